"""The services that test/vectors/nameko-messages.json was recorded from. twins.ts has the same ones on Maitake."""
from datetime import date, datetime, timezone
from decimal import Decimal
from uuid import UUID

from eventlet.queue import Queue
from nameko.events import EventDispatcher, event_handler
from nameko.rpc import RpcProxy, rpc

heard = Queue()


class OutOfStock(Exception):
    pass


class Greeter:
    name = "greeter"
    sink = RpcProxy("sink")
    dispatch = EventDispatcher()

    @rpc
    def hello(self, name, punctuation="!"):
        return f"Hello, {name}{punctuation}"

    @rpc
    def nothing(self):
        pass

    @rpc(expected_exceptions=OutOfStock)
    def fail(self):
        raise OutOfStock("no more", 42)

    @rpc
    def key_error(self):
        return {}["missing"]

    @rpc
    def unserializable(self):
        return {1, 2}

    @rpc
    def python_values(self):
        return {
            "when": datetime(2026, 1, 2, 3, 4, 5, 678901),
            "aware": datetime(2026, 1, 2, 3, 4, 5, tzinfo=timezone.utc),
            "day": date(2026, 1, 2),
            "price": Decimal("19.90"),
            "id": UUID(int=5),
            "big": 2**63 + 1,
            "whole_float": 3.0,
            "tuple": (1, 2),
            "int_keys": {1: "a"},
            "text": "ナメコ 🍄",
        }

    @rpc
    def not_finite(self):
        return [float("nan"), float("inf"), float("-inf")]

    @rpc
    def relay(self, value):
        return self.sink.take(value)

    @rpc
    def relay_fail(self):
        return self.sink.boom()

    @rpc
    def emit(self, name):
        self.dispatch("greeted", {"name": name})

    @rpc
    def echo(self, value):
        return value


class Sink:
    name = "sink"

    @rpc
    def take(self, value):
        return value

    @rpc
    def boom(self):
        raise ValueError("bad value")

    @event_handler("greeter", "greeted")
    def on_greeted(self, payload):
        heard.put(payload)

    @rpc
    def next_heard(self):
        return heard.get(timeout=25)
