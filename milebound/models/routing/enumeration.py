"""Every set of customers that a type of vehicle can serve on one route, each in its cheapest legal order."""

import math
from collections.abc import Iterator

from milebound.data.network import Network, Tour
from milebound.models.routing.graph import DEPOT, Graph, type_graphs

MAX_PATHS = 250_000
MAX_STEPS = 4_000_000

_Path = tuple[float, float, float, tuple[int, ...]]
"""Cost, start of the last service, load, and the customers as nodes of the network."""
_Paths = dict[tuple[int, int], list[_Path]]
"""The undominated paths for each set of customers, as bits, and last customer."""


class TooManyRoutes(Exception):
    """Enumeration gave up. The limits count work, not seconds, so an instance is refused on every machine or none."""


def enumerate_tours(network: Network) -> list[Tour]:
    enumeration = _Enumeration()
    return [tour for graph in type_graphs(network) for tour in enumeration.tours(graph)]


class _Enumeration:
    """Dynamic programming over sets, by the number of customers served."""

    def __init__(self) -> None:
        self._paths = 0
        self._steps = 0

    def tours(self, graph: Graph) -> Iterator[Tour]:
        paths: _Paths = {(0, DEPOT): [(0.0, 0.0, 0.0, ())]}
        arcs = _ArcLists(graph)
        while paths := self._extended(paths, graph, arcs):
            yield from _cheapest_completions(paths, graph)

    def _extended(self, paths: _Paths, graph: Graph, arcs: "_ArcLists") -> _Paths:
        longer: _Paths = {}
        capacity = graph.capacity
        for (served, i), front in paths.items():
            for cost, clock, load, nodes in front:
                self._steps += len(arcs[i])
                if self._steps > MAX_STEPS or self._paths > MAX_PATHS:
                    raise TooManyRoutes
                for j, bit, demand, duration, earliest, latest, price in arcs[i]:
                    if load + demand <= capacity and clock + duration <= latest and not served & bit:
                        path = (cost + price, max(clock + duration, earliest), load + demand, (*nodes, j - 1))
                        self._keep(longer.setdefault((served | bit, j), []), path)
        return longer

    def _keep(self, front: list[_Path], path: _Path) -> None:
        cost, clock = path[:2]
        self._steps += 4 + len(front)  # making a path costs about as much as looking at four arcs
        for other in front:
            if other[0] <= cost and other[1] <= clock:
                return
        kept = [other for other in front if other[0] < cost or other[1] < clock]
        self._paths += len(kept) + 1 - len(front)
        front[:] = (*kept, path)


class _ArcLists(dict[int, list[tuple[int, int, float, float, float, float, float]]]):
    """The arcs from a node to customers, as plain numbers. Where time cannot bind it stands still, so cost decides."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def __missing__(self, i: int) -> list[tuple[int, int, float, float, float, float, float]]:
        graph = self._graph
        heads = [j for j in graph.successors(i) if j != DEPOT]
        timing = [values[heads] * graph.timed for values in (graph.duration[i], graph.earliest, graph.latest)]
        columns = [column.tolist() for column in (graph.demand[heads], *timing, graph.cost[i, heads])]
        self[i] = list(zip(heads, [1 << j for j in heads], *columns, strict=True))
        return self[i]


def _cheapest_completions(paths: _Paths, graph: Graph) -> list[Tour]:
    may_end, price, duration = (matrix[:, DEPOT].tolist() for matrix in (graph.usable, graph.cost, graph.duration))
    deadline = float(graph.latest[DEPOT]) if graph.timed else math.inf
    best: dict[int, tuple[float, tuple[int, ...]]] = {}
    for (served, i), front in paths.items():
        for cost, clock, _, nodes in front:
            if may_end[i] and clock + duration[i] <= deadline and cost + price[i] < best.get(served, (math.inf,))[0]:
                best[served] = (cost + price[i], nodes)
    return [Tour(graph.vehicle_type, nodes) for _, nodes in best.values()]
