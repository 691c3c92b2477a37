"""Shows values as Python has them."""
from datetime import date, datetime, time, timedelta, timezone  # noqa: F401 (for the expressions)
from decimal import Decimal  # noqa: F401
from uuid import UUID  # noqa: F401

from nameko.rpc import RpcProxy, rpc


class Mirror:
    name = "python"
    compressed = RpcProxy("maitake", compression="gzip")

    @rpc
    def make(self, source):
        return eval(source)

    @rpc
    def describe(self, value):
        return repr(value)

    @rpc
    def relay_compressed(self, value):
        return self.compressed.relay(value)
