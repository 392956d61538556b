"""Limits on when a vehicle can be where. They use quickest paths, so they hold without the triangle inequality."""

import math
from collections.abc import Callable

import numpy as np

from milebound.models.mixed_fleet.graph import END, START, Arc, VehicleGraph
from milebound.models.negligible import NEGLIGIBLE, rounded_down

_NEGLIGIBLE = 1e-3  # of the horizon: far more than a solver's tolerances can make up
_FAR = 1e3  # times all due times and all shorter legs: such a leg stands in for a missing road


class Timing:
    def __init__(self, graph: VehicleGraph) -> None:
        self._graph = graph
        due = {j: float(graph.network.nodes.due[j]) for j in graph.inner}
        never = self._longest_route(graph.time)
        self.may_be_late = [j for j in graph.inner if due[j] < never]
        self._longest_leg = max([0.0, *(due[j] for j in self.may_be_late)])
        for time in sorted(map(graph.time, graph.arcs)):
            if time <= _FAR * self._longest_leg or not self._longest_leg:
                self._longest_leg = max(self._longest_leg, time)
        self._largest = 2 * self._longest_route(self._shortened)  # no number in the rows of time is larger
        self._row = {node: row for row, node in enumerate((START, *graph.inner, END))}
        self._quickest = quickest = np.full((len(self._row), len(self._row)), np.inf)
        for i, j in graph.arcs:
            quickest[self._row[i], self._row[j]] = self.leg((i, j))
        for via in range(len(quickest)):
            np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
        self.horizon = self._longest_route(self.leg)
        """No route reaches a stop later: the paper's M."""
        self.orders_stops = all(
            self.leg(arc) > _NEGLIGIBLE * max(1.0, self.horizon) for arc in graph.arcs if min(arc) >= 0
        )
        """Whether every leg between stops takes time, so that arrival times put the stops in order."""

    def leg(self, arc: Arc) -> float:
        """The arc's time on the model's clock. A tiny leg takes none, and a far one is cut short."""
        return self.significant(self._shortened(arc))

    def significant(self, time: float) -> float:
        return rounded_down(time, self._largest)

    def behind(self, arc: Arc) -> float:
        """The lateness at the arc's end if it is driven at time 0, or zero if that is tiny either way."""
        behind = self.leg(arc) - self._due(arc[1])
        return behind if abs(behind) >= NEGLIGIBLE * self._largest else 0.0

    def overdue(self, arc: Arc) -> float:
        """The lateness at the arc's end that `behind` leaves out."""
        due = float(self._graph.network.nodes.due[arc[1]])
        if due >= self.horizon:
            return 0.0
        left_out = (self.leg(arc) - due) - self.behind(arc)
        return max(0.0, left_out) if arc[0] == START else left_out

    def quickest(self, i: int, j: int) -> float:
        """The least time from i to j. Where there is no way, any value is a true limit, and this one is finite."""
        return min(self.horizon, float(self._quickest[self._row[i], self._row[j]]))

    def earliest(self, arc: Arc) -> float:
        """No route that drives this arc sets out on it sooner."""
        i = arc[0]
        if i == START:
            return 0.0
        least = max(self.quickest(START, i), *(self._after_loading(stop, i) for stop in arc))
        return self.significant(min(self.horizon, least))

    def _due(self, stop: int) -> float:
        """The due time, brought within a horizon of the start."""
        due = float(self._graph.network.nodes.due[stop])
        return 0.0 if due < -self.horizon else min(due, self.horizon)

    def _shortened(self, arc: Arc) -> float:
        """A far leg still makes every later stop late."""
        return min(self._graph.time(arc), 2 * self._longest_leg)

    def _longest_route(self, time: Callable[[Arc], float]) -> float:
        graph = self._graph
        longest = sorted((max(map(time, graph.into[j]), default=0.0) for j in graph.inner), reverse=True)
        return sum(longest[: graph.most_stops()])

    def _after_loading(self, stop: int, i: int) -> float:
        """The earliest arrival at i with the goods for `stop`."""
        graph = self._graph
        if stop in graph.pickup_of:
            sources = {graph.pickup_of[stop]}
        elif graph.occasional and stop in graph.stocking:
            sources = graph.stocking[stop] & graph.stocking.get(i, graph.stocking[stop])
        else:
            return 0.0
        ways = (self.quickest(START, source) + (source != i) * self.quickest(source, i) for source in sources)
        return min(ways, default=math.inf)
