import os

from nameko.standalone.rpc import ClusterRpcProxy

config = {"AMQP_URI": os.environ.get("AMQP_URI", "amqp://guest:guest@localhost")}

with ClusterRpcProxy(config, timeout=30) as rpc:
    print(rpc.simple.hello("Ada"))
    print(rpc.simple.sub(5, b=3))
    print(rpc.simple.fibonacci(90))
