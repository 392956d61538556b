"""Fleet sizing as in the store-day paper's §3.4.2 and §3.4.3: the fewest paths that cover a graph of trips."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import networkx as nx

from milebound.data.store_day.periods import Trip


def super_order_dag(trips: Sequence[Trip]) -> "nx.DiGraph[Trip]":
    """The trips as vertices, with an arc wherever one driver can make one after the other, by (16).

    Nearly half of all pairs have an arc, so this is for study; `minimum_path_cover` does without storing them.
    """
    ordered = sorted(trips, key=lambda trip: trip.start)
    dag: nx.DiGraph[Trip] = nx.DiGraph()
    dag.add_nodes_from(trips)
    dag.add_edges_from((trip, later) for trip in ordered for later in ordered[_first_successor(trip, ordered) :])
    return dag


def minimum_path_cover(trips: Sequence[Trip]) -> list[list[Trip]]:
    """The trips of each of the fewest possible drivers, in order of time, by Hopcroft and Karp's matching."""
    ordered = sorted(trips, key=lambda trip: trip.start)
    count = len(ordered)
    matching = nx.bipartite.hopcroft_karp_matching(_Successions(ordered), top_nodes=range(count))
    paths = []
    for first in range(count):
        if count + first not in matching:
            path = [first]
            while path[-1] in matching:
                path.append(matching[path[-1]] - count)
            paths.append([ordered[index] for index in path])
    return paths


def _first_successor(trip: Trip, ordered: Sequence[Trip]) -> int:
    """Every trip from this one on may follow. One of the same period may not, even after a trip that takes no time."""
    return bisect_left(ordered, True, key=lambda other: other.start > trip.start and trip.is_back_by(other.start))


class _Successions(nx.Graph):  # type: ignore[type-arg]
    """The DAG's bipartite double: node i is the end of trip i, and node n + i its start.

    An end's neighbours are a range, so no edge is stored. As the ranges are nested and list the earliest start first,
    the first phase of the matching already finds a largest one, and networkx's recursion never goes deep.
    """

    def __init__(self, ordered: Sequence[Trip]) -> None:
        super().__init__()
        count = len(ordered)
        self.add_nodes_from(range(2 * count))
        self._starts = [range(count + _first_successor(trip, ordered), 2 * count) for trip in ordered]

    def __getitem__(self, end: int) -> Any:
        return self._starts[end]
