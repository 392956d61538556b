"""Routes under rules and resources, where the cheapest order of a set of stops is known only once all are priced.

The plain network is a relaxation, so listing its tours needs no compiled code and misses no legal route.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from milebound.data.network import Network, Tour
from milebound.models.listed_routes import TooManyRoutes
from milebound.models.routing.enumeration import MAX_PATHS, MAX_STEPS
from milebound.runtime.overrun import checkpoint

_BATCH = 2000


def every_order(network: Network) -> list[Tour]:
    """All tours that the plain network allows, with the pickup of each shipment before its drop-off."""
    listing = _Listing(network)
    return [tour for k in range(network.class_count) if network.fleet.size[k] for tour in listing.tours(k)]


def cheapest_orders(network: Network, tours: Sequence[Tour]) -> dict[Tour, float]:
    """The cheapest legal one for each class and set of stops, with its cost."""
    best: dict[tuple[int, frozenset[int]], tuple[Tour, float]] = {}
    for (k, _), alike in groupby(tours, lambda tour: (tour.vehicle, len(tour.nodes))):
        rest = list(alike)
        for batch in (rest[first : first + _BATCH] for first in range(0, len(rest), _BATCH)):
            checkpoint()
            paths = np.array([network.path(tour) for tour in batch], dtype=np.int64)
            lengths = network.distance[paths[:, :-1], paths[:, 1:]].sum(axis=1)
            costs = network.fleet.fixed_cost[k] + network.fleet.rate[k] * lengths
            if network.resources:
                costs += network.resources.path_costs(np.full(len(batch), k), paths).sum(axis=0)
            for tour, cost in zip(batch, costs.tolist(), strict=True):
                if cost < best.get(work := (k, frozenset(tour.nodes)), (tour, math.inf))[1]:
                    best[work] = tour, cost
    return dict(best.values())


class _Listing:
    """It adds times and loads up as `Network.plain_cost` does, and counts its work."""

    def __init__(self, network: Network) -> None:
        self._network, self._steps, self._paths = network, 0, 0
        self._time = np.where(np.isfinite(network.distance), network.time, np.inf)

    def tours(self, k: int) -> Iterator[Tour]:
        """The short ones first. The paths of one length are extended together."""
        fleet, nodes = self._network.fleet, self._network.nodes
        jobs, stops = self._network.job_count, self._network.stop_count
        pickups = nodes.partner[jobs:stops]
        allowed = np.r_[fleet.allowed[k], np.ones(stops - jobs, dtype=np.bool_)]
        paths, clock, load = np.array([[fleet.start[k]]]), np.array([fleet.departure[k]]), np.zeros(1)
        visited = np.zeros((1, stops), dtype=np.bool_)
        while len(paths):
            self._steps += visited.size
            if self._steps > MAX_STEPS:
                raise TooManyRoutes
            start = np.maximum(clock[:, None] + self._time[paths[:, -1], :stops], nodes.open[:stops])
            fits = allowed & ~visited & np.isfinite(start) & (start <= nodes.close[:stops])
            fits &= (start <= fleet.deadline[k]) & (load[:, None] + nodes.demand[:stops] <= fleet.capacity[k])
            fits[:, jobs:] &= visited[:, pickups]
            self._paths += int(fits.sum())
            if self._paths > MAX_PATHS:
                raise TooManyRoutes
            path, stop = np.nonzero(fits)
            clock, load = start[path, stop] + nodes.service[stop], load[path] + nodes.demand[stop]
            paths, visited = np.column_stack([paths[path], stop]), visited[path]
            visited[np.arange(len(stop)), stop] = True
            back = clock + self._time[stop, fleet.end[k]]
            ends = np.isfinite(back) & (back <= fleet.deadline[k]) & (visited[:, jobs:] == visited[:, pickups]).all(1)
            yield from (Tour(k, tuple(order)) for order in paths[ends, 1:].tolist())
