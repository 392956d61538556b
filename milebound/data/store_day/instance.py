"""The store-day instance. Times are minutes from midnight, distances kilometres, speeds metres a second."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from milebound.data.errors import InputError
from milebound.data.fields import (
    MATRIX_LIMITS,
    TOLERANCE,
    ClockTime,
    Count,
    Id,
    Instance,
    NonNegative,
    Number,
    Positive,
    Record,
    Site,
    Spot,
    clock,
)
from milebound.data.place_faults import geometry_faults
from milebound.data.validation import across_records, limits
from milebound.data.validation.drafts import known
from milebound.data.validation.faults import suggestion
from milebound.data.validation.limits import Limit

_MOST_NAMED = 100

KM_A_MINUTE = 0.06
"""At 1 m/s."""


class Order(Site):
    """`driver_type`, `rating` and `speed` record how it was really delivered; they serve to estimate the workforce."""

    due: ClockTime
    placed: ClockTime | None = None
    delivered: ClockTime | None = None
    driver_type: Id | None = None
    rating: Number | None = None
    speed: Positive | None = None


class WorkforceType(Record):
    id: Id
    fixed_cost: NonNegative
    pay_per_order: NonNegative
    score: Number
    speed: Positive


PAPER_WORKFORCE = (
    WorkforceType(id="in-house", fixed_cost=80, pay_per_order=1, score=97, speed=11),
    WorkforceType(id="outsourced", fixed_cost=30, pay_per_order=1.5, score=93, speed=10),
    WorkforceType(id="crowdsourced", fixed_cost=0, pay_per_order=2, score=90, speed=9),
)


class StoreDayInstance(Instance):
    """Deliver every order within its period at least transport and employment cost."""

    _speed_unit: ClassVar[float] = KM_A_MINUTE
    _limits: ClassVar = (
        Limit(("orders",), limits.DAY_ORDERS),
        Limit(("workforce",), limits.VEHICLES),
        *MATRIX_LIMITS,
    )

    problem: Literal["store-day"] = "store-day"
    store: Spot
    orders: tuple[Order, ...] = Field(repr=False)
    open: ClockTime = 8 * 60 + 30
    close: ClockTime = 22 * 60
    commitment: Positive = 30
    bin_by: Literal["due", "delivered"] = "due"
    orders_per_trip: Annotated[Count, Field(ge=1)] = 8
    service: NonNegative = 3
    cost_per_km: NonNegative = 0.4
    speed: Positive = 11
    min_score: Number = 95
    min_on_time: Annotated[Number, Field(ge=0, le=1)] = 0.95
    workforce: tuple[WorkforceType, ...] = PAPER_WORKFORCE

    def _broken_rules(self) -> Iterable[str]:
        sites = {"store": self.store} | across_records.by_path(orders=self.orders)
        return chain(
            across_records.duplicate_ids(sites),
            across_records.duplicate_ids(across_records.by_path(workforce=self.workforce)),
            () if self.workforce else ["workforce: needs at least one type"],
            geometry_faults(sites if self.orders else {}, self.matrix),
            self._time_faults(),
        )

    def _time_faults(self) -> Iterator[str]:
        if self.close <= self.open:
            yield f"close: {clock(self.close)} must be after open, {clock(self.open)}"
            return
        if self.commitment < 1 / 60:
            yield f"commitment: must be at least a second, not {self.commitment:g} min"
            return
        if not known(self.bin_by):
            return
        orders = [order for order in self.orders if known(order.id, getattr(order, self.bin_by))]
        if untimed := [order.id for order in orders if getattr(order, self.bin_by) is None]:
            yield f"bin_by: is 'delivered', but that time is missing for {_named(untimed)}"
        if not known(self.open, self.close, self.commitment):
            return
        count = math.ceil((self.close - self.open - TOLERANCE) / self.commitment)
        timed = (order for order in orders if getattr(order, self.bin_by) is not None)
        if outside := [order.id for order in timed if not 0 <= self.period_number(order) < count]:
            yield (
                f"orders: {self.bin_by} is outside the opening hours (after {clock(self.open)}, up to "
                f"{clock(self.open + count * self.commitment)}) for {_named(outside)}; "
                "correct the times, or set open and close"
            )

    def with_types(self, types: Iterable[str]) -> Self:
        """A copy that may hire only these of its workforce types."""
        known, wanted = [kind.id for kind in self.workforce], [types] if isinstance(types, str) else list(types)
        for name in wanted:
            if name not in known:
                raise InputError(f"types: there is no workforce type {name!r}{suggestion(name, known)}")
        return self.replace(workforce=[kind for kind in self.workforce if kind.id in wanted])

    def period_number(self, order: Order) -> int:
        """The period (start, start + commitment] that holds the order, counted from opening time."""
        time = order.delivered if self.bin_by == "delivered" and order.delivered is not None else order.due
        return math.ceil((time - self.open - TOLERANCE) / self.commitment) - 1


def _named(orders: Iterable[str]) -> str:
    return across_records.listed(orders, "order", _MOST_NAMED)
