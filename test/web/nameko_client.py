"""Drives a server with Nameko's own WebSocket test client, and prints what it saw."""
import eventlet

eventlet.monkey_patch()

import json
import sys

from nameko.testing.websocket import make_virtual_socket

app, wait_for_socket = make_virtual_socket("127.0.0.1", int(sys.argv[1]))
eventlet.spawn(app.run_forever)


def failure(method, **data):
    try:
        socket.rpc(method, **data)
    except Exception as error:
        return [type(error).__name__, getattr(error, "exc_type", None)]


with eventlet.Timeout(60):
    socket = wait_for_socket()
    _, connected = socket.wait_for_event("connected")
    seen = {
        "knows_its_id": socket.rpc("subscribe", channel="news") == connected["socket_id"],
        "result": socket.rpc("announce", text="ナメコ", count=2**70),
        "broadcast": socket.wait_for_event("announced")[1],
        "unicast": socket.wait_for_event("thanks")[1],
        "unknown": failure("missing"),
        "invalid": failure("subscribe", chanel="news"),
        "expected": failure("refuse"),
    }
print(json.dumps(seen))
