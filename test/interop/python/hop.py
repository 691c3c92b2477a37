"""A link in a chain of calls: reports the context that it sees, then calls the next service of the route."""
import eventlet
from nameko.extensions import DependencyProvider
from nameko.rpc import RpcProxy, rpc


class Context(DependencyProvider):
    def get_dependency(self, worker_ctx):
        return worker_ctx


class Hop:
    name = "python"
    context = Context()
    maitake = RpcProxy("maitake")

    @rpc
    def visit(self, hops_left):
        data = {key: value for key, value in self.context.data.items() if key != "call_id_stack"}
        seen = {"data": data, "stack": self.context.call_id_stack}
        # Lets the other calls in, so that any state shared between them would show.
        eventlet.sleep(0)
        return [seen] + (self.maitake.visit(hops_left - 1) if hops_left else [])

    @rpc
    def context_text(self, key):
        value = self.context.data[key]
        # py-amqp's times are UTC, but only its newer releases say so.
        return str(value.replace(tzinfo=None) if hasattr(value, "tzinfo") else value)
