"""Runs the services of a file on Nameko 2 or 3, and says when they consume, which `nameko run` does not.

Usage: run_nameko.py <file> <config as JSON> [class...]
"""
import eventlet

eventlet.monkey_patch()

import importlib
import json
import logging
import signal
import sys
from pathlib import Path

import nameko
from nameko.extensions import ENTRYPOINT_EXTENSIONS_ATTR
from nameko.runners import ServiceRunner


def is_service(value):
    return isinstance(value, type) and any(
        hasattr(getattr(value, name, None), ENTRYPOINT_EXTENSIONS_ATTR) for name in dir(value)
    )


def main(file, config_json, *class_names):
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    config = json.loads(config_json)
    if hasattr(nameko, "config"):
        nameko.config.update(config)
        runner = ServiceRunner()
    else:
        runner = ServiceRunner(config)

    path = Path(file).resolve()
    sys.path.insert(0, str(path.parent))
    members = vars(importlib.import_module(path.stem))
    for service in [members[name] for name in class_names] or filter(is_service, members.values()):
        runner.add_service(service)

    stopping = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.append(True))
    runner.start()
    print("nameko is ready", flush=True)

    crashed = eventlet.spawn(runner.wait)
    while not stopping and not crashed.dead:
        eventlet.sleep(0.1)
    if crashed.dead:
        crashed.wait()
    runner.stop()


main(*sys.argv[1:])
