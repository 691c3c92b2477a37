"""A Nameko client driven from outside: evaluates one expression a line, and prints what a Python caller sees."""
import json
import sys
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta, timezone  # noqa: F401 (for the expressions)
from decimal import Decimal  # noqa: F401
from uuid import UUID  # noqa: F401

import nameko
from nameko.standalone.events import event_dispatcher
from nameko.standalone.rpc import ClusterRpcProxy

TIMEOUT = 60


@contextmanager
def connected(config, context_data):
    """Gives the RPC client and a function that makes event dispatchers, on Nameko 2 or 3."""
    if hasattr(nameko, "config"):
        with nameko.config.patch(config), ClusterRpcProxy(context_data, TIMEOUT) as rpc:
            yield rpc, event_dispatcher
    else:
        with ClusterRpcProxy(config, context_data, TIMEOUT) as rpc:
            yield rpc, lambda **options: event_dispatcher(config, **options)


def outcome(expression, config, context):
    with connected(config, eval(context)) as (rpc, dispatcher):
        try:
            return repr(eval(expression, {**globals(), "rpc": rpc, "dispatcher": dispatcher}))
        except Exception as error:
            return f"raises {type(error).__module__}.{type(error).__name__}: {error}"


for line in sys.stdin:
    request = json.loads(line)
    print(request.pop("id"), json.dumps(outcome(**request)))
