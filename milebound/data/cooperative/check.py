"""The cooperative checker. It prices a plan from the instance alone and shares no code with the solvers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from milebound.data.checking.counts import not_visited_once, second_routes
from milebound.data.checking.legs import LegMeasure
from milebound.data.cooperative.instance import VAN, CooperativeInstance, DynamicCustomer, Shopper, StaticCustomer
from milebound.data.cooperative.screening import screen
from milebound.data.fields import TOLERANCE
from milebound.data.plan import Plan, Route, unused_route_fields, unused_stop_fields
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict

_Summary = dict[str, Any]
_FIGURES = ("distance", "load", "waiting", "lateness", "cost")


class _Journey(NamedTuple):
    """A journey from the depot. Its length and the time of its end include the last leg."""

    length: float
    visits: list[_Summary]
    end: float


def check(instance: CooperativeInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's value unless an unknown id or a missing arc leaves a route without one.

    The routes' costs add up to the objective, and so do C1 (distance), C2 (fixed), C3 (waiting and lateness) and C4
    (shoppers' pay). `realised_cost` adds the pay and the denials of the requests that appear without being planned.
    """
    replay = _CooperativeReplay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    overused = second_routes(plan, "shopper", (shopper.id for shopper in instance.shoppers))
    violations = (*replay.violations, *_miscounted_stops(instance, plan), *overused)
    costs = {part: math.fsum(amounts) for part, amounts in replay.costs.items()}
    objective = math.fsum(costs.values()) if all(route["cost"] is not None for route in routes) else None
    late = _late_requests(instance, plan, replay)
    return Verdict(
        valid=not violations,
        objective=objective,
        violations=violations,
        details={
            "costs": costs,
            "vans": sum(route.vehicle == VAN for route in plan.routes if route.stops),
            "late_requests": late,
            "realised_cost": None if objective is None else objective + late["pay"] + late["denial_cost"],
            "routes": routes,
        },
    )


class _CooperativeReplay:
    """Follows routes one at a time, and notes their costs and the rules that they break."""

    def __init__(self, instance: CooperativeInstance) -> None:
        self.violations: list[str] = []
        self.costs: dict[str, list[float]] = {"C1": [], "C2": [], "C3": [], "C4": []}
        self._instance = instance
        self._measure = LegMeasure(instance.matrix, instance.speed)
        self._shoppers = {shopper.id: shopper for shopper in instance.shoppers}
        self._customers = {customer.id: customer for customer in (*instance.customers, *instance.dynamic)}

    def drive(self, route: Route, name: str) -> _Summary:
        """The route's summary. A figure that cannot be known is None."""
        shopper = self._shoppers.get(route.vehicle)
        summary: _Summary = {
            "vehicle": route.vehicle,
            "fleet": "van" if route.vehicle == VAN else shopper and "shopper",
            "stops": len(route.stops),
            **dict.fromkeys(_FIGURES),
            "visits": [],
        }
        unknown = [*self._unknown_ids(route), *unused_stop_fields(route, "cooperative")]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown:
            return summary
        if not route.stops:
            return summary | dict.fromkeys(_FIGURES, 0.0)
        customers = [self._customers[stop] for stop in route.ids]
        summary["load"] = load = math.fsum(customer.demand for customer in customers)
        faults = self._shopper_faults(shopper, customers) if shopper else self._overload(load)
        self.violations += (f"{name} {fault}" for fault in faults)
        trip = self._trip(shopper, customers, name, self.violations)
        if trip is None:
            return summary
        if shopper:
            self.violations += (f"{name} {fault}" for fault in self._detour_faults(shopper, customers, trip))
        figures = self._pay_shopper(customers) if shopper else self._pay_van(customers, trip)
        return summary | {"distance": trip.length, "visits": trip.visits} | figures

    def offer(self, shopper: Shopper, customer: StaticCustomer) -> float:
        """The shopper's pay for taking this customer; infinite where a rule forbids it."""
        trip = self._trip(shopper, [customer], "", [])
        return math.inf if trip is None or any(self._detour_faults(shopper, [customer], trip)) else self.pay(customer)

    def _unknown_ids(self, route: Route) -> Iterator[str]:
        if route.vehicle != VAN and route.vehicle not in self._shoppers:
            yield f"uses {route.vehicle!r}, which is neither {VAN!r} nor a shopper"
        for stop in route.stops:
            if isinstance(stop, str) and stop not in self._customers:
                yield f"visits {stop!r}, which is not a customer"

    def _overload(self, load: float) -> Iterator[str]:
        if load > self._instance.capacity + TOLERANCE:
            yield f"carries {load:.12g}, above a van's capacity of {self._instance.capacity:.12g}"

    def _shopper_faults(self, shopper: Shopper, customers: Sequence[StaticCustomer]) -> Iterator[str]:
        if not self._instance.willing_shoppers:
            yield f"uses shopper {shopper.id!r}, but scenario {self._instance.scenario} has no shoppers"
        if len(customers) > 1:
            yield f"gives shopper {shopper.id!r} {len(customers)} stops, but a shopper takes at most one customer"
        if dynamic := [customer.id for customer in customers if isinstance(customer, DynamicCustomer)]:
            yield f"gives {listed(dynamic, 'dynamic customer')} to a shopper, who takes only static ones in a plan"

    def _detour_faults(self, shopper: Shopper, customers: Sequence[StaticCustomer], trip: _Journey) -> Iterator[str]:
        for customer, visit in zip(customers, trip.visits, strict=True):
            arrival = f"brings shopper {shopper.id!r} to {customer.id!r} at {visit['arrive']:.12g}"
            if visit["arrive"] < customer.open - TOLERANCE:
                yield f"{arrival}, before it opens at {customer.open:.12g}, and a shopper does not wait"
            if customer.close is not None and visit["arrive"] > customer.close + TOLERANCE:
                yield f"{arrival}, after it closes at {customer.close:.12g}"
        if shopper.due is not None and trip.end > shopper.due + TOLERANCE:
            yield f"brings shopper {shopper.id!r} home at {trip.end:.12g}, but they are due at {shopper.due:.12g}"
        direct = self._measure.leg(self._instance.depot, shopper)  # with no direct way home, no detour is too long
        if direct and trip.length > (limit := self._instance.flexibility * direct[0]) + TOLERANCE:
            yield f"is {trip.length:.12g} long, but flexibility allows shopper {shopper.id!r} only {limit:.12g}"

    def _trip(
        self, shopper: Shopper | None, customers: Sequence[StaticCustomer], name: str, violations: list[str]
    ) -> _Journey | None:
        """A shopper's way home, or without one a van's round. Only a van waits."""
        depot = self._instance.depot
        legs = self._measure.legs([depot, *customers, shopper or depot], name, violations)
        if legs is None:
            return None
        clock, visits = shopper.depart if shopper else depot.open, []
        for customer, (_, duration) in zip(customers, legs, strict=False):
            arrival = clock + duration
            start = arrival if shopper else max(arrival, customer.open)
            visits.append({"stop": customer.id, "arrive": arrival, "start": start})
            clock = start + customer.service
        return _Journey(math.fsum(distance for distance, _ in legs), visits, clock + legs[-1][1])

    def _pay_van(self, customers: Sequence[StaticCustomer], trip: _Journey) -> _Summary:
        instance = self._instance
        arrivals = [*(visit["arrive"] for visit in trip.visits), trip.end]
        closes = [*(customer.close for customer in customers), instance.depot.close]
        lateness = math.fsum(max(0, t - close) for t, close in zip(arrivals, closes, strict=True) if close is not None)
        waiting = math.fsum(visit["start"] - visit["arrive"] for visit in trip.visits)
        parts = {
            "C1": instance.cost_per_distance * trip.length,
            "C2": instance.fixed_cost,
            "C3": (instance.wait_cost_per_hour * waiting + instance.late_cost_per_hour * lateness) / 60,
        }
        for part, amount in parts.items():
            self.costs[part].append(amount)
        return {"waiting": waiting, "lateness": lateness, "cost": math.fsum(parts.values())}

    def _pay_shopper(self, customers: Sequence[StaticCustomer]) -> _Summary:
        pay = math.fsum(map(self.pay, customers))
        if math.isinf(pay):  # a second stop, already a fault, that the depot has no arc to
            return {}
        self.costs["C4"].append(pay)
        return {"waiting": 0.0, "lateness": 0.0, "cost": pay}

    def pay(self, customer: StaticCustomer) -> float:
        leg = self._measure.leg(self._instance.depot, customer)
        return self._instance.compensation * self._instance.cost_per_distance * leg[0] if leg else math.inf


def _late_requests(instance: CooperativeInstance, plan: Plan, replay: _CooperativeReplay) -> _Summary:
    """Unplanned requests, matched to free shoppers or denied at least total cost. Only scenario III matches any."""
    planned, busy = {c.id for c in instance.planned}, {route.vehicle for route in plan.routes if route.stops}
    requests = [customer for customer in instance.dynamic if customer.appears and customer.id not in planned]
    free = [shopper for shopper in instance.shoppers if instance.scenario == "III" and shopper.id not in busy]
    matches: list[_Summary] = []
    if requests and free:
        from scipy.optimize import linear_sum_assignment

        allowed, doubtful = screen(instance, requests, free)
        offers = np.where(allowed, [[replay.pay(request)] for request in requests], math.inf)
        for c, h in np.argwhere(doubtful):
            offers[c, h] = replay.offer(free[h], requests[c])
        # A pair that is forbidden, or dearer than a denial, stands for a denial.
        pairs = linear_sum_assignment(np.minimum(offers, instance.denial_cost))
        matches = [
            {"shopper": free[h].id, "customer": requests[c].id, "pay": float(offers[c, h])}
            for c, h in zip(*pairs, strict=True)
            if offers[c, h] <= instance.denial_cost
        ]
    matched = {match["customer"] for match in matches}
    denied = [request.id for request in requests if request.id not in matched]
    pay = math.fsum(match["pay"] for match in matches)
    return {"matches": matches, "denied": denied, "pay": pay, "denial_cost": float(instance.denial_cost * len(denied))}


def _miscounted_stops(instance: CooperativeInstance, plan: Plan) -> Iterator[str]:
    visited = {stop for route in plan.routes for stop in route.stops}
    required = dict.fromkeys(customer.id for customer in (*instance.customers, *instance.planned))
    yield from not_visited_once(plan, "customer", required, "must be served, but no route does it")
    if extra := [
        customer.id for customer in instance.dynamic if customer.id in visited and customer.id not in required
    ]:
        yield f"the plan visits {listed(extra, 'dynamic customer')}, not planned in scenario {instance.scenario}"
