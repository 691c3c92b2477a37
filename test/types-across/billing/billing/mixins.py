import nameko.rpc
from nameko.rpc import Rpc


class AuditedRpc(Rpc):
    pass


audited = AuditedRpc.decorator


class Health:
    @nameko.rpc.rpc
    def ping(self) -> str:
        return "pong"

    @Rpc.decorator
    def version(self) -> str:
        return "1"

    @audited
    def reset(self):
        pass
