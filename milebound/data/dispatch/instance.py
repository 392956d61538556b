"""The dispatch instance: a whole day, of which a policy sees only the past."""

from collections.abc import Iterable
from itertools import chain
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field, StrictBool

from milebound.data.fields import MATRIX_LIMITS, Id, Instance, NonNegative, Positive, Record, Site, Time
from milebound.data.place_faults import geometry_faults
from milebound.data.validation import across_records, limits
from milebound.data.validation.drafts import known
from milebound.data.validation.limits import Limit


class Restaurant(Site):
    """`share` is its part of all demand, and `prep` its mean preparation time."""

    share: NonNegative
    prep: NonNegative


class ShiftCourier(Site):
    """Takes the orders placed by `off`, and sets out no earlier than `on`."""

    on: Time = 0
    off: Time | None = None


class Item(Record):
    """Food that is `expected` at one time and really `ready` at another."""

    restaurant: Id
    expected: Time
    ready: Time


class Job(NamedTuple):
    """What one courier delivers at once. `origin` is the restaurant of a split order's part, or else None."""

    order: "FoodOrder"
    origin: str | None
    restaurants: tuple[str, ...]


class FoodOrder(Site):
    placed: Time
    due: Time
    split: StrictBool = False
    items: tuple[Item, ...]

    @property
    def jobs(self) -> tuple[Job, ...]:
        """In item order. Several items from one restaurant are one pickup, ready when the last of them is."""
        restaurants = tuple(dict.fromkeys(item.restaurant for item in self.items))
        if self.split:
            return tuple(Job(self, restaurant, (restaurant,)) for restaurant in restaurants)
        return (Job(self, None, restaurants),)


def _name(order: FoodOrder) -> str:
    return f"order {order.id!r}" if known(order.id) else "the order"


class DispatchInstance(Instance):
    """Deliver the orders with the fewest minutes late. `detour` is a factor on every distance."""

    _limits: ClassVar = (
        Limit(("orders",), limits.DAY_ORDERS),
        Limit(("restaurants",), limits.STOPS),
        Limit(("couriers",), limits.VEHICLES),
        Limit(("orders.items",), limits.PARTS),
        *MATRIX_LIMITS,
    )

    problem: Literal["dispatch"] = "dispatch"
    speed: Positive
    detour: Positive = 1
    pickup_service: NonNegative
    dropoff_service: NonNegative
    late_weight: NonNegative
    max_delay: NonNegative
    interarrival_mean: NonNegative | None = None
    interarrival_sd: NonNegative | None = None
    restaurants: tuple[Restaurant, ...] = Field(repr=False)
    couriers: tuple[ShiftCourier, ...] = Field(repr=False)
    orders: tuple[FoodOrder, ...] = Field(default=(), repr=False)

    def _broken_rules(self) -> Iterable[str]:
        lists = [
            across_records.by_path(**{name: getattr(self, name)}) for name in ("restaurants", "couriers", "orders")
        ]
        restaurants, couriers, orders = lists
        items = across_records.by_path(**{f"{path}.items": order.items for path, order in orders.items()})
        return chain(
            *map(across_records.duplicate_ids, lists),
            ["couriers: a day needs at least one courier"] * (not couriers),
            (f"{path}.items: {_name(order)} has no items" for path, order in orders.items() if not order.items),
            across_records.unknown_references(items, "restaurant", self.restaurants, "restaurant"),
            across_records.reversed_windows(couriers, "on", "off"),
            geometry_faults(restaurants | couriers | orders, self.matrix),
        )
