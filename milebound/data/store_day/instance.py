"""The store-day instance. Times are minutes from midnight, distances kilometres, speeds metres a second."""

import math
from typing import Annotated, Literal

from pydantic import Field

from milebound.data.fields import (
    TOLERANCE,
    Count,
    Id,
    Instance,
    NonNegative,
    Number,
    Place,
    Positive,
    Record,
    Site,
    Time,
)


class Store(Place):
    id: Id | None = None


class Order(Site):
    """`driver_type`, `rating` and `speed` record how it was really delivered; they serve to estimate the workforce."""

    due: Time
    placed: Time | None = None
    delivered: Time | None = None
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

    problem: Literal["store-day"] = "store-day"
    store: Store
    orders: tuple[Order, ...] = Field(repr=False)
    open: Time = 8 * 60 + 30
    close: Time = 22 * 60
    commitment: Positive = 30
    bin_by: Literal["due", "delivered"] = "due"
    orders_per_trip: Annotated[Count, Field(ge=1)] = 8
    service: NonNegative = 3
    cost_per_km: NonNegative = 0.4
    speed: Positive = 11
    min_score: Number = 95
    min_on_time: Annotated[Number, Field(ge=0, le=1)] = 0.95
    workforce: tuple[WorkforceType, ...] = PAPER_WORKFORCE

    def period_number(self, order: Order) -> int:
        """The period (start, start + commitment] that holds the order, counted from opening time."""
        time = order.delivered if self.bin_by == "delivered" and order.delivered is not None else order.due
        return math.ceil((time - self.open - TOLERANCE) / self.commitment) - 1
