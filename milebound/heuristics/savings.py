"""Clarke and Wright's savings: join chains of jobs end to end, in order of d(i, depot) + d(depot, j) − d(i, j)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milebound.data.features import PAPERS, Support
from milebound.data.network import Network, Tour
from milebound.heuristics.construction import Construction, cheapest_tour, stops_of
from milebound.runtime.arrays import Bools
from milebound.runtime.overrun import checkpoint

_SUPPORT = Support("the savings heuristic", PAPERS)
_BATCH = 4096  # links filtered at a time


class _Chain(NamedTuple):
    """Jobs in order. Reached at a time t ≤ `latest`, the chain is left at max(t + `duration`, `earliest_end`)."""

    jobs: tuple[int, ...]
    stops: tuple[int, ...]
    load: float
    duration: float
    earliest_end: float
    latest: float


def savings(network: Network) -> list[Tour] | None:
    """A plan by parallel savings, or None if it finds no legal one."""
    _SUPPORT.require(network.features)
    plans = []
    for eager in (False, True):
        chains = _Chains(network)
        chains.join_all(eager)
        plans.append(Construction(network, _assign_vehicles(network, chains.remaining())).finish())
        if plans[0] is not None and len(chains.remaining()) <= network.fleet.size.sum():
            break
    return min((plan for plan in plans if plan is not None), key=network.cost, default=None)


class _Chains:
    """The chains so far, each known by its two end jobs."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._classes = np.flatnonzero(network.fleet.routed & (network.fleet.size > 0)).tolist()
        self._capacity = float(network.fleet.capacity[self._classes].max(initial=-math.inf))
        self._single = [self._chain_of(job) for job in range(network.job_count)]
        self._from = dict(enumerate(self._single))  # the chain as it runs from this end
        self._cost = {job: self._price(chain) for job, chain in self._from.items()}

    def remaining(self) -> list[list[_Chain]]:
        """Each chain in both directions."""
        return [[chain, self._from[chain.jobs[-1]]] for job, chain in self._from.items() if job <= chain.jobs[-1]]

    def join_all(self, eager: bool) -> None:
        """Make every join that saves; if `eager`, every legal one, which may make the chains fit a small fleet."""
        is_end = np.ones(self._network.job_count, dtype=np.bool_)
        for tail, head in self._links(is_end):
            if tail not in self._from or head not in self._from or self._from[tail].jobs[-1] == head:
                continue
            first, second = self._from[self._from[tail].jobs[-1]], self._from[head]
            if first.load + second.load > self._capacity:
                continue
            chain = self._join(first, second)
            cost = self._price(chain)
            if cost < (math.inf if eager else self._cost[tail] + self._cost[head]):
                backward = self._join(self._from[second.jobs[-1]], self._from[tail])
                del self._from[tail], self._from[head]
                is_end[[tail, head]] = False
                for way in (chain, backward):
                    self._from[way.jobs[0]], self._cost[way.jobs[0]], is_end[way.jobs[0]] = way, cost, True

    def _links(self, is_end: Bools) -> Iterator[list[int]]:
        """Pairs of jobs by falling saving. A job with no arc to or from a depot has the most to gain."""
        network, jobs = self._network, self._network.job_count
        last = np.array([chain.stops[-1] for chain in self._single], dtype=np.int64)
        back = network.distance[np.ix_(last, network.fleet.end[self._classes])].min(axis=1, initial=math.inf)
        out = network.distance[network.fleet.start[self._classes], :jobs].min(axis=0, initial=math.inf)
        between = network.distance[last, :jobs]
        links = np.argwhere(np.isfinite(between) & ~np.eye(jobs, dtype=np.bool_))
        tails, heads = links.T
        links = links[np.argsort(between[tails, heads] - back[tails] - out[heads], kind="stable")]
        for begin in range(0, len(links), _BATCH):
            checkpoint()
            batch = links[begin : begin + _BATCH]
            yield from batch[is_end[batch].all(axis=1)].tolist()

    def _chain_of(self, job: int) -> _Chain:
        nodes = self._network.nodes
        parts = [
            _Chain((job,) * (s == job), (s,), nodes.demand[s], nodes.service[s], end, nodes.close[s])
            for s in stops_of(self._network, job)
            for end in [nodes.open[s] + nodes.service[s]]
        ]
        return parts[0] if len(parts) == 1 else self._join(*parts)

    def _join(self, first: _Chain, second: _Chain) -> _Chain:
        drive = self._network.time[first.stops[-1], second.stops[0]]
        in_time = drive < math.inf and first.earliest_end + drive <= second.latest > -math.inf
        return _Chain(
            jobs=first.jobs + second.jobs,
            stops=first.stops + second.stops,
            load=first.load + second.load,
            duration=first.duration + drive + second.duration if in_time else 0.0,
            earliest_end=max(first.earliest_end + drive + second.duration, second.earliest_end) if in_time else 0.0,
            latest=min(first.latest, second.latest - drive - first.duration) if in_time else -math.inf,
        )

    def _price(self, chain: _Chain) -> float:
        """Its cost with the best class, whatever the counts. Only classes that pass the quick tests are priced."""
        network, fleet, least = self._network, self._network.fleet, math.inf
        for vehicle in self._classes if chain.latest > -math.inf else ():
            arrival = fleet.departure[vehicle] + network.time[fleet.start[vehicle], chain.stops[0]]
            back = max(arrival + chain.duration, chain.earliest_end) + network.time[chain.stops[-1], fleet.end[vehicle]]
            if chain.load <= fleet.capacity[vehicle] and arrival <= chain.latest and back <= fleet.deadline[vehicle]:
                least = min(least, cheapest_tour(network, vehicle, chain.stops)[0])
        return least


def _assign_vehicles(network: Network, chains: list[list[_Chain]]) -> list[Tour]:
    """Match chains to vehicles at least cost. Where vehicles run short, the chains with the most jobs get them."""
    from scipy.optimize import linear_sum_assignment

    classes = range(network.class_count)
    options = [[min(cheapest_tour(network, k, way.stops) for way in ways) for k in classes] for ways in chains]
    costs = np.array([[cost for cost, _ in row] for row in options]).reshape(len(chains), len(classes))
    per_job = 2 * np.abs(costs[np.isfinite(costs)]).max(initial=0) + 1
    worth = np.array([np.minimum(network.skip_cost[list(ways[0].jobs)], per_job).sum() for ways in chains])
    vehicles = np.repeat(classes, np.minimum(network.fleet.size, len(chains))).astype(np.int64)
    gain = np.maximum(worth[:, None] - costs, 0)[:, vehicles]
    matches = zip(*linear_sum_assignment(gain, maximize=True), strict=True)
    return [options[row][vehicles[column]][1] for row, column in matches if gain[row, column] > 0]
