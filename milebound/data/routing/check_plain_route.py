"""For the routing checker: a route under capacities and windows alone, which is the common case and must be quick."""

import math
from typing import Any

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE
from milebound.data.plan import Route, unused_route_fields
from milebound.data.routing.check_stops import StopReader
from milebound.data.routing.instance import RoutingInstance, VehicleType
from milebound.data.routing.loads import amount, capacity_in


class PlainReplay:
    """Follows routes one at a time, and notes their costs and the rules that they break."""

    def __init__(self, instance: RoutingInstance) -> None:
        self.violations: list[str] = []
        self.costs: dict[str, list[float]] = {"fixed": [], "distance": []}
        self.measure = LegMeasure(instance.matrix, instance.speed, instance.rounding)
        self.reader = StopReader(instance)

    def drive(self, route: Route, name: str) -> dict[str, Any]:
        """The route's summary. A figure that cannot be known is None."""
        summary = self._blank_summary(route)
        unknown = [*self.reader.unknown(route)]
        self.violations += (f"{name} {fault}" for fault in (*unknown, *unused_route_fields(route)))
        if unknown:
            return summary
        if not route.stops:
            return summary | {"distance": 0.0, "load": self._no_load(), "cost": 0.0}
        self._follow(route, self.reader.types[route.vehicle], name, summary)
        return summary

    def _blank_summary(self, route: Route) -> dict[str, Any]:
        figures = {"distance": None, "load": None, "cost": None, "departure": None, "end": None}
        return {"vehicle": route.vehicle, "stops": len(route.stops), **figures, "visits": []}

    def _no_load(self) -> float | dict[str, float]:
        return 0.0

    def _follow(self, route: Route, kind: VehicleType, name: str, summary: dict[str, Any]) -> None:
        """Fills in the summary of a route whose stops are all known."""
        depot, stops = self.reader.depots[kind.depot], [self.reader.customers[stop] for stop in route.stops]
        summary["load"] = load = math.fsum([amount(stop.demand, None) for stop in stops])
        self.limit(f"{name} carries", load, f"above the capacity of {kind.id!r}", capacity_in(kind.capacity, None))
        legs = self.measure.legs([depot, *stops, depot] if kind.returns else [depot, *stops], name, self.violations)
        if legs is None:
            return
        clock = float(depot.open)
        for stop, (_, duration) in zip(stops, legs, strict=False):
            arrival = clock + duration
            start = max(arrival, float(stop.open))
            if stop.close is not None and start > stop.close:
                self.limit(f"{name} reaches customer {stop.id!r} at", start, "after its close", stop.close)
            summary["visits"].append({"stop": stop.id, "arrive": arrival, "start": start})
            clock = start + stop.service
        if kind.returns:
            clock += legs[-1][1]
        for subject, rule, limit in self.end_limits(kind):
            self.limit(f"{name} {subject}", clock, rule, limit)
        length = math.fsum([distance for distance, _ in legs])
        summary.update(distance=length, cost=self.charge(kind, length), departure=float(depot.open), end=clock)

    def end_limits(self, kind: VehicleType) -> list[tuple[str, str, float]]:
        """Each time by which a route must end, after the words for passing it."""
        limits = []
        home = self.reader.depots[kind.end or kind.depot]
        if kind.returns and home.close is not None:
            limits.append((f"is back at depot {home.id!r} at", "after its close", home.close))
        if kind.close is not None:
            limits.append(("ends at", f"after the close of vehicle type {kind.id!r}", kind.close))
        return limits

    def charge(self, kind: VehicleType, length: float) -> float:
        self.costs["fixed"].append(kind.fixed_cost)
        self.costs["distance"].append(kind.cost_per_distance * length)
        return kind.fixed_cost + kind.cost_per_distance * length

    def limit(self, subject: str, value: float, rule: str, limit: float | None, unit: str = "") -> None:
        if limit is not None and value > limit + TOLERANCE:
            self.violations.append(f"{subject} {value:.12g}{unit}, {rule}, {limit:.12g}")
