"""For the routing checker: one route's cost, its summary, and the rules that it breaks."""

import math
from collections.abc import Sequence
from typing import Any

from milebound.data.checking.legs import LegMeasure
from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.fields import TOLERANCE, Place
from milebound.data.plan import Route, unused_route_fields
from milebound.data.routing.check_loads import loads_along
from milebound.data.routing.check_stops import Call, StopReader, stop_faults, trips_of
from milebound.data.routing.check_times import Course, Timetable, earliest_timetable, shortest_timetable
from milebound.data.routing.instance import Customer, RoutingInstance, VehicleType
from milebound.data.routing.loads import amount, capacity_in

_Trips = Sequence[Sequence[Call]]
_Shown = float | dict[str, float]


class RouteReplay:
    """Follows routes one at a time, and notes their costs and the rules that they break."""

    def __init__(self, instance: RoutingInstance) -> None:
        self.violations: list[str] = []
        self._rules = instance.features & ROUTING_RULES
        self.costs: dict[str, list[float]] = {"fixed": [], "distance": []}
        if Feature.TIME_COST in self._rules:
            self.costs["time"] = []
        self._dimensions = instance.dimensions if self._rules else (None,)
        self._measure = LegMeasure(instance.matrix, instance.speed, instance.rounding)
        self._reader = StopReader(instance)

    def drive(self, route: Route, name: str) -> dict[str, Any]:
        """The route's summary. A figure that cannot be known is None."""
        summary = self._blank_summary(route)
        unknown = [*self._reader.unknown(route)]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown:
            return summary
        if not route.stops:
            return summary | {"distance": 0.0, "load": self._shown([0.0] * len(self._dimensions)), "cost": 0.0}
        kind = self._reader.types[route.vehicle]
        calls = self._reader.calls(route, kind)
        trips = trips_of(calls)
        if self._rules or not all(call.job for call in calls):
            self.violations += (f"{name} {fault}" for fault in stop_faults(trips, kind))
        summary["load"], loads = self._carry(trips, kind, name)
        legs = self._legs(calls, kind, name)
        if legs is None:
            return summary
        times = self._keep_time(self._course(calls, trips, kind, [time for _, time in legs]), kind, name)
        summary |= self._price(math.fsum(distance for distance, _ in legs), times, kind, name)
        summary |= {"departure": times.departure, "end": times.end}
        summary["visits"] = [
            {"stop": call.id, "arrive": arrival, "start": start}
            for call, (arrival, start, _) in zip(calls, times.visits, strict=True)
        ]
        if self._rules:
            self._add_rule_details(summary, trips, loads, times)
        return summary

    def _blank_summary(self, route: Route) -> dict[str, Any]:
        summary: dict[str, Any] = {"vehicle": route.vehicle, "stops": len(route.stops)}
        summary |= {"distance": None, "load": None, "cost": None, "departure": None, "end": None}
        if self._rules:
            summary["duration"] = None
        if Feature.RELOADS in self._rules:
            summary["trips"] = []
        if Feature.BREAKS in self._rules:
            summary["break"] = None
        return summary | {"visits": []}

    def _carry(self, trips: _Trips, kind: VehicleType, name: str) -> tuple[_Shown, list[list[list[float]]]]:
        """The highest load and, where there are further rules, all loads by trip, dimension and moment."""
        too_much = f"above the capacity of {kind.id!r}"
        if not self._rules:
            load = math.fsum([amount(call.job.demand, None) for call in trips[0] if call.job])
            self._limit(f"{name} carries", load, too_much, capacity_in(kind.capacity, None))
            return load, []
        loads = [[loads_along(trip, dimension) for dimension in self._dimensions] for trip in trips]
        for trip, by_dimension in zip(trips, loads, strict=True):
            for dimension, along in zip(self._dimensions, by_dimension, strict=True):
                if (peak := max(along)) > (capacity := capacity_in(kind.capacity, dimension)) + TOLERANCE:
                    moment = along.index(peak)
                    where = trip[max(moment - 1, 0)] if moment or trip is not trips[0] else f"depot {kind.depot!r}"
                    unit = "" if dimension is None else f" of {dimension!r}"
                    self._limit(f"{name} leaves {where} with", peak, too_much, capacity, unit)
        return self._shown([max(map(max, by_trip)) for by_trip in zip(*loads, strict=True)]), loads

    def _legs(self, calls: Sequence[Call], kind: VehicleType, name: str) -> list[tuple[float, float]] | None:
        """The leg to each call, and then that to the end. A break, and an open route's end, have an empty one."""
        depots = self._reader.depots
        path: list[Place] = [depots[kind.depot], *[call.place for call in calls if call.place is not None]]
        legs = self._measure.legs(
            [*path, depots[kind.end or kind.depot]] if kind.returns else path, name, self.violations
        )
        if legs is None:
            return None
        driven = iter(legs)
        return [*[(0.0, 0.0) if call.place is None else next(driven) for call in calls], next(driven, (0.0, 0.0))]

    def _course(self, calls: Sequence[Call], trips: _Trips, kind: VehicleType, travel: Sequence[float]) -> Course:
        opens = [self._reader.depots[kind.depot].open, *([] if kind.open is None else [kind.open])]
        releases = {}
        if Feature.RELEASES in self._rules:
            opens.append(_release(trips[0]))
            releases = {trip[0].position: _release(trip) for trip in trips[1:]}
        deadline = min((limit for _, _, limit in self._end_limits(calls, kind)), default=math.inf)
        return Course(calls, travel, releases, float(max(opens)), deadline)

    def _end_limits(self, calls: Sequence[Call], kind: VehicleType) -> list[tuple[str, str, float]]:
        """Each time by which the route must end, after the words for passing it."""
        limits = []
        home = self._reader.depots[kind.end or kind.depot]
        if kind.returns and home.close is not None:
            limits.append((f"is back at depot {home.id!r} at", "after its close", home.close))
        if kind.close is not None:
            limits.append(("ends at", f"after the close of vehicle type {kind.id!r}", kind.close))
        if kind.break_ and all(call.kind != "break" for call in calls):
            limits.append(("takes no break, but ends at", "after the break's close", kind.break_.close))
        return limits

    def _keep_time(self, course: Course, kind: VehicleType, name: str) -> Timetable:
        times = earliest_timetable(course)
        for index in times.late:
            call = course.calls[index]
            subject = f"reaches {call}" if self._rules else f"reaches customer {call.id!r}"
            rule = "after its close" if len(call.windows) == 1 else "after the close of its last window"
            self._limit(f"{name} {subject} at", times.visits[index][0], rule, max(end for _, end in call.windows))
        for subject, rule, limit in self._end_limits(course.calls, kind):
            self._limit(f"{name} {subject}", times.end, rule, limit)
        timed = Feature.MAX_DURATION in self._rules or Feature.TIME_COST in self._rules
        return shortest_timetable(course) if timed else times

    def _price(self, length: float, times: Timetable, kind: VehicleType, name: str) -> dict[str, float]:
        duration = times.end - times.departure
        self._limit(f"{name} has the length", length, f"above the max_distance of {kind.id!r}", kind.max_distance)
        self._limit(f"{name} lasts at least", duration, f"above the max_duration of {kind.id!r}", kind.max_duration)
        parts = {
            "fixed": kind.fixed_cost,
            "distance": kind.cost_per_distance * length,
            "time": kind.cost_per_time * duration,
        }
        for part, amounts in self.costs.items():
            amounts.append(parts[part])
        return {"distance": length, "cost": parts["fixed"] + parts["distance"] + parts["time"]}

    def _add_rule_details(
        self, summary: dict[str, Any], trips: _Trips, loads: list[list[list[float]]], times: Timetable
    ) -> None:
        summary["duration"] = times.end - times.departure
        for trip, by_dimension in zip(trips, loads, strict=True):
            for moment, call in enumerate(trip, 1):
                load = self._shown([along[moment] for along in by_dimension])
                summary["visits"][call.position - 1] |= {"kind": call.kind, "load": load}
                if call.kind == "break" and "break" in summary:
                    _, start, end = times.visits[call.position - 1]
                    summary["break"] = {"start": start, "end": end}
            if "trips" in summary:
                departure = times.departure if trip is trips[0] else times.visits[trip[0].position - 1][2]
                stops, load = sum(call.job is not None for call in trip), self._shown([*map(max, by_dimension)])
                summary["trips"].append({"departure": departure, "stops": stops, "load": load})

    def _shown(self, amounts: Sequence[float]) -> _Shown:
        named = {name: value for name, value in zip(self._dimensions, amounts, strict=True) if name is not None}
        return named or amounts[0]

    def _limit(self, subject: str, value: float, rule: str, limit: float | None, unit: str = "") -> None:
        if limit is not None and value > limit + TOLERANCE:
            self.violations.append(f"{subject} {value:.12g}{unit}, {rule}, {limit:.12g}")


def _release(trip: Sequence[Call]) -> float:
    """A release of 0 is the default, and holds nothing back even where the day starts before 0."""
    customers = (call.job for call in trip if isinstance(call.job, Customer))
    return max((customer.release for customer in customers if customer.release), default=-math.inf)
