"""The help-me-buy instance."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from milebound.data import validation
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
    Spot,
    Time,
)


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

    problem: Literal["help-me-buy"] = "help-me-buy"
    speed: Positive = 1
    future_benefit: NonNegative
    orders_per_courier: Annotated[Count, Field(ge=1)] = 1
    stores: tuple[Site, ...] = Field(default=(), repr=False)
    couriers: tuple[Courier, ...] = Field(default=(), repr=False)
    orders: tuple[BuyOrder, ...] = Field(default=(), repr=False)
    scenarios: tuple[Scenario, ...] = Field(default=(), repr=False)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        places: dict[str, Place] = validation.by_path(stores=self.stores, couriers=self.couriers, orders=self.orders)
        for path, scenario in validation.by_path(scenarios=self.scenarios).items():
            places |= validation.by_path(**{f"{path}.orders": scenario.orders})
        offers = validation.by_path(**{f"orders[{r}].offers": order.offers for r, order in enumerate(self.orders)})
        validation.refuse(
            *(
                validation.duplicate_ids(validation.by_path(**{name: getattr(self, name)}))
                for name in ("stores", "couriers", "orders")
            ),
            validation.unknown_references(offers, "store", self.stores, "store"),
            self._ambiguous_offers(),
            self._improper_probabilities(),
            validation.geometry_faults(places, self.matrix),
        )
        return self

    def _ambiguous_offers(self) -> Iterator[str]:
        """A plan names a purchase by its order, store and item alone."""
        for r, order in enumerate(self.orders):
            seen = set()
            for index, offer in enumerate(order.offers):
                if (offer.store, offer.item) in seen:
                    yield f"orders[{r}].offers[{index}]: store {offer.store!r} already offers this item"
                seen.add((offer.store, offer.item))

    def _improper_probabilities(self) -> Iterator[str]:
        total = math.fsum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > TOLERANCE * len(self.scenarios):
            yield f"scenarios: each probability is a share of 1, but they sum to {total:.9g}"
