"""One swarm a vehicle class. A particle's position holds a key for each job and each gate; high keys go first."""

import math

import numpy as np

from milebound.data.features import PAPERS, Support
from milebound.data.network import Network, Tour, smallest_network
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import packed_cuts
from milebound.decomposition.pricing.swarm.decoding import Market, decode
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_SUPPORT = Support("the swarm", PAPERS)
# Clerc and Kennedy's constriction values.
_INERTIA, _PULL = 0.7298, 1.4962
_SPARE_JOBS = 8  # how many more jobs a particle tries than a vehicle can hold
_TOURS_A_ROUND = 200
_KEYS_AT_ONCE = 100_000  # swarms fly together in batches that stay in the processor's cache


def compile_swarm() -> None:
    prices = TourPrices(np.zeros(1), np.zeros((2, 2)), np.zeros(1), packed_cuts((), np.zeros(0), 2))
    Swarm(smallest_network(), size=1, iterations=1).price(prices, 0, Deadline())


class Swarm(TourSearch):
    """A heuristic at every effort: `least` is always minus infinity. The second effort flies three times as long."""

    efforts = 2
    restriction: Restriction

    def __init__(self, network: Network, size: int = 20, iterations: int = 5, seed: int = 0) -> None:
        _SUPPORT.require(network.features)
        self._network, self._size, self._iterations = network, size, iterations
        self._random = np.random.default_rng(seed)
        self.restriction = Restriction.none(network)
        lightest_first = np.sort(network.nodes.demand[: network.job_count]).cumsum()
        self._depth = int((lightest_first <= network.fleet.capacity.max(initial=0)).sum()) + _SPARE_JOBS
        finite = np.isfinite(network.distance)
        self._apart = np.where(finite, network.distance, 2 * network.distance[finite].max(initial=0))

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        network, restriction = self._network, self.restriction
        market, jobs = self._market(prices), np.flatnonzero(restriction.allowed.any(axis=0))
        classes = np.flatnonzero(network.fleet.routed & (restriction.most[:-1] > 0) & restriction.allowed.any(axis=1))
        batch = max(1, _KEYS_AT_ONCE // (self._size * (len(jobs) + network.gate_count + 1)))
        wanted, tours = max(3, _TOURS_A_ROUND // max(1, len(classes))), []
        for first in range(0, len(classes), batch):
            if deadline.passed:
                break
            flying = classes[first : first + batch]
            keys = self._launch(np.repeat(flying, self._size), jobs, prices)
            paths, costs = self._fly(market, flying, jobs, keys, self._iterations * (1 + 2 * effort), deadline)
            for vehicle, own_paths, own_costs in zip(flying.tolist(), paths, costs, strict=True):
                tours += _improving(vehicle, own_paths, own_costs - prices.vehicle[vehicle])[:wanted]
        legal = [tour for tour in tours if network.tour_cost(tour) < math.inf]
        return FoundTours(legal, np.full(network.class_count, -np.inf))

    def _market(self, prices: TourPrices) -> Market:
        network, restriction = self._network, self.restriction
        drivable = restriction.arcs(len(network.distance)) & np.isfinite(network.distance + network.time)
        return Market(
            network.distance,
            network.time,
            np.where(drivable, prices.arc, -np.inf),
            restriction.allowed,
            network.stocked,
            network.nodes,
            network.fleet,
            network.stop_count,
            float(network.wait_rate),
            float(network.late_rate),
        )

    def _launch(self, vehicles: Ints, jobs: Ints, prices: TourPrices) -> Floats:
        """[particle, key]: each particle starts out liking the well-paid jobs around one job, and gates on the way."""
        network, random, apart = self._network, self._random, self._apart
        starts, rates = network.fleet.start[vehicles], network.fleet.rate[vehicles, None]
        pay = np.where(self.restriction.allowed[np.ix_(vehicles, jobs)], prices.job[jobs], -np.inf)
        outward = apart[np.ix_(starts, jobs)]
        centres = jobs[
            np.where(pay > -np.inf, outward * random.exponential(size=pay.shape) ** 2, np.inf).argmin(axis=1)
        ]
        gates = network.stop_count + np.arange(network.gate_count)
        # Pay is weighed at random, since a particle that heeds it fully sees only the few dearest jobs.
        job_keys = pay * random.uniform(0.01, 1, (len(vehicles), 1)) - rates * apart[np.ix_(centres, jobs)]
        gate_keys = -(apart[np.ix_(starts, gates)] + apart[np.ix_(gates, centres)].T)
        keys = np.hstack([_ranks(job_keys), _ranks(gate_keys)])
        return keys + random.random(keys.shape)

    def _fly(
        self, market: Market, classes: Ints, jobs: Ints, keys: Floats, iterations: int, deadline: Deadline
    ) -> tuple[Ints, Floats]:
        """[class, particle]: the best path that each particle has met, and its cost less arc duals."""
        vehicles, shape = np.repeat(classes, self._size), (len(classes), self._size)
        best_keys, velocity = keys.copy(), self._random.random(keys.shape) - 0.5
        best_paths, best_costs = self._decoded(market, vehicles, jobs, keys)
        for _ in range(iterations):
            if deadline.passed:
                break
            leaders = best_costs.reshape(shape).argmin(axis=1) + self._size * np.arange(len(classes))
            own, social = _PULL * self._random.random((2, *keys.shape))
            velocity *= _INERTIA
            velocity += own * (best_keys - keys) + social * (best_keys[np.repeat(leaders, self._size)] - keys)
            keys += velocity
            paths, costs = self._decoded(market, vehicles, jobs, keys)
            better = costs < best_costs
            best_keys[better], best_paths[better], best_costs[better] = keys[better], paths[better], costs[better]
        return best_paths.reshape(*shape, -1), best_costs.reshape(shape)

    def _decoded(self, market: Market, vehicles: Ints, jobs: Ints, keys: Floats) -> tuple[Ints, Floats]:
        ranked = np.ascontiguousarray(jobs[np.argsort(-keys[:, : len(jobs)], axis=1)[:, : self._depth]])
        paths, costs = np.empty((len(keys), 2 * ranked.shape[1] + 1), dtype=np.int64), np.empty(len(keys))
        decode(market, vehicles, ranked, np.ascontiguousarray(keys[:, len(jobs) :]), paths, costs)
        return paths, costs


def _ranks(scores: Floats) -> Floats:
    """Keys that keep each row's order and are free of its unit: minus the logarithm of the rank."""
    keys = np.empty_like(scores)
    np.put_along_axis(keys, np.argsort(-scores, axis=1), -np.log1p(np.arange(scores.shape[1]))[None], axis=1)
    return keys


def _improving(vehicle: int, paths: Ints, reduced: Floats) -> list[Tour]:
    """The distinct tours of negative reduced cost, best first."""
    found = paths[np.argsort(reduced, kind="stable")[: np.count_nonzero(reduced < 0)]].tolist()
    return list(dict.fromkeys(Tour(vehicle, tuple(node for node in path if node >= 0)) for path in found))
