"""A source of events and a service with every kind of handler. PREFIX keeps each test's queues apart."""
import os

from nameko.events import BROADCAST, SINGLETON, EventDispatcher, EventHandler, event_handler
from nameko.rpc import rpc

PREFIX = os.environ["PREFIX"]
SOURCE = f"{PREFIX}_source"


class NamedBroadcast(EventHandler):
    broadcast_identifier = "python"


def note(handler, payload):
    print(f"heard {handler} {payload['n']}")


class Source:
    name = SOURCE
    dispatch = EventDispatcher()

    @rpc
    def emit(self, count):
        for n in range(count):
            self.dispatch("order.placed", {"n": n})


class Listener:
    name = f"{PREFIX}_listener"

    @event_handler(SOURCE, "order.placed")
    def pool(self, payload):
        note("pool", payload)

    @event_handler(SOURCE, "order.*", reliable_delivery=False)
    def unreliable_pool(self, payload):
        note("unreliable_pool", payload)

    @event_handler(SOURCE, "order.placed", handler_type=BROADCAST, reliable_delivery=False)
    def broadcast(self, payload):
        note("broadcast", payload)

    @NamedBroadcast.decorator(SOURCE, "order.placed", handler_type=BROADCAST)
    def reliable_broadcast(self, payload):
        note("reliable_broadcast", payload)


class Auditor:
    name = f"{PREFIX}_python_auditor"

    @event_handler(SOURCE, "order.placed", handler_type=SINGLETON)
    def singleton(self, payload):
        note("singleton", payload)
