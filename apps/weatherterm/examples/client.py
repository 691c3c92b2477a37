import sys

from nameko.exceptions import RemoteError
from nameko.standalone.rpc import ServiceRpcProxy

broker, place = sys.argv[1:]
with ServiceRpcProxy("weather", {"AMQP_URI": broker}, timeout=60) as weather:
    try:
        for day in weather.forecast(place, "weekend", unit="f")["days"]:
            print(day["date"], day["high"], day["description"])
    except RemoteError as error:
        sys.exit(f"{error.exc_type}: {error.value}")
