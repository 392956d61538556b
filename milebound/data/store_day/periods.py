"""A day's periods, each as a routing instance, and the trips that come of routing them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE, Matrix, Place
from milebound.data.plan import Plan, Route
from milebound.data.routing.instance import Customer, Depot, RoutingInstance, VehicleType
from milebound.data.store_day.instance import KM_A_MINUTE, Order, StoreDayInstance


@dataclass(frozen=True)
class Trip:
    """The paper's super order. `late` counts its late orders for each workforce type, in the instance's order."""

    start: float
    stops: tuple[str, ...]
    distance: float
    back: float
    late: tuple[int, ...]

    def is_back_by(self, time: float) -> bool:
        return self.back <= time + TOLERANCE


TypedTrips = list[tuple[int, Trip]]
"""Trips, each with the number of the workforce type that drives it."""


@dataclass(frozen=True, eq=False)
class Period:
    day: StoreDayInstance
    start: float
    orders: tuple[Order, ...]

    @property
    def end(self) -> float:
        return self.start + self.day.commitment

    @cached_property
    def routing(self) -> RoutingInstance:
        """The period alone: least transport cost, with any number of trips. Customer i is order i."""
        day, ids = self.day, {order.id for order in self.orders}
        store = day.store.id or next(name for name in accumulate(["store"] + ["'"] * len(ids)) if name not in ids)
        place = {"x", "y", "lon", "lat"}
        return RoutingInstance(
            name=f"{day.name or 'day'} at minute {self.start:g}",
            depots=(Depot(id=store, open=self.start, **day.store.model_dump(include=place)),),
            vehicles=(
                VehicleType(id="trip", depot=store, capacity=day.orders_per_trip, cost_per_distance=day.cost_per_km),
            ),
            customers=tuple(
                Customer(
                    id=order.id,
                    demand=1,
                    open=self.start,
                    close=self.end,
                    service=day.service,
                    **order.model_dump(include=place),
                )
                for order in self.orders
            ),
            speed=day.speed * KM_A_MINUTE,
            matrix=day.matrix and _part(day.matrix, [store, *(order.id for order in self.orders)]),
        )

    def trip(self, stops: Sequence[str]) -> Trip:
        """Measure a legal route of this period."""
        day, sites = self.day, self._sites
        path: list[Place] = [day.store, *(sites[stop] for stop in stops), day.store]
        legs = [self.measure.leg(origin, target) or (math.inf, math.inf) for origin, target in pairwise(path)]
        driven = list(accumulate(time for _, time in legs))
        late = tuple(self._late(driven[:-1], kind.speed) for kind in day.workforce)
        back = self.start + driven[-1] + len(stops) * day.service
        return Trip(self.start, tuple(stops), sum(distance for distance, _ in legs), back, late)

    @cached_property
    def measure(self) -> LegMeasure:
        """Measures between the store and the orders, at planning speed."""
        return LegMeasure(self.day.matrix, self.day.speed * KM_A_MINUTE)

    def _late(self, driven: Sequence[float], speed: float) -> int:
        """The late orders are a trip's last ones."""
        day, k = self.day, len(driven) - 1
        while k >= 0 and self.start + driven[k] * day.speed / speed + k * day.service > self.end + TOLERANCE:
            k -= 1
        return len(driven) - 1 - k

    @cached_property
    def _sites(self) -> dict[str, Order]:
        return {order.id: order for order in self.orders}


def periods(day: StoreDayInstance) -> list[Period]:
    """The periods that hold an order, in order of time."""
    binned = defaultdict(list)
    for order in day.orders:
        binned[day.period_number(order)].append(order)
    return [Period(day, day.open + number * day.commitment, tuple(binned[number])) for number in sorted(binned)]


def trips_of(day: StoreDayInstance, plan: Plan) -> list[Trip]:
    """The trips of a plan that the checker accepts."""
    period_of = {order.id: period for period in periods(day) for order in period.orders}
    stops = ([str(stop) for stop in route.stops] for route in plan.routes if route.stops)
    return [period_of[route[0]].trip(route) for route in stops]


def rostered(drivers: Iterable[tuple[str, Sequence[Trip]]]) -> Plan:
    """The plan in which each driver, given as a workforce type and trips, gets a number."""
    return Plan(
        routes=tuple(
            Route(vehicle=f"driver-{number}", type=kind, start=trip.start, stops=trip.stops)
            for number, (kind, trips) in enumerate(drivers, 1)
            for trip in trips
        )
    )


def _part(matrix: Matrix, ids: list[str]) -> Matrix:
    position = {name: index for index, name in enumerate(matrix.ids)}
    rows = [position[name] for name in ids]
    distance, time = (
        table and tuple(tuple(table[i][j] for j in rows) for i in rows) for table in (matrix.distance, matrix.time)
    )
    return Matrix(ids=tuple(ids), distance=distance or (), time=time)
