from nameko.events import event_handler
from nameko.rpc import RpcProxy, rpc


class Shouter:
    name = "shouter"
    simple = RpcProxy("simple")  # written in TypeScript

    @rpc
    def shout(self, name):
        return self.simple.hello(name).upper()

    @event_handler("emitter", "signed_up")
    def on_signed_up(self, payload):
        print(f"Python saw {payload['name']} sign up", flush=True)
