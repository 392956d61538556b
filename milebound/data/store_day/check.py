"""The store-day checker. It prices a plan from the instance alone and shares no code with the solvers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

from milebound.data.checking.counts import not_visited_once
from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE, clock
from milebound.data.plan import Plan, Route, unused_stop_fields
from milebound.data.store_day.instance import Order, StoreDayInstance, WorkforceType
from milebound.data.validation.across_records import listed
from milebound.data.verdict import Verdict

_Summary = dict[str, Any]


def check(day: StoreDayInstance, plan: Plan) -> Verdict:
    """Every broken rule, and the plan's cost unless an unknown id or a missing arc leaves a trip without one."""
    replay = _StoreDayReplay(day)
    routes = [replay.drive(route, f"route {number}") for number, route in enumerate(plan.routes, 1)]
    trips = [trip for trip in routes if trip["stops"] and trip["distance"] is not None]
    priced = len(trips) == sum(bool(route.stops) for route in plan.routes)
    shifts = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip["start"]):
        shifts[trip["vehicle"]].append(trip)
    costs = [_costs(day, replay.types, shift) for shift in shifts.values()]
    totals = {part: math.fsum(cost[part] for cost in costs) for part in ("transport", "fixed", "per_order")}
    quality = _quality(replay.types, trips)
    violations = (
        *replay.violations,
        *not_visited_once(plan, "order", (order.id for order in day.orders), "must be delivered, but no trip does it"),
        *(fault for shift in shifts.values() for fault in _shift_faults(shift)),
        *(_quality_faults(day, quality) if priced and trips else ()),
    )
    drivers = [_driver(shift, cost) for shift, cost in zip(shifts.values(), costs, strict=True)]
    return Verdict(
        valid=not violations,
        objective=math.fsum(totals.values()) if priced else None,
        violations=violations,
        details={"costs": totals, **quality, "drivers": drivers, "routes": routes},
    )


class _StoreDayReplay:
    """Follows trips one at a time, and notes the rules that they break."""

    def __init__(self, day: StoreDayInstance) -> None:
        self.violations: list[str] = []
        self.types = {kind.id: kind for kind in day.workforce}
        self._day = day
        self._orders = {order.id: order for order in day.orders}
        self._measure = LegMeasure(day.matrix, day.speed * 60 / 1000)

    def drive(self, route: Route, name: str) -> _Summary:
        """The trip's summary. A figure that cannot be known is None."""
        summary: _Summary = {"vehicle": route.vehicle, "type": route.type, "start": route.start, "back": None}
        summary |= {"stops": len(route.stops), "distance": None, "late": 0, "visits": []}
        unknown = [f"{name} {fault}" for fault in (*self._unknown_ids(route), *unused_stop_fields(route, "store-day"))]
        self.violations += unknown
        if unknown:
            return summary
        if not route.stops:
            return summary | {"distance": 0.0}
        orders = [self._orders[stop] for stop in route.ids]
        start = self._period_start(orders[0])
        self.violations += (f"{name} {fault}" for fault in self._load_faults(route, orders, start))
        return summary | {"start": start} | self._travel(self.types[route.type or ""], orders, start, name)

    def _unknown_ids(self, route: Route) -> Iterator[str]:
        if route.type is None and route.stops:
            yield f"has no type; give one of {listed(self.types)}"
        if route.type is not None and route.type not in self.types:
            yield f"has the type {route.type!r}, which is not in the workforce ({listed(self.types)})"
        for stop in route.stops:
            if isinstance(stop, str) and stop not in self._orders:
                yield f"visits {stop!r}, which is not an order"

    def _period_start(self, order: Order) -> float:
        day = self._day
        whole, rest = divmod(getattr(order, day.bin_by) - day.open - TOLERANCE, day.commitment)
        return float(day.open + (whole if rest else whole - 1) * day.commitment)

    def _load_faults(self, route: Route, orders: list[Order], start: float) -> Iterator[str]:
        if len(orders) > self._day.orders_per_trip:
            yield f"carries {len(orders)} orders, but a trip takes at most {self._day.orders_per_trip}"
        if route.start is not None and abs(route.start - start) > TOLERANCE:
            yield f"starts at {clock(route.start)}, but the period of order {orders[0].id!r} starts at {clock(start)}"
        if strays := [order.id for order in orders if self._period_start(order) != start]:
            yield f"mixes periods: that of order {orders[0].id!r}, from {clock(start)}, does not hold {listed(strays)}"

    def _travel(self, kind: WorkforceType, orders: list[Order], start: float, name: str) -> _Summary:
        day, end = self._day, start + self._day.commitment
        legs = self._measure.legs([day.store, *orders, day.store], name, self.violations)
        if legs is None:
            return {}
        driven, visits = list(accumulate(minutes for _, minutes in legs)), []
        for served, order in enumerate(orders):
            planned = start + driven[served] + served * day.service
            actual = start + driven[served] * day.speed / kind.speed + served * day.service
            if planned > end + TOLERANCE:
                self.violations.append(
                    f"{name} reaches order {order.id!r} {planned - end:.6g} min after its period ends at {clock(end)}"
                )
            visits.append({"stop": order.id, "arrive": planned, "late": actual > end + TOLERANCE})
        return {
            "back": start + driven[-1] + len(orders) * day.service,
            "distance": math.fsum(distance for distance, _ in legs),
            "late": sum(bool(visit["late"]) for visit in visits),
            "visits": visits,
        }


def _shift_faults(shift: list[_Summary]) -> Iterator[str]:
    name = f"driver {shift[0]['vehicle']!r}"
    if len(types := dict.fromkeys(trip["type"] for trip in shift)) > 1:
        yield f"{name} has more than one type: {listed(types)}"
    for first, second in pairwise(shift):
        if first["start"] == second["start"]:
            yield f"{name} has two trips in the period from {clock(first['start'])}"
        elif first["back"] > second["start"] + TOLERANCE:
            yield (
                f"{name} is back from the trip of {clock(first['start'])} "
                f"{first['back'] - second['start']:.6g} min too late for the trip of {clock(second['start'])}"
            )


def _costs(day: StoreDayInstance, types: dict[str, WorkforceType], shift: list[_Summary]) -> dict[str, float]:
    return {
        "transport": day.cost_per_km * math.fsum(trip["distance"] for trip in shift),
        "fixed": types[shift[0]["type"]].fixed_cost,
        "per_order": math.fsum(types[trip["type"]].pay_per_order * trip["stops"] for trip in shift),
    }


def _driver(shift: list[_Summary], costs: dict[str, float]) -> _Summary:
    return {
        "driver": shift[0]["vehicle"],
        "type": shift[0]["type"],
        "trips": len(shift),
        "orders": sum(trip["stops"] for trip in shift),
        "late": sum(trip["late"] for trip in shift),
        "first_start": shift[0]["start"],
        "last_back": max(trip["back"] for trip in shift),
        "distance": math.fsum(trip["distance"] for trip in shift),
        "cost": math.fsum(costs.values()),
    }


def _quality(types: dict[str, WorkforceType], trips: list[_Summary]) -> _Summary:
    served = sum(trip["stops"] for trip in trips)
    late = [visit["stop"] for trip in trips for visit in trip["visits"] if visit["late"]]
    if not served:
        return {"score": None, "on_time": None, "late": late}
    score = math.fsum(types[trip["type"]].score * trip["stops"] for trip in trips) / served
    return {"score": score, "on_time": (served - len(late)) / served, "late": late}


def _quality_faults(day: StoreDayInstance, quality: _Summary) -> Iterator[str]:
    if quality["score"] < day.min_score - TOLERANCE:
        yield f"the mean service score is {quality['score']:.10g}, below min_score, {day.min_score:.10g}"
    if quality["on_time"] < day.min_on_time - TOLERANCE:
        yield (
            f"the on-time share is {quality['on_time']:.10g}, below min_on_time, {day.min_on_time:.10g}; "
            f"late: {listed(quality['late'], 'order')}"
        )
