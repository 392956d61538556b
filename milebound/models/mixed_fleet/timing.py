"""Limits on when a vehicle can be where. They use quickest paths, so they hold without the triangle inequality."""

import math

import numpy as np

from milebound.models.mixed_fleet.graph import END, START, Arc, Graph

_NEGLIGIBLE = 1e-3  # of the horizon: far more than a solver's tolerances can make up


class Timing:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._row = {node: row for row, node in enumerate((START, *graph.inner, END))}
        self._quickest = quickest = np.full((len(self._row), len(self._row)), np.inf)
        for i, j in graph.arcs:
            quickest[self._row[i], self._row[j]] = graph.time((i, j))
        for via in range(len(quickest)):
            np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
        longest = sorted((max(map(graph.time, graph.into[j]), default=0.0) for j in graph.inner), reverse=True)
        self.horizon = sum(longest[: graph.most_stops()])
        """No route reaches a stop later: the paper's M."""
        self.orders_stops = all(
            graph.time(arc) > _NEGLIGIBLE * max(1.0, self.horizon) for arc in graph.arcs if min(arc) >= 0
        )
        """Whether every leg between stops takes time, so that arrival times put the stops in order."""

    def quickest(self, i: int, j: int) -> float:
        """The least time from i to j. Where there is no way, any value is a true limit, and this one is finite."""
        return min(self.horizon, float(self._quickest[self._row[i], self._row[j]]))

    def earliest(self, arc: Arc) -> float:
        """No route that drives this arc sets out on it sooner."""
        i = arc[0]
        if i == START:
            return 0.0
        return min(self.horizon, max(self.quickest(START, i), *(self._after_loading(stop, i) for stop in arc)))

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
