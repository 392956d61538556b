"""The mixed-fleet checker. It prices a plan from the instance alone and shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from milebound.data.checking.counts import not_visited_once, second_routes
from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE, Place
from milebound.data.mixed_fleet.instance import Dedicated, MixedFleetInstance, Occasional
from milebound.data.plan import Plan, Route, Stop, unused_route_fields, unused_stop_fields
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict

_Summary = dict[str, Any]


class _Waypoint(NamedTuple):
    id: str
    kind: str
    place: Place
    demand: float = 0
    due: float = math.inf


def check(instance: MixedFleetInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's value unless an unknown id or a missing arc leaves a route without one.

    A route's `cost` is its travel and lateness less the revenue of its tasks, so these costs add up to the objective.
    """
    replay = _MixedFleetReplay(instance)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    violations = (*replay.violations, *_miscounted_stops(instance, plan), *_overused_vehicles(instance, plan))
    lateness = math.fsum(route["lateness"] or 0 for route in routes)
    travel, penalty = math.fsum(replay.travel_costs), instance.late_cost * lateness
    revenue = math.fsum(task.revenue for task in instance.tasks if task.id in replay.accepted)
    return Verdict(
        valid=not violations,
        objective=travel + penalty - revenue if all(route["cost"] is not None for route in routes) else None,
        violations=violations,
        details={
            "costs": {"travel": travel, "lateness": penalty, "revenue": revenue},
            "accepted": [task.id for task in instance.tasks if task.id in replay.accepted],
            "declined": [task.id for task in instance.tasks if task.id not in replay.accepted],
            "lateness": lateness,
            "routes": routes,
        },
    )


class _MixedFleetReplay:
    """Follows routes one at a time, and notes their costs, their tasks and the rules that they break."""

    def __init__(self, instance: MixedFleetInstance) -> None:
        self.violations: list[str] = []
        self.travel_costs: list[float] = []
        self.accepted: set[str] = set()
        self._late_cost = instance.late_cost
        self._measure = LegMeasure(instance.matrix, instance.speed)
        self._vehicles: dict[str, Dedicated | Occasional] = {vehicle.id: vehicle for vehicle in instance.dedicated}
        self._vehicles |= {vehicle.id: vehicle for vehicle in instance.occasional}
        self._customers = {customer.id: customer for customer in instance.customers}
        self._tasks = {task.id: task for task in instance.tasks}
        self._visits: dict[str | Stop, _Waypoint] = {d.id: _Waypoint(d.id, "depot", d) for d in instance.depots}
        self._visits |= {c.id: _Waypoint(c.id, "customer", c, c.demand, c.due) for c in instance.customers}
        self._visits |= {Stop(pickup=t.id): _Waypoint(t.id, "pickup", t.pickup, t.demand) for t in instance.tasks}
        self._visits |= {t.id: _Waypoint(t.id, "dropoff", t.dropoff, due=t.due) for t in instance.tasks}

    def drive(self, route: Route, name: str) -> _Summary:
        """The route's summary. A figure that cannot be known is None."""
        vehicle, figures = self._vehicles.get(route.vehicle), ("distance", "load", "lateness", "cost")
        summary: _Summary = {
            "vehicle": route.vehicle,
            "fleet": vehicle and ("dedicated" if isinstance(vehicle, Dedicated) else "occasional"),
            "depot": vehicle.depot if isinstance(vehicle, Dedicated) else None,
            "stops": len(route.stops),
            **dict.fromkeys(figures),
            "visits": [],
        }
        unknown = [*self._unknown_ids(route), *unused_stop_fields(route, "mixed-fleet", {"pickup"})]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown or vehicle is None:
            return summary
        if not route.stops:
            return summary | dict.fromkeys(figures, 0.0)
        visits = [self._visits[stop] for stop in route.stops]
        summary["depot"] = summary["depot"] or next((visit.id for visit in visits if visit.kind == "depot"), None)
        load = math.fsum(visit.demand for visit in visits)
        faults = (*_overload(vehicle, load), *self._depot_faults(vehicle, visits), *_task_faults(visits))
        self.violations += (f"{name} {fault}" for fault in faults)
        return summary | {"load": load} | self._travel(vehicle, visits, self._accept(visits), name)

    def _unknown_ids(self, route: Route) -> Iterator[str]:
        if route.vehicle not in self._vehicles:
            yield f"uses {route.vehicle!r}, which is not a dedicated or an occasional vehicle"
        for stop in route.stops:
            if isinstance(stop, str):
                if stop not in self._visits:
                    yield f"visits {stop!r}, which is not a customer, a depot or a task"
            elif stop.pickup is not None and stop.pickup not in self._tasks:
                yield f"picks up {stop.pickup!r}, which is not a task"

    def _depot_faults(self, vehicle: Dedicated | Occasional, visits: list[_Waypoint]) -> Iterator[str]:
        depots = [visit.id for visit in visits if visit.kind == "depot"]
        passed = [vehicle.depot] if isinstance(vehicle, Dedicated) else []
        if passed and depots:
            yield f"lists {listed(depots, 'depot')}, but only an occasional vehicle has a depot among its stops"
        elif len(depots) > 1:
            yield f"visits {listed(depots, 'depot')}, but an occasional vehicle visits at most one"
        for visit in visits:
            if visit.kind == "depot":
                passed.append(visit.id)
            elif visit.kind == "customer" and not passed:
                yield f"serves customer {visit.id!r} before it has been to a depot"
            elif visit.kind == "customer" and not any(map(self._customers[visit.id].is_stocked_at, passed)):
                yield f"serves customer {visit.id!r}, whose goods are not stocked at {listed(passed, 'depot')}"

    def _accept(self, visits: list[_Waypoint]) -> float:
        """The revenue of the tasks that this route is the first to pick up and then drop off."""
        aboard, revenues = set(), []
        for visit in visits:
            if visit.kind == "pickup":
                aboard.add(visit.id)
            elif visit.id in aboard and visit.id not in self.accepted:
                self.accepted.add(visit.id)
                revenues.append(self._tasks[visit.id].revenue)
        return math.fsum(revenues)

    def _travel(self, vehicle: Dedicated | Occasional, visits: list[_Waypoint], revenue: float, name: str) -> _Summary:
        if isinstance(vehicle, Dedicated):
            path = [self._visits[vehicle.depot], *visits, self._visits[vehicle.depot]]
        else:
            path = [_Waypoint(vehicle.id, "origin", vehicle), *visits]
        legs = self._measure.legs([visit.place for visit in path], name, self.violations)
        if legs is None:
            return {}
        arrivals = list(zip(visits, accumulate(duration for _, duration in legs), strict=False))
        delays = [max(0.0, arrival - visit.due) for visit, arrival in arrivals]
        length, lateness = math.fsum(distance for distance, _ in legs), math.fsum(delays)
        self.travel_costs.append(vehicle.cost_per_distance * length)
        return {
            "distance": length,
            "lateness": lateness,
            "cost": vehicle.cost_per_distance * length + self._late_cost * lateness - revenue,
            "visits": [
                {"stop": visit.id, "kind": visit.kind, "arrive": arrival, "late": late}
                for (visit, arrival), late in zip(arrivals, delays, strict=True)
            ],
        }


def _overload(vehicle: Dedicated | Occasional, load: float) -> Iterator[str]:
    if load > vehicle.capacity + TOLERANCE:
        yield f"carries {load:.12g} in all, above the capacity of {vehicle.id!r}, {vehicle.capacity:.12g}"


def _task_faults(visits: list[_Waypoint]) -> Iterator[str]:
    picked = {visit.id: position for position, visit in enumerate(visits) if visit.kind == "pickup"}
    dropped = {visit.id: position for position, visit in enumerate(visits) if visit.kind == "dropoff"}
    yield from (f"picks up task {task!r}, but does not drop it off" for task in picked if task not in dropped)
    for task, position in dropped.items():
        if task not in picked:
            yield f"drops off task {task!r}, but does not pick it up"
        elif position < picked[task]:
            yield f"drops off task {task!r} before it picks it up"


def _miscounted_stops(instance: MixedFleetInstance, plan: Plan) -> Iterator[str]:
    count = Counter(stop for route in plan.routes for stop in route.stops)
    customers = (customer.id for customer in instance.customers)
    yield from not_visited_once(plan, "customer", customers, "must be served, but no route does it")
    for task in instance.tasks:
        for action, times in (("picked up", count[Stop(pickup=task.id)]), ("dropped off", count[task.id])):
            if times > 1:
                yield f"task {task.id!r} is {action} {times} times"


def _overused_vehicles(instance: MixedFleetInstance, plan: Plan) -> Iterator[str]:
    known = {vehicle.id for vehicle in instance.dedicated} | {vehicle.id for vehicle in instance.occasional}
    return second_routes(plan, "vehicle", (r.vehicle for r in plan.routes if r.stops and r.vehicle in known))
