"""Making individuals: the kernels behind plain calls, for any algorithm that breeds giant tours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from milebound.data.features import Feature, Support
from milebound.data.network import Network, Tour
from milebound.heuristics.memetic import decoding
from milebound.heuristics.memetic.operators import improve_once
from milebound.heuristics.memetic.repair import destroy_and_repair
from milebound.heuristics.memetic.state import USED, Routes, empty_routes, memetic_data
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_SUPPORT = Support("a giant tour", {Feature.WINDOWS, Feature.PRICED_TIME})


@dataclass(frozen=True, eq=False)
class Individual:
    """`cost` includes a penalty for each broken rule. A route's last job has the number of jobs as its `successor`."""

    cost: float
    tour: Ints
    successor: Ints

    def tours(self) -> list[Tour]:
        ends = np.flatnonzero(self.successor[self.tour] == len(self.tour)) + 1
        return [Tour(0, tuple(route.tolist())) for route in np.split(self.tour, ends[:-1])]


class Workspace:
    """Holds one solution at a time: `sweep` and `split` make it, `improve` and `rebuild` change it."""

    def __init__(self, network: Network, points: Floats | None, rng: np.random.Generator) -> None:
        _SUPPORT.require(network.features)
        jobs = network.job_count
        self.data, self._routes, self._rng = memetic_data(network), empty_routes(jobs), rng
        self._circle = _nearest_first(self.data.cost) if points is None else _by_angle(network, points)
        self._scratch = np.zeros(jobs + 1), np.zeros(jobs + 1, dtype=np.int64)

    def sweep(self, turn: float) -> None:
        """Cluster the jobs as a ray meets them, starting this share of the way round."""
        decoding.cluster(self.data, self._routes, np.roll(self._circle, -int(turn * len(self._circle))))

    def split(self, tour: Ints) -> None:
        decoding.split(self.data, self._routes, tour, 0.0, *self._scratch)

    def split_within_fleet(self, tour: Ints) -> None:
        """Like `split`, but into the fewest routes if the cheapest cuts need too many vehicles."""
        self.split(tour)
        if self._routes.tally[USED] > self.data.vehicles:
            decoding.split(self.data, self._routes, tour, self.data.fault_cost, *self._scratch)

    def rebuild(self, victims: Ints) -> None:
        """Take out and put back each row's jobs, and keep the changes that cost no more. -1 is a blank."""
        destroy_and_repair(self.data, self._routes, self._kept, victims)

    @cached_property
    def _kept(self) -> Routes:
        return empty_routes(self.data.depot)

    def improve(self, deadline: Deadline, *, between_routes: bool = True) -> None:
        """Apply the four operators until none pays."""
        order = self._rng.permutation(len(self._circle))
        self._routes.tested.fill(0)
        while improve_once(self.data, self._routes, order, between_routes) and not deadline.passed:
            pass

    def individual(self) -> Individual:
        tour, successor = np.empty_like(self._circle), np.empty_like(self._circle)
        return Individual(decoding.encode(self.data, self._routes, self._circle, tour, successor), tour, successor)


def _by_angle(network: Network, points: Floats) -> Ints:
    east, north = (points[: network.job_count] - points[network.fleet.start[0]]).T
    return np.argsort(np.arctan2(north, east), kind="stable").astype(np.int64)


def _nearest_first(cost: Floats) -> Ints:
    """Without coordinates there are no angles; a chain of nearest neighbours also keeps close jobs together."""
    jobs = len(cost) - 1
    chain, taken = [jobs], np.zeros(jobs)
    for _ in range(jobs):
        chain.append(int(np.argmin(cost[chain[-1], :jobs] + taken)))
        taken[chain[-1]] = np.inf
    return np.array(chain[1:], dtype=np.int64)
