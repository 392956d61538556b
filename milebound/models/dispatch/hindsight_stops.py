"""A day, or a relaxed group of its orders, as numbered stops with every ready time known."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from milebound.data.dispatch.instance import DispatchInstance, FoodOrder, Job
from milebound.data.fields import TOLERANCE, Site
from milebound.data.geometry import travel_matrices
from milebound.data.plan import Plan, Route, Stop
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

Routes = list[list[int]]
"""The numbers of each courier's stops, in the order of `HindsightStops.couriers`."""

_MOST_PERMUTED = 5


def served_orders(day: DispatchInstance) -> list[FoodOrder]:
    """The orders that some courier can take, in the order they are placed."""
    last = max(math.inf if courier.off is None else courier.off for courier in day.couriers)
    return sorted((order for order in day.orders if order.placed <= last + TOLERANCE), key=lambda order: order.placed)


class QuickestTimes:
    """Travel times between a day's sites: direct, and by the quickest path through any of them."""

    def __init__(self, day: DispatchInstance, deadline: Deadline | None = None) -> None:
        self.day = day
        self.restaurants = {restaurant.id: restaurant for restaurant in day.restaurants}
        sites = [] if day.matrix is None else [*day.restaurants, *day.couriers, *day.orders]
        self._number = {site.id: number for number, site in enumerate(sites)}
        self._quickest = self.direct(sites)
        for via in range(len(sites)):
            if deadline and deadline.passed:
                self._quickest[:] = 0  # unfinished paths may be too long, and so prove nothing
                break
            np.minimum(self._quickest, self._quickest[:, via, None] + self._quickest[via], out=self._quickest)

    def direct(self, sites: Sequence[Site]) -> Floats:
        return travel_matrices(sites, self.day.matrix, self.day.speed / self.day.detour)[1]

    def quickest(self, sites: Sequence[Site]) -> Floats:
        if self.day.matrix is None:
            return self.direct(sites)
        numbers = [self._number[site.id] for site in sites]
        return self._quickest[np.ix_(numbers, numbers)]


class HindsightStop(NamedTuple):
    """A pickup at `restaurant`, or else a drop-off. `job` is the number of its job's drop-off."""

    order: int
    job: int
    restaurant: str | None
    placed: float
    ready: float


@dataclass(frozen=True)
class JobStops:
    job: Job
    order: int
    pickups: range
    drop: int
    first_courier: int
    """This courier and all later ones may take it."""


class HindsightStops:
    """Stops are numbered from 0. In travel times, courier k's start follows them as number `len(visits) + k`.

    Leaving orders out is no relaxation by itself: their stops may be short cuts, or bring a courier near an order that
    is not yet placed. So where `relaxed`, couriers take quickest paths and may set out before an order is placed.
    """

    def __init__(self, roads: QuickestTimes, orders: Sequence[FoodOrder], *, relaxed: bool) -> None:
        self.day, self.orders, self.relaxed = roads.day, orders, relaxed
        self.couriers = sorted(self.day.couriers, key=lambda courier: math.inf if courier.off is None else courier.off)
        self.visits: list[HindsightStop] = []
        self.jobs: dict[int, JobStops] = {}
        for number, order in enumerate(orders):
            for job in order.jobs:
                self._add(number, job)
        sites = [roads.restaurants[v.restaurant] if v.restaurant else orders[v.order] for v in self.visits]
        self.quickest = roads.quickest([*sites, *self.couriers])[:, : len(sites)]
        self._travel = self.quickest if relaxed else roads.direct([*sites, *self.couriers])[:, : len(sites)]

    def _add(self, number: int, job: Job) -> None:
        order, first = job.order, len(self.visits)
        drop = first + len(job.restaurants)
        for restaurant in job.restaurants:
            ready = max(item.ready for item in order.items if item.restaurant == restaurant)
            self.visits.append(HindsightStop(number, drop, restaurant, order.placed, ready))
        self.visits.append(HindsightStop(number, drop, None, order.placed, -math.inf))
        gone = sum(courier.off is not None and order.placed > courier.off + TOLERANCE for courier in self.couriers)
        self.jobs[drop] = JobStops(job, number, range(first, drop), drop, gone)

    @cached_property
    def step(self) -> list[list[float]]:
        """The least time from the start of service at one stop, or a courier's `on`, to the arrival at the next."""
        service = np.zeros_like(self._travel)
        for i, here in enumerate(self.visits):
            if here.restaurant is None:
                service[i] = self.day.dropoff_service
            else:
                service[i] = [self.day.pickup_service * (here.restaurant != to.restaurant) for to in self.visits]
        return list((service + self._travel).tolist())

    @cached_property
    def release(self) -> list[list[float]]:
        """The earliest arrival by each leg that the order's `placed` allows."""
        lead = np.zeros_like(self._travel) if self.relaxed else self._travel
        return list((lead + np.array([visit.placed for visit in self.visits])).tolist())

    @cached_property
    def earliest(self) -> list[float]:
        """A time before which service at each stop starts in no trace."""
        earliest, ons = [0.0] * len(self.visits), np.array([[courier.on] for courier in self.couriers])
        reached = ons + self.quickest[len(self.visits) :]
        for job in self.jobs.values():
            for i in job.pickups:
                visit = self.visits[i]
                earliest[i] = max(visit.placed, visit.ready, float(reached[job.first_courier :, i].min()))
            if len(job.pickups) <= _MOST_PERMUTED:
                earliest[job.drop] = min(self._alone(way, job.drop, earliest) for way in permutations(job.pickups))
            else:
                earliest[job.drop] = max(self._alone([i], job.drop, earliest) for i in job.pickups)
        return earliest

    def _alone(self, pickups: Sequence[int], drop: int, earliest: list[float]) -> float:
        time = -math.inf
        for here, there in zip(pickups, [*pickups[1:], drop], strict=True):
            time = max(time, earliest[here]) + self.day.pickup_service + float(self.quickest[here, there])
        return time

    @cached_property
    def least_late(self) -> list[float]:
        """Each order's lateness if it had the couriers to itself."""
        return self.lateness(enumerate(self.earliest))

    def lateness(self, arrivals: Iterable[tuple[int, float]]) -> list[float]:
        late = [0.0] * len(self.orders)
        for stop, time in arrivals:
            if stop in self.jobs:
                order = self.visits[stop].order
                late[order] = max(late[order], time - self.orders[order].due)
        return late

    def arrivals(self, courier: int, route: Sequence[int]) -> Iterator[tuple[int, float]]:
        """Each stop of the route with its earliest arrival."""
        here, time = len(self.visits) + courier, self.couriers[courier].on
        step, release, visits = self.step, self.release, self.visits
        for stop in route:
            arrival = max(time + step[here][stop], release[here][stop])
            yield stop, arrival
            here, time = stop, max(arrival, visits[stop].ready)

    def total_late(self, routes: Routes) -> float:
        return sum(self.lateness(pair for k, route in enumerate(routes) for pair in self.arrivals(k, route)))

    def plan(self, routes: Routes) -> Plan:
        return Plan(
            routes=tuple(
                Route(vehicle=self.couriers[k].id, stops=tuple(self._stop(*pair) for pair in self.arrivals(k, route)))
                for k, route in enumerate(routes)
                if route
            )
        )

    def routes(self, plan: Plan) -> Routes:
        """The stops of a legal plan, by number."""
        names = (self._stop(stop, 0) for stop in range(len(self.visits)))
        number = {(s.pickup, s.deliver, s.at, s.from_): stop for stop, s in enumerate(names)}
        for drop, stops in self.jobs.items():
            if len(stops.job.order.jobs) == 1:  # an only job need not say where it is from
                number[None, stops.job.order.id, None, None] = drop
        routes: dict[str, list[int]] = {courier.id: [] for courier in self.couriers}
        for route in plan.routes:
            keys = ((s.pickup, s.deliver, s.at, s.from_) for s in route.stops if isinstance(s, Stop))
            routes[route.vehicle] += [number[key] for key in keys]
        return list(routes.values())

    def _stop(self, stop: int, arrive: float) -> Stop:
        visit = self.visits[stop]
        if visit.restaurant:
            return Stop(pickup=self.orders[visit.order].id, at=visit.restaurant, arrive=arrive)
        return Stop(deliver=self.orders[visit.order].id, from_=self.jobs[stop].job.origin, arrive=arrive)


def whole_day(day: DispatchInstance) -> HindsightStops:
    return HindsightStops(QuickestTimes(day), served_orders(day), relaxed=False)
