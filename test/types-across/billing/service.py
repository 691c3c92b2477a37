from __future__ import annotations

import datetime as dt
import typing as t
from decimal import Decimal
from uuid import UUID

from nameko.rpc import rpc as remote

from billing import SERVICE_NAME, shapes
from billing.mixins import Health, audited
from billing.shapes import Invoice, Line


class BillingService(Health):
    """Writes invoices. A comment ends with */, and this goes on."""

    name = f"typed_{SERVICE_NAME}"

    @remote(expected_exceptions=ValueError)
    def invoice(self, lines: list[Line], currency: shapes.Currency = "EUR", *, parent: Invoice | None = None) -> Invoice:
        """Opens an invoice.

        It stays open until it is paid.
        """
        return {"status": shapes.Status.OPEN, "currency": currency, "lines": lines, "parent": parent}

    @audited()
    def version(self) -> int:
        return 2

    def reset(self):
        """No longer an entrypoint."""

    @remote
    def later(self, when: dt.datetime, data: bytes) -> tuple[dt.datetime, bytes]:
        return when + dt.timedelta(days=1), data.upper()

    @remote
    def receipt(self) -> t.Tuple[dt.datetime, dt.date, Decimal, UUID, shapes.Point]:
        when = dt.datetime(2026, 1, 2, tzinfo=dt.timezone.utc)
        return when, when.date(), Decimal("1.50"), UUID(int=1), shapes.Point(1, "a")

    @remote
    def echo(self, value: shapes.Json, route: t.Optional[shapes.Route] = None) -> shapes.Json:
        return value

    @remote
    def total(self, *counts: int, **named: int) -> int:
        return sum(counts) + sum(named.values())

    @remote
    def new(self, untyped):
        return untyped

    @remote
    def negate(self, number: int, /) -> int:
        return -number
