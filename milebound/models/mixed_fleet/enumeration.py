"""Every set of jobs that a class of vehicle can do on one route, each in its cheapest legal order."""

import math
from collections.abc import Iterator

from milebound.data.network import Network, Tour
from milebound.models.listed_routes import PathEnumeration, TooManyRoutes
from milebound.models.mixed_fleet.graph import END, START, VehicleGraph

_MAX_STEPS = 3_000_000

_Path = tuple[float, float, tuple[int, ...]]
"""Cost, arrival at the last node, and the nodes."""
_Paths = dict[tuple[int, int], list[_Path]]
"""The undominated paths for each set of visited nodes, as bits, and last node."""


def enumerate_tours(network: Network) -> list[Tour]:
    tours: list[Tour] = []
    steps = 0
    for vehicle in range(network.class_count):
        enumeration = _MixedFleetEnumeration(VehicleGraph(network, vehicle), steps)
        tours += enumeration.tours()
        steps = enumeration.steps
    return tours


class _MixedFleetEnumeration(PathEnumeration):
    def __init__(self, graph: VehicleGraph, steps: int) -> None:
        self._graph = graph
        self.steps = steps + (len(graph.inner) + 1) ** 2
        self._legs = {arc: (graph.cost(arc), graph.time(arc)) for arc in graph.arcs}
        self._depots = sum(1 << d for d in graph.depots)
        # A node may be entered once one of these has been visited.
        self._needs = {dropoff: 1 << pickup for dropoff, pickup in graph.pickup_of.items()}
        if graph.occasional:
            self._needs |= {i: sum(1 << d for d in depots) for i, depots in graph.stocking.items()}

    def tours(self) -> list[Tour]:
        best: dict[int, tuple[float, tuple[int, ...]]] = {}
        paths: _Paths = {(0, START): [(0.0, 0.0, ())]}
        while paths := self._extended(paths):
            for (visited, i), front in paths.items():
                if visited & ~self._depots and (i, END) in self._legs and self._delivered(visited):
                    cost, _, nodes = min(front)
                    route, stops = (cost + self._legs[i, END][0], nodes), visited & ~self._depots
                    best[stops] = min(route, best.get(stops, (math.inf, ())))
        return [Tour(self._graph.vehicle, nodes) for _, nodes in best.values()]

    def _delivered(self, visited: int) -> bool:
        return all(
            visited >> dropoff & 1 for pickup, dropoff in self._graph.dropoff_of.items() if visited >> pickup & 1
        )

    def _extended(self, paths: _Paths) -> _Paths:
        longer: _Paths = {}
        late_rate, due = self._graph.network.late_rate, self._graph.network.nodes.due.tolist()
        for (visited, i), front in paths.items():
            self.steps += len(self._graph.out_of[i])
            if self.steps > _MAX_STEPS:
                raise TooManyRoutes
            for j in self._successors(visited, i, front[0][2]):
                price, duration = self._legs[i, j]
                kept = longer.setdefault((visited | 1 << j, j), [])
                for cost, clock, nodes in front:
                    arrival = clock + duration if late_rate else 0.0  # where time is free, cost alone decides
                    self.keep(kept, (cost + price + late_rate * max(0.0, arrival - due[j]), arrival, (*nodes, j)))
        return longer

    def _successors(self, visited: int, i: int, nodes: tuple[int, ...]) -> Iterator[int]:
        graph = self._graph
        load = sum(graph.demand[node] for node in nodes)
        closed = visited | self._depots if visited & self._depots else visited
        for _, j in graph.out_of[i]:
            if j == END or closed >> j & 1 or load + graph.demand[j] > graph.capacity:
                continue
            if j not in self._needs or visited & self._needs[j]:
                yield j
