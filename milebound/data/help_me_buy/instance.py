"""The help-me-buy instance."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from milebound.data.fields import (
    MATRIX_LIMITS,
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
    Spot,
    Time,
)
from milebound.data.place_faults import geometry_faults
from milebound.data.validation import across_records, limits
from milebound.data.validation.drafts import known
from milebound.data.validation.limits import Limit


class Courier(Site):
    """Sets out from its place at `available_at`. A `speed` of None is the instance's."""

    cost_per_distance: NonNegative
    available_at: Time = 0
    speed: Positive | None = None


class Offer(Record):
    """What buying an order's `item` at a store earns, and how long it takes. None is the order's one item."""

    store: Id
    revenue: Number
    wait: NonNegative = 0
    item: Id | None = None


class BuyOrder(Site):
    """Delivered by time `limit`, after one offer has been bought for each of its items; or declined."""

    limit: Time
    offers: Annotated[tuple[Offer, ...], Field(min_length=1)]

    @property
    def items(self) -> tuple[str | None, ...]:
        return tuple(dict.fromkeys(offer.item for offer in self.offers))


class Scenario(Record):
    probability: Annotated[Number, Field(ge=0, le=1)]
    orders: tuple[Spot, ...]


class HelpMeBuyInstance(Instance):
    """Accept and assign orders for the most profit now, plus the expected profit from future orders."""

    maximise: ClassVar[bool] = True

    _limits: ClassVar = (
        Limit(("orders",), limits.STOPS),
        Limit(("stores",), limits.STOPS),
        Limit(("couriers",), limits.VEHICLES),
        Limit(("orders.offers",), limits.PARTS),
        Limit(("scenarios",), limits.SCENARIOS),
        Limit(("scenarios.orders",), limits.STOPS, each=True),
        Limit(("scenarios.orders",), limits.PARTS),
        *MATRIX_LIMITS,
    )

    problem: Literal["help-me-buy"] = "help-me-buy"
    speed: Positive = 1
    future_benefit: NonNegative
    orders_per_courier: Annotated[Count, Field(ge=1)] = 1
    stores: tuple[Site, ...] = Field(default=(), repr=False)
    couriers: tuple[Courier, ...] = Field(default=(), repr=False)
    orders: tuple[BuyOrder, ...] = Field(default=(), repr=False)
    scenarios: tuple[Scenario, ...] = Field(default=(), repr=False)

    def _broken_rules(self) -> Iterable[str]:
        places: dict[str, Place] = across_records.by_path(
            stores=self.stores, couriers=self.couriers, orders=self.orders
        )
        for path, scenario in across_records.by_path(scenarios=self.scenarios).items():
            places |= across_records.by_path(**{f"{path}.orders": scenario.orders})
        return chain(
            market_faults(self.stores, self.couriers, self.orders),
            self._improper_probabilities(),
            geometry_faults(places, self.matrix),
        )

    def _improper_probabilities(self) -> Iterator[str]:
        total = math.fsum(scenario.probability for scenario in self.scenarios)
        if len(self.scenarios) > 0 and abs(total - 1) > TOLERANCE * len(self.scenarios):
            yield f"scenarios: each probability is a share of 1, but they sum to {total:.9g}"


def market_faults(stores: Sequence[Site], couriers: Sequence[Courier], orders: Sequence[Any]) -> Iterator[str]:
    """The rules for ids and offers, which a stream of orders follows too."""
    for name, records in (("stores", stores), ("couriers", couriers), ("orders", orders)):
        yield from across_records.duplicate_ids(across_records.by_path(**{name: records}))
    offers = across_records.by_path(**{f"orders[{r}].offers": order.offers for r, order in enumerate(orders)})
    yield from across_records.unknown_references(offers, "store", stores, "store")
    # A plan names a purchase by its order, store and item alone.
    for r, order in enumerate(orders):
        seen = set()
        for index, offer in enumerate(order.offers):
            if (offer.store, offer.item) in seen and known(offer.store, offer.item):
                yield f"orders[{r}].offers[{index}]: store {offer.store!r} already offers this item"
            seen.add((offer.store, offer.item))
