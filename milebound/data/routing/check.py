"""The routing checker. It prices a plan from the instance alone and shares no code with the solvers.

The rules on a plan as a whole are here, and those on one route in the other `check_` files.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from milebound.data.features import ROUTING_RULES
from milebound.data.plan import Plan, Route, Stop
from milebound.data.routing.check_plain_route import PlainReplay
from milebound.data.routing.check_route import RuledReplay
from milebound.data.routing.instance import Customer, RoutingInstance, Shipment
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict

_Visits = Counter[str | Stop]


def check(instance: RoutingInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's cost unless an unknown id or a missing arc leaves a route without one."""
    replay = _replay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    visits = Counter([stop for route in plan.routes for stop in route.stops])
    skipped: list[Customer | Shipment] = [c for c in instance.customers if c.id not in visits and c.group is None]
    skipped += (s for s in instance.shipments if s.id not in visits and Stop(pickup=s.id) not in visits)
    violations = (
        *replay.violations,
        *_repeated_visits(instance, plan, visits),
        *(f"{_noun(job)} {job.id!r} must be served, but is on no route" for job in skipped if job.penalty is None),
        *_group_faults(instance, visits),
        *_overused_types(instance, plan),
    )
    priced = all(route["cost"] is not None for route in routes)
    costs = {part: math.fsum(amounts) for part, amounts in replay.costs.items()}
    costs["penalties"] = math.fsum(job.penalty or 0 for job in skipped)
    return Verdict(
        valid=not violations,
        objective=math.fsum(costs.values()) if priced else None,
        violations=violations,
        details={"costs": costs, "skipped": [job.id for job in skipped], "routes": routes},
    )


def is_legal_route(instance: RoutingInstance, route: Route) -> bool:
    """Whether it keeps the rules that concern one route alone."""
    replay = _replay(instance)
    replay.drive(route, "the route")
    return not replay.violations


def _replay(instance: RoutingInstance) -> RuledReplay | PlainReplay:
    rules = instance.features & ROUTING_RULES
    return RuledReplay(instance, rules) if rules else PlainReplay(instance)


def _noun(job: Customer | Shipment) -> str:
    return "customer" if isinstance(job, Customer) else "shipment"


def _repeated_visits(instance: RoutingInstance, plan: Plan, visits: _Visits) -> Iterator[str]:
    routes_of: dict[str | Stop, list[str]] = {stop: [] for stop, times in visits.items() if times > 1}
    if not routes_of:
        return
    for number, route in enumerate(plan.routes, 1):
        for stop in route.stops:
            if stop in routes_of:
                routes_of[stop].append(f"route {number}")
    subjects: dict[str | Stop, str] = {c.id: f"customer {c.id!r} is visited" for c in instance.customers}
    for shipment in instance.shipments:
        subjects[Stop(pickup=shipment.id)] = f"shipment {shipment.id!r} is picked up"
        subjects[shipment.id] = f"shipment {shipment.id!r} is dropped off"
    for stop, subject in subjects.items():
        if routes := routes_of.get(stop):
            yield f"{subject} {len(routes)} times ({', '.join(routes)})"


def _group_faults(instance: RoutingInstance, visits: _Visits) -> Iterator[str]:
    groups = defaultdict(list)
    for customer in instance.customers:
        if customer.group is not None:
            groups[customer.group].append(customer.id)
    for group, members in groups.items():
        served = [member for member in members if member in visits]
        if not served:
            yield f"group {group!r} must be served, but no route visits one of its {listed(members, 'customer')}"
        elif len(served) > 1:
            yield f"only one of group {group!r} may be served, but the plan visits {listed(served, 'customer')}"


def _overused_types(instance: RoutingInstance, plan: Plan) -> Iterator[str]:
    used = Counter(route.vehicle for route in plan.routes if route.stops)
    for kind in instance.vehicles:
        if kind.count is not None and used[kind.id] > kind.count:
            yield f"the plan uses {used[kind.id]} of vehicle type {kind.id!r}, but its count is {kind.count}"
