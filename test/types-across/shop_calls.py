"""mypy checks this file, and the tests then make its right calls. Under --strict, a needless ignore is an error."""
import sys
from datetime import datetime, timezone
from typing import cast

from nameko.standalone.rpc import ClusterRpcProxy  # type: ignore[import-not-found]

from generated.shop_types import Line, TypedDepotArrivedEvent, TypedShopGetTotalMethod, TypedShopProxy


def right_calls(shop: TypedShopProxy) -> None:
    line: Line = shop.reserve("a1", 2, speed="fast")
    assert line == {"sku": "a1", "count": 2}
    assert shop.reserve.call_async(sku="a1", count=None).result()["count"] + 1 == 2
    assert shop.list([line, line]) == 2
    tree = shop.tree({"name": "a", "children": [{"name": "b", "children": []}]})
    assert shop.tree(tree["top"])["top"]["children"][0]["name"].upper() == "B"
    assert shop.ship("a1", "port")["from"] == "port"
    assert shop.ship(sku="a1")["from"] == "depot"
    assert shop.page(5, "tea") == [5, "tea"]
    assert shop.page(query="tea") == [10, "tea"]
    later = shop.later(datetime(2026, 1, 1, tzinfo=timezone.utc), b"\xff", (2, "days"))
    assert (later["when"].day, later["data"].hex()) == (3, "ff")
    assert shop.echo({"a": [1, None]}) == {"a": [1, None]}
    assert shop.loose(3) == 3
    assert shop.count(1, 2, c=3) == 2
    assert cast(TypedShopGetTotalMethod, getattr(shop, "get-total"))() == 1.5


def wrong_calls(shop: TypedShopProxy) -> TypedDepotArrivedEvent:
    shop.reserve()  # type: ignore[call-arg]
    shop.reserve(2, "a1")  # type: ignore[arg-type]
    shop.reserve("a1", speed="warp")  # type: ignore[arg-type]
    shop.reserve("a1", colour="red")  # type: ignore[call-arg]
    shop.reserve.call_async("a1").result()["price"]  # type: ignore[typeddict-item]
    shop.list([{"sku": "a1"}])  # type: ignore[typeddict-item]
    shop.tree({"name": "a", "children": [{"name": 1, "children": []}]})  # type: ignore[typeddict-item]
    shop.ship("a1", from_="port")  # type: ignore[call-overload]
    shop.page(5)  # type: ignore[call-overload]
    shop.later("today", b"", (2, "days"))  # type: ignore[arg-type]
    shop.echo({"a": b""})  # type: ignore[dict-item]
    shop.restock()  # type: ignore[attr-defined]
    return {"lines": 3}  # type: ignore[typeddict-item]


if __name__ == "__main__":
    with ClusterRpcProxy({"AMQP_URI": sys.argv[1]}, timeout=60) as cluster:
        right_calls(cluster.typed_shop)
    print("all answered")
