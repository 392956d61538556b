"""A stream of help-me-buy orders over time, with the past orders from which its future is guessed."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from milebound.data.fields import Count, Id, NonNegative, Place, Positive, Ruled, Site, Time
from milebound.data.help_me_buy.instance import BuyOrder, Courier, Offer, market_faults
from milebound.data.place_faults import geometry_faults
from milebound.data.validation import across_records, limits
from milebound.data.validation.faults import validated
from milebound.data.validation.limits import Limit
from milebound.data.validation.settings import with_settings


class StreamOrder(Site):
    """Known from time `placed`, and delivered at most `limit` minutes after it; or declined."""

    placed: Time
    limit: Annotated[Time, Field(ge=0)]
    offers: Annotated[tuple[Offer, ...], Field(min_length=1)]

    def on_the_clock(self) -> BuyOrder:
        """The order as an instance holds it, with its limit as a time of day."""
        return BuyOrder(**self.model_dump(exclude={"placed", "limit", "offers"}), limit=self.due, offers=self.offers)

    @property
    def due(self) -> float:
        return self.placed + self.limit


class PastOrder(Place):
    """An order of an earlier day. Without `day`, `placed` counts on through the days: 1500 is 01:00 on the second."""

    placed: Time
    day: Id | None = None


class OrderStream(Ruled):
    """Orders in the course of time, from `start`. Times are minutes from midnight, and places have coordinates."""

    _limits: ClassVar = (
        Limit(("orders",), limits.DAY_ORDERS),
        Limit(("stores",), limits.STOPS),
        Limit(("couriers",), limits.VEHICLES),
        Limit(("orders.offers",), limits.PARTS),
        Limit(("past",), limits.PARTS),
    )

    format_version: Literal[1] = 1
    name: str | None = None
    source: str | None = None
    start: Time = 0
    speed: Positive = 1
    future_benefit: NonNegative
    orders_per_courier: Annotated[Count, Field(ge=1)] = 1
    stores: tuple[Site, ...] = Field(default=(), repr=False)
    couriers: tuple[Courier, ...] = Field(default=(), repr=False)
    orders: tuple[StreamOrder, ...] = Field(default=(), repr=False)
    past: tuple[PastOrder, ...] = Field(default=(), repr=False)

    def replace(self, /, **settings: object) -> Self:
        """A validated copy with these fields changed."""
        return validated(type(self), with_settings(type(self), dict(self), settings))

    def _broken_rules(self) -> Iterable[str]:
        places = across_records.by_path(stores=self.stores, couriers=self.couriers, orders=self.orders, past=self.past)
        return chain(
            market_faults(self.stores, self.couriers, self.orders),
            geometry_faults(places, None, cure="x and y, or lon and lat"),
            self._early_orders(),
            self._undated_past(),
        )

    def _early_orders(self) -> Iterator[str]:
        for r, order in enumerate(self.orders):
            if order.placed < self.start:
                yield f"orders[{r}].placed: {order.placed:g} is before the stream's start, {self.start:g}"

    def _undated_past(self) -> Iterator[str]:
        if any(isinstance(order.day, str) for order in self.past):
            for index, order in enumerate(self.past):
                if order.day is None:
                    yield f"past[{index}].day: is missing, though other past orders have one"
