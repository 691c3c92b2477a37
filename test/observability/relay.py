"""A Nameko service that knows nothing of OpenTelemetry."""
from nameko.rpc import RpcProxy, rpc


class Relay:
    name = "relay"
    stock = RpcProxy("stock")

    @rpc
    def forward(self):
        return self.stock.reserve()
