"""Every set of customers that a type of vehicle can serve on one route, each in its cheapest legal order."""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.features import PLAIN_ROUTING, Feature, Support
from milebound.data.network import Network, Tour
from milebound.models.listed_routes import PathEnumeration, TooManyRoutes
from milebound.models.routing.graph import DEPOT, TypeGraph, type_graphs

_SUPPORT = Support("the list of routes", PLAIN_ROUTING | {Feature.BARRED_JOBS})
MAX_PATHS = 250_000
MAX_STEPS = 4_000_000

_Path = tuple[float, float, float, tuple[int, ...]]
"""Cost, end of the last service, load, and the customers as nodes of the network."""
_Paths = dict[tuple[int, int], list[_Path]]
"""The undominated paths for each set of customers, as bits, and last customer."""


def enumerate_tours(network: Network) -> list[Tour]:
    enumeration = _RoutingEnumeration()
    graphs = type_graphs(network, _SUPPORT)
    return [tour for graph in graphs for tour in enumeration.tours(graph, _CheckerTimes(network, graph))]


class _CheckerTimes:
    """By the graph's nodes, but as the checker adds them up, so that rounding makes the same routes legal for both.

    Where time cannot bind it stands still, so cost decides.
    """

    def __init__(self, network: Network, graph: TypeGraph) -> None:
        fleet, nodes, k, n = network.fleet, network.nodes, graph.vehicle_type, network.job_count
        tails, heads = np.r_[fleet.start[k], :n], np.r_[fleet.end[k], :n]
        latest = np.minimum(np.r_[fleet.deadline[k], nodes.close[:n]], fleet.departure[k] + graph.latest)
        values = network.time[np.ix_(tails, heads)], nodes.open[heads], latest, nodes.service[heads]
        self.travel, self.open, self.latest, self.service = (v if graph.timed else np.zeros_like(v) for v in values)
        self.departure = float(fleet.departure[k]) if graph.timed else 0.0


class _RoutingEnumeration(PathEnumeration):
    def tours(self, graph: TypeGraph, times: _CheckerTimes) -> Iterator[Tour]:
        paths: _Paths = {(0, DEPOT): [(0.0, times.departure, 0.0, ())]}
        arcs = _ArcLists(graph, times)
        while paths := self._extended(paths, graph, arcs):
            yield from _cheapest_completions(paths, graph, times)

    def _extended(self, paths: _Paths, graph: TypeGraph, arcs: "_ArcLists") -> _Paths:
        longer: _Paths = {}
        capacity = graph.capacity
        for (served, i), front in paths.items():
            for cost, clock, load, nodes in front:
                self.steps += len(arcs[i])
                if self.steps > MAX_STEPS or self.paths > MAX_PATHS:
                    raise TooManyRoutes
                for j, bit, demand, travel, opens, latest, service, price in arcs[i]:
                    if load + demand <= capacity and clock + travel <= latest and not served & bit:
                        path = (cost + price, max(clock + travel, opens) + service, load + demand, (*nodes, j - 1))
                        self.keep(longer.setdefault((served | bit, j), []), path)
        return longer


class _ArcLists(dict[int, list[tuple[int, int, float, float, float, float, float, float]]]):
    """The arcs from a node to customers, as plain numbers."""

    def __init__(self, graph: TypeGraph, times: _CheckerTimes) -> None:
        self._graph, self._times = graph, times

    def __missing__(self, i: int) -> list[tuple[int, int, float, float, float, float, float, float]]:
        graph, times = self._graph, self._times
        heads = [j for j in graph.successors(i) if j != DEPOT]
        timing = [values[heads] for values in (times.travel[i], times.open, times.latest, times.service)]
        columns = [column.tolist() for column in (graph.demand[heads], *timing, graph.cost[i, heads])]
        self[i] = list(zip(heads, [1 << j for j in heads], *columns, strict=True))
        return self[i]


def _cheapest_completions(paths: _Paths, graph: TypeGraph, times: _CheckerTimes) -> list[Tour]:
    may_end, price, travel = (matrix[:, DEPOT].tolist() for matrix in (graph.usable, graph.cost, times.travel))
    deadline = float(times.latest[DEPOT])
    best: dict[int, tuple[float, tuple[int, ...]]] = {}
    for (served, i), front in paths.items():
        for cost, clock, _, nodes in front:
            if may_end[i] and clock + travel[i] <= deadline and cost + price[i] < best.get(served, (math.inf,))[0]:
                best[served] = (cost + price[i], nodes)
    return [Tour(graph.vehicle_type, nodes) for _, nodes in best.values()]
