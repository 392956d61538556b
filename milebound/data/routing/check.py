"""The routing checker. It prices a plan from the instance alone and shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE
from milebound.data.plan import Plan, Route, unused_route_fields, unused_stop_fields
from milebound.data.routing.instance import Customer, RoutingInstance, VehicleType
from milebound.data.verdict import Verdict


def check(instance: RoutingInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's cost unless an unknown id or a missing arc leaves a route without one."""
    replay = _RoutingReplay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    visited = {stop for route in plan.routes for stop in route.stops}
    skipped = [customer for customer in instance.customers if customer.id not in visited]
    violations = (
        *replay.violations,
        *_repeated_visits(instance, plan),
        *(f"customer {c.id!r} must be served, but is on no route" for c in skipped if c.penalty is None),
        *_overused_types(instance, plan),
    )
    priced = all(route["cost"] is not None for route in routes)
    costs = {
        "fixed": math.fsum(replay.fixed_costs),
        "distance": math.fsum(replay.distance_costs),
        "penalties": math.fsum(customer.penalty or 0 for customer in skipped),
    }
    return Verdict(
        valid=not violations,
        objective=math.fsum(costs.values()) if priced else None,
        violations=violations,
        details={"costs": costs, "skipped": [customer.id for customer in skipped], "routes": routes},
    )


class _RoutingReplay:
    """Follows routes one at a time, and notes their costs and the rules that they break."""

    def __init__(self, instance: RoutingInstance) -> None:
        self.violations: list[str] = []
        self.fixed_costs: list[float] = []
        self.distance_costs: list[float] = []
        self._measure = LegMeasure(instance.matrix, instance.speed, instance.rounding)
        self._depots = {depot.id: depot for depot in instance.depots}
        self._types = {kind.id: kind for kind in instance.vehicles}
        self._customers = {customer.id: customer for customer in instance.customers}

    def drive(self, route: Route, name: str) -> dict[str, Any]:
        """The route's summary. A figure that cannot be known is None."""
        summary: dict[str, Any] = {"vehicle": route.vehicle, "stops": len(route.stops)}
        summary |= {"distance": None, "load": None, "cost": None, "departure": None, "end": None, "visits": []}
        unknown = [*self._unknown_ids(route), *unused_stop_fields(route, "routing")]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown:
            return summary
        if not route.stops:
            return summary | {"distance": 0.0, "load": 0.0, "cost": 0.0}
        kind, stops = self._types[route.vehicle], [self._customers[stop] for stop in route.ids]
        load = math.fsum(stop.demand for stop in stops)
        self._limit(f"{name} carries", load, f"above the capacity of {kind.id!r}", kind.capacity)
        return summary | {"load": load} | self._travel(kind, stops, name)

    def _unknown_ids(self, route: Route) -> Iterator[str]:
        if route.vehicle not in self._types:
            yield f"uses {route.vehicle!r}, which is not a vehicle type ({', '.join(map(repr, self._types))})"
        for stop in route.stops:
            if stop in self._depots:
                yield f"lists the depot {stop!r}; stops leave out a route's own start and end"
            elif isinstance(stop, str) and stop not in self._customers:
                yield f"visits {stop!r}, which is not a customer"

    def _travel(self, kind: VehicleType, stops: list[Customer], name: str) -> dict[str, Any]:
        depot = self._depots[kind.depot]
        legs = self._measure.legs([depot, *stops, depot] if kind.returns else [depot, *stops], name, self.violations)
        if legs is None:
            return {}
        clock, visits = float(depot.open), []
        for stop, (_, duration) in zip(stops, legs, strict=False):
            arrival = clock + duration
            start = max(arrival, float(stop.open))
            self._limit(f"{name} reaches customer {stop.id!r} at", start, "after its close", stop.close)
            visits.append({"stop": stop.id, "arrive": arrival, "start": start})
            clock = start + stop.service
        if kind.returns:
            clock += legs[-1][1]
            self._limit(f"{name} is back at depot {depot.id!r} at", clock, "after its close", depot.close)
        self._limit(f"{name} ends at", clock, f"after the close of vehicle type {kind.id!r}", kind.close)
        length = math.fsum(distance for distance, _ in legs)
        self.fixed_costs.append(kind.fixed_cost)
        self.distance_costs.append(kind.cost_per_distance * length)
        cost = kind.fixed_cost + kind.cost_per_distance * length
        return {"distance": length, "cost": cost, "departure": float(depot.open), "end": clock, "visits": visits}

    def _limit(self, subject: str, value: float, rule: str, limit: float | None) -> None:
        if limit is not None and value > limit + TOLERANCE:
            self.violations.append(f"{subject} {value:.12g}, {rule}, {limit:.12g}")


def _repeated_visits(instance: RoutingInstance, plan: Plan) -> Iterator[str]:
    routes_of: dict[str, list[str]] = {customer.id: [] for customer in instance.customers}
    for number, route in enumerate(plan.routes, 1):
        for stop in route.stops:
            if isinstance(stop, str) and stop in routes_of:
                routes_of[stop].append(f"route {number}")
    for customer, routes in routes_of.items():
        if len(routes) > 1:
            yield f"customer {customer!r} is visited {len(routes)} times ({', '.join(routes)})"


def _overused_types(instance: RoutingInstance, plan: Plan) -> Iterator[str]:
    used = Counter(route.vehicle for route in plan.routes if route.stops)
    for kind in instance.vehicles:
        if kind.count is not None and used[kind.id] > kind.count:
            yield f"the plan uses {used[kind.id]} of vehicle type {kind.id!r}, but its count is {kind.count}"
