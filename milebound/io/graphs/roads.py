"""Distances and times between chosen nodes, from the edges of a graph."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from milebound.data.checking.legs import LegMeasure
from milebound.data.errors import InputError
from milebound.data.fields import Place
from milebound.data.validation.faults import blaming, suggestion, validated
from milebound.io.graphs.stops import coordinates
from milebound.io.tables.frames import cells
from milebound.runtime.arrays import Floats

_LENGTHS = ("distance", "length", "weight")
_SOURCES_AT_ONCE = 64  # each takes a row as long as the whole network


class RoadNetwork:
    """The shortest edge from each node to each other. `distance` and `time` name attributes of the edges."""

    def __init__(self, graph: Any, distance: str | None, time: str | None) -> None:
        self._graph = graph
        self._number = {node: number for number, node in enumerate(graph)}
        present = sorted({str(name) for _, _, data in graph.edges(data=True) for name in data})
        for keyword, name in (("distance", distance), ("time", time)):
            if name is not None and (not isinstance(name, str) or name not in present):
                raise InputError(f"{keyword}: no edge has an attribute {name!r:.40}{suggestion(str(name), present)}")
        self._distance = distance or next((name for name in _LENGTHS if name in present), None)
        self._time = time or ("time" if "time" in present else None)
        if self._distance is None and present:
            raise InputError(
                f"the edges have no distance, length or weight; name one of {present} with distance=..., "
                'or pass travel="coordinates"'
            )
        self._arcs: dict[tuple[int, int], tuple[float, float]] = {}
        for start, end, data in graph.edges(data=True):
            i, j = self._number[start], self._number[end]
            if i != j and (leg := self._leg(start, end, data))[0] < math.inf:
                for arc in [(i, j)] if graph.is_directed() else [(i, j), (j, i)]:
                    self._arcs[arc] = min(leg, self._arcs.get(arc, leg))

    def between(self, nodes: Sequence[Hashable], by_paths: bool) -> tuple[Floats, Floats | None]:
        """Infinite where there is no way. A time is that of the shortest way, not of the fastest."""
        size, chosen = len(self._number), np.array([self._number[node] for node in nodes], dtype=np.int32)
        tails, heads = np.array(list(self._arcs), dtype=np.int32).reshape(-1, 2).T
        lengths, durations = np.array(list(self._arcs.values())).reshape(-1, 2).T
        distance, time = np.zeros((2, len(nodes), len(nodes)))
        if by_paths:
            network, timed = (csr_array((part, (tails, heads)), shape=(size, size)) for part in (lengths, durations))
            for first in range(0, len(nodes), _SOURCES_AT_ONCE):
                rows = slice(first, first + _SOURCES_AT_ONCE)
                far, before = dijkstra(network, indices=chosen[rows], return_predecessors=True)
                distance[rows] = far[:, chosen]
                if self._time:
                    time[rows] = _along(timed, before, chosen)
        else:
            for row, i in enumerate(chosen.tolist()):
                legs = [(0.0, 0.0) if i == j else self._arcs.get((i, j), (math.inf, 0.0)) for j in chosen.tolist()]
                distance[row], time[row] = np.array(legs).T
        time[np.isinf(distance)] = np.inf
        return distance, time if self._time else None

    def _leg(self, start: Hashable, end: Hashable, data: dict[str, Any]) -> tuple[float, float]:
        if self._distance is None:
            leg = LegMeasure(None, 1).leg(self._place(start), self._place(end))
            return leg[0] if leg else math.inf, 0.0
        figures = [0.0, 0.0]
        for index, name in enumerate(filter(None, (self._distance, self._time))):
            try:
                figure = data.get(name)
                if type(figure) is not float or math.isnan(figure):
                    figure = cells.value("elapsed" if index else "number", figure)
                if figure is None or figure < 0:
                    raise ValueError("is missing" if figure is None else f"is negative ({figure:g})")
            except ValueError as error:
                raise InputError(f"edge {(start, end)!r}, attribute {name!r}: {error}") from None
            figures[index] = figure
        return figures[0] if figures[1] < math.inf else math.inf, figures[1]

    def _place(self, node: Hashable) -> Place:
        with blaming(f"node {node!r}"):
            if not (given := coordinates(self._graph.nodes[node])):
                raise InputError("has no coordinates, and the edges have no distance, length or weight")
            return validated(Place, {name: cells.plain(value) for name, value in given.items()})


def _along(times: Any, before: Any, targets: Any) -> Floats:
    """The times from each source to the targets, found by walking all shortest paths backwards at once."""
    total = np.zeros(len(before) * len(targets))
    pairs = np.arange(len(total))
    at = np.tile(targets, len(before))
    while True:
        previous = before[pairs // max(len(targets), 1), at]
        if not (going := previous >= 0).any():
            return total.reshape(len(before), len(targets))
        total[pairs[going]] += times[previous[going], at[going]]
        pairs, at = pairs[going], previous[going]
