"""Orders, stores and couriers, each spread evenly over a circle of their own. Distances are km, times minutes.

The sizes are those of the paper's Table 1, and the circles and response limits those of §6.4. Speed, prices, waits and
costs per distance are ours. Every record has a random stream of its own, so changing one parameter leaves all other
draws as they were.
"""

import cmath
import math
from collections.abc import Iterator
from random import Random
from typing import Annotated, Any, Literal

from pydantic import Field

from milebound.data.fields import Count, NonNegative, Positive, Ruled
from milebound.data.random_places import inside, place
from milebound.data.validation import limits
from milebound.data.validation.drafts import known

_Fields = dict[str, Any]
_Size = Annotated[Count, Field(le=limits.STOPS)]

_TABLE_1 = {
    "orders": (6, 8, 10, 30, 40, 50),
    "stores": (3, 4, 5, 15, 20, 30),
    "couriers": (10, 15, 20, 40, 50, 60),
    "future_orders": (6, 8, 10, 30, 40, 50),
    "scenarios": (5, 5, 5, 10, 15, 20),
}
_CORNERS = {"orders": 0j, "stores": 1 + 0j, "couriers": cmath.rect(1, math.pi / 3)}
_STOCKING = 0.6  # the chance that a store sells an item
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class HelpMeBuyParameters(Ruled):
    size: Annotated[Count, Field(ge=1, le=6)] = 1  # ISG1 to ISG6, which gives each of the next five that is None
    orders: _Size | None = None
    stores: Annotated[_Size, Field(ge=1)] | None = None
    couriers: _Size | None = None
    future_orders: _Size | None = None  # in each scenario
    scenarios: Annotated[Count, Field(le=limits.SCENARIOS)] | None = None
    limit: Positive | None = None  # the mean response limit, 40 if None; each order's is within a quarter of it
    order_radius: NonNegative = 3
    store_radius: NonNegative = 3
    courier_radius: NonNegative = 3
    side: NonNegative = 0  # of the equilateral triangle of the three centres
    moved: Literal["orders", "stores", "couriers"] | None = None  # this centre moves along the triangle's axis
    moved_distance: NonNegative | None = None  # until it is this far from each of the other two
    revenue_share: Annotated[NonNegative, Field(le=1)] = 0.1  # of the price
    spread: NonNegative | None = None  # mean distance of a future order from its expected place; None draws it afresh
    hot_spot: bool = False  # future orders crowd at the edge and pay more, and known orders are worth much the same
    busy_share: Annotated[NonNegative, Field(le=1)] = 0  # of couriers, who are still on their way to a customer
    items: Annotated[Count, Field(ge=1, le=100)] = 1  # that an order's price is split over
    rates: Annotated[Count, Field(ge=1, le=1000)] = 1  # distinct costs per distance, dealt to the couriers in turn

    def count(self, name: str) -> int:
        given: int | None = getattr(self, name)
        return _TABLE_1[name][self.size - 1] if given is None else given

    def _broken_rules(self) -> Iterator[str]:
        if (self.moved is None) != (self.moved_distance is None) and known(self.moved, self.moved_distance):
            yield "give both moved and moved_distance, or neither"
        if self.moved_distance is not None and self.moved_distance < self.side / 2:
            yield f"moved_distance: must be at least half the side, {self.side / 2:g}"
        if known(self.size):
            offers = self.count("orders") * self.count("stores") * self.items
            yield from limits.past("orders × stores × items", offers, limits.PARTS)
            future = self.count("scenarios") * self.count("future_orders")
            yield from limits.past("scenarios × future_orders", future, limits.PARTS)


def fields(parameters: HelpMeBuyParameters, random: Random) -> _Fields:
    city = _City(parameters, random.getrandbits(64))
    makers = {"stores": city.store, "couriers": city.courier, "orders": city.order, "scenarios": city.scenario}
    lists = {name: [make(number) for number in range(parameters.count(name))] for name, make in makers.items()}
    return {"speed": 0.3, "future_benefit": 9 if parameters.hot_spot else 3, **lists}


class _City:
    def __init__(self, parameters: HelpMeBuyParameters, root: int) -> None:
        self._parameters, self._root, self._centres = parameters, root, _centres(parameters)
        self._first_busy_draw = self._stream("busy").random()
        self._future_centre, self._future_radius = self._centres["orders"], parameters.order_radius
        if parameters.hot_spot:
            self._future_centre += cmath.rect(parameters.order_radius, self._stream("hot spot").uniform(0, math.tau))
            self._future_radius /= 3

    def store(self, number: int) -> _Fields:
        spot = self._centres["stores"] + inside(self._parameters.store_radius, self._stream("store", number))
        return {"id": f"s{number}", **place(spot)}

    def courier(self, number: int) -> _Fields:
        parameters, random = self._parameters, self._stream("courier", number)
        # Steps of the golden ratio keep the share close even among few couriers, and a larger share only adds to it.
        busy = (self._first_busy_draw + number * _GOLDEN_RATIO) % 1 < parameters.busy_share
        circle, radius = ("orders", parameters.order_radius) if busy else ("couriers", parameters.courier_radius)
        factor = 0.8 + 0.4 * (number % parameters.rates) / (parameters.rates - 1) if parameters.rates > 1 else 1
        return {
            "id": f"k{number}",
            **place(self._centres[circle] + inside(radius, random)),
            "cost_per_distance": round(factor * (1.5 if parameters.hot_spot else 1), 4),
            "available_at": random.randint(2, 10) if busy else 0,
        }

    def order(self, number: int) -> _Fields:
        parameters, random = self._parameters, self._stream("order", number)
        spot = self._centres["orders"] + inside(parameters.order_radius, random)
        limit = round(random.randint(30, 50) / 40 * (parameters.limit or 40), 3)
        price = random.uniform(100, 110) if parameters.hot_spot else random.uniform(60, 230)
        offers = [offer for item in range(parameters.items) for offer in self._offers(number, item, price)]
        return {"id": f"r{number}", **place(spot), "limit": limit, "offers": offers}

    def _offers(self, order: int, item: int, price: float) -> list[_Fields]:
        random, items = self._stream("offers", order, item), self._parameters.items
        revenue = self._parameters.revenue_share * price / items
        draws = [
            (random.random(), random.uniform(0.95, 1.05), random.uniform(2, 8))
            for _ in range(self._parameters.count("stores"))
        ]
        stocking = max(_STOCKING, min(draws)[0])  # some store sells it
        name = f"i{item}" if items > 1 else None
        return [
            {"store": f"s{store}", "revenue": round(revenue * markup, 2), "wait": round(wait, 1), "item": name}
            for store, (draw, markup, wait) in enumerate(draws)
            if draw <= stocking
        ]

    def scenario(self, number: int) -> _Fields:
        orders = [place(self._future_order(number, order)) for order in range(self._parameters.count("future_orders"))]
        return {"probability": 1 / self._parameters.count("scenarios"), "orders": orders}

    def _future_order(self, scenario: int, number: int) -> complex:
        random, spread = self._stream("future", scenario, number), self._parameters.spread
        if spread is None:
            return self._future_centre + inside(self._future_radius, random)
        expected = self._future_centre + inside(self._future_radius, self._stream("expected", number))
        # A circle's points are two thirds of its radius out, on average.
        return expected + inside(1.5 * spread, random)

    def _stream(self, *name: object) -> Random:
        return Random(" ".join(map(str, (self._root, *name))))


def _centres(parameters: HelpMeBuyParameters) -> dict[str, complex]:
    centres = {name: parameters.side * corner for name, corner in _CORNERS.items()}
    if parameters.moved is not None and parameters.moved_distance is not None:
        middle = sum(corner for name, corner in _CORNERS.items() if name != parameters.moved) / 2
        height = math.sqrt(parameters.moved_distance**2 - (parameters.side / 2) ** 2)
        axis = cmath.phase(_CORNERS[parameters.moved] - middle)
        centres[parameters.moved] = parameters.side * middle + cmath.rect(height, axis)
    return centres
