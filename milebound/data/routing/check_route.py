"""For the routing checker: a route under any mix of the further rules."""

import math
from collections.abc import Sequence, Set
from typing import Any

from milebound.data.features import Feature
from milebound.data.fields import Place
from milebound.data.plan import Route
from milebound.data.routing.check_loads import loads_along
from milebound.data.routing.check_plain_route import PlainReplay
from milebound.data.routing.check_stops import Call, stop_faults, trips_of
from milebound.data.routing.check_times import Course, Timetable, earliest_timetable, shortest_timetable
from milebound.data.routing.instance import Customer, RoutingInstance, VehicleType
from milebound.data.routing.loads import capacity_in

_Trips = Sequence[Sequence[Call]]
_Loads = list[list[list[float]]]  # by trip, dimension and moment


class RuledReplay(PlainReplay):
    """Its summaries have the figures of the `rules` that the instance uses."""

    def __init__(self, instance: RoutingInstance, rules: Set[Feature]) -> None:
        super().__init__(instance)
        self._rules = rules
        self._dimensions = instance.dimensions
        if Feature.TIME_COST in rules:
            self.costs["time"] = []

    def _blank_summary(self, route: Route) -> dict[str, Any]:
        summary = super()._blank_summary(route) | {"duration": None}
        if Feature.RELOADS in self._rules:
            summary["trips"] = []
        if Feature.BREAKS in self._rules:
            summary["break"] = None
        return summary

    def _no_load(self) -> float | dict[str, float]:
        return self._shown([0.0] * len(self._dimensions))

    def _follow(self, route: Route, kind: VehicleType, name: str, summary: dict[str, Any]) -> None:
        calls = self.reader.calls(route, kind)
        trips = trips_of(calls)
        self.violations += (f"{name} {fault}" for fault in stop_faults(trips, kind))
        loads = self._carry(trips, kind, name)
        summary["load"] = self._shown([max(map(max, by_trip)) for by_trip in zip(*loads, strict=True)])
        legs = self._legs(calls, kind, name)
        if legs is None:
            return
        times = self._keep_time(trips, kind, [time for _, time in legs], name)
        length, duration = math.fsum(distance for distance, _ in legs), times.end - times.departure
        self.limit(f"{name} has the length", length, f"above the max_distance of {kind.id!r}", kind.max_distance)
        self.limit(f"{name} lasts at least", duration, f"above the max_duration of {kind.id!r}", kind.max_duration)
        if kind.cost_per_time:
            self.costs["time"].append(kind.cost_per_time * duration)
        cost = self.charge(kind, length) + kind.cost_per_time * duration
        summary.update(distance=length, cost=cost, departure=times.departure, end=times.end, duration=duration)
        self._describe(summary, trips, loads, times)

    def _carry(self, trips: _Trips, kind: VehicleType, name: str) -> _Loads:
        loads = [[loads_along(trip, dimension) for dimension in self._dimensions] for trip in trips]
        for trip, by_dimension in zip(trips, loads, strict=True):
            for dimension, along in zip(self._dimensions, by_dimension, strict=True):
                peak, capacity = max(along), capacity_in(kind.capacity, dimension)
                if peak > capacity:
                    moment = along.index(peak)
                    where = trip[max(moment - 1, 0)] if moment or trip is not trips[0] else f"depot {kind.depot!r}"
                    unit = "" if dimension is None else f" of {dimension!r}"
                    too_much = f"above the capacity of {kind.id!r}"
                    self.limit(f"{name} leaves {where} with", peak, too_much, capacity, unit)
        return loads

    def _legs(self, calls: Sequence[Call], kind: VehicleType, name: str) -> list[tuple[float, float]] | None:
        """The leg to each call, and then that to the end. A break, and an open route's end, have an empty one."""
        depots = self.reader.depots
        path: list[Place] = [depots[kind.depot], *[call.place for call in calls if call.place is not None]]
        legs = self.measure.legs(
            [*path, depots[kind.end or kind.depot]] if kind.returns else path, name, self.violations
        )
        if legs is None:
            return None
        driven = iter(legs)
        return [*[(0.0, 0.0) if call.place is None else next(driven) for call in calls], next(driven, (0.0, 0.0))]

    def _keep_time(self, trips: _Trips, kind: VehicleType, travel: Sequence[float], name: str) -> Timetable:
        calls, limits = [call for trip in trips for call in trip], self.end_limits(kind)
        if kind.break_ and all(call.kind != "break" for call in calls):
            limits.append(("takes no break, but ends at", "after the break's close", kind.break_.close))
        shift = -math.inf if kind.open is None else kind.open
        course = Course(
            calls,
            travel,
            releases={trip[0].position: _release(trip) for trip in trips[1:]},
            earliest=float(max(self.reader.depots[kind.depot].open, shift, _release(trips[0]))),
            deadline=min((limit for _, _, limit in limits), default=math.inf),
        )
        times = earliest_timetable(course)
        for index in times.late:
            call, (arrival, _, _) = calls[index], times.visits[index]
            rule = "after its close" if len(call.windows) == 1 else "after the close of its last window"
            self.limit(f"{name} reaches {call} at", arrival, rule, max(close for _, close in call.windows))
        for subject, rule, limit in limits:
            self.limit(f"{name} {subject}", times.end, rule, limit)
        return shortest_timetable(course)

    def _describe(self, summary: dict[str, Any], trips: _Trips, loads: _Loads, times: Timetable) -> None:
        for trip, by_dimension in zip(trips, loads, strict=True):
            for moment, call in enumerate(trip, 1):
                arrival, start, end = times.visits[call.position - 1]
                visit = {"stop": call.id, "arrive": arrival, "start": start, "kind": call.kind}
                summary["visits"].append(visit | {"load": self._shown([along[moment] for along in by_dimension])})
                if call.kind == "break":
                    summary["break"] = {"start": start, "end": end}
            if "trips" in summary:
                departure = times.departure if trip is trips[0] else times.visits[trip[0].position - 1][2]
                stops, load = sum(call.job is not None for call in trip), self._shown([*map(max, by_dimension)])
                summary["trips"].append({"departure": departure, "stops": stops, "load": load})

    def _shown(self, amounts: Sequence[float]) -> float | dict[str, float]:
        named = {name: value for name, value in zip(self._dimensions, amounts, strict=True) if name is not None}
        return named or amounts[0]


def _release(trip: Sequence[Call]) -> float:
    """A release of 0 is the default, and holds nothing back even where the day starts before 0."""
    customers = (call.job for call in trip if isinstance(call.job, Customer))
    return max((customer.release for customer in customers if customer.release), default=-math.inf)
