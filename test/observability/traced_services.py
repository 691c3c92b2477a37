"""The Python twin of the service in twin.test.ts, traced by the real nameko-tracer."""
import json
import logging.config
import os

from nameko.events import event_handler
from nameko.rpc import rpc
from nameko.timer import timer
from nameko.web.handlers import http
from nameko_tracer import Tracer

logging.config.dictConfig(json.loads(os.environ["LOGGING"]))


class OutOfStock(Exception):
    pass


class Twin:
    name = "twin"
    tracer = Tracer()

    @rpc(sensitive_arguments=("card.number", "pins[0]"))
    def pay(self, card, pins, tip=1):
        return {"paid": True, "tip": tip}

    @rpc
    def get_echo(self, value):
        return value

    @rpc(expected_exceptions=OutOfStock)
    def refuse(self):
        raise OutOfStock("none left")

    @rpc
    def crash(self):
        raise TypeError("broken")

    @event_handler("shop", "sold")
    def audit(self, payload):
        pass

    @timer(interval=3600, eager=True)
    def tick(self):
        pass

    @http("POST", "/orders/<int:id>")
    def order(self, request, id):
        return "taken"

    @http("GET", "/health-check")
    def health(self, request):
        return "ok"
