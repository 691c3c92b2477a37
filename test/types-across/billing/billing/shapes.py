import enum
from typing import Dict, List, Literal, NamedTuple, NewType, Optional, TypedDict, Union

try:
    from typing import NotRequired
except ImportError:
    from typing_extensions import NotRequired

Currency = Literal["EUR", "USD"]
Cents = NewType("Cents", int)
Json = Union[None, bool, float, str, List["Json"], Dict[str, "Json"]]
Route = TypedDict("Route", {"from": str, "reply-to": NotRequired[str]})


class Status(str, enum.Enum):
    OPEN = "open"
    PAID = "paid"


class Point(NamedTuple):
    x: int
    label: str
    next: "Optional[Point]" = None


class Line(TypedDict):
    """One row of an invoice."""

    sku: str
    price: Cents
    note: NotRequired[Optional[str]]


class Extras(TypedDict, total=False):
    coupon: str


class Invoice(Extras):
    status: Status
    currency: Currency
    lines: List[Line]
    parent: "Invoice | None"
