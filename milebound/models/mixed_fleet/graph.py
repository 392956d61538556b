"""The nodes and arcs that one class of vehicle may use, under the paper's names for the sets."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour
from milebound.models.negligible import NEGLIGIBLE, rounded_down
from milebound.runtime.arrays import Bools

_SUPPORT = Support("the mixed fleet's models", PAPERS - {Feature.WINDOWS, Feature.JOB_COSTS, Feature.OFFERS})
START, END = -1, -2  # numbers of their own, since a dedicated vehicle starts and ends at one node

Arc = tuple[int, int]

_MOST_LOADS = 4096
_CLEARANCE = 1e-6  # of the capacity: ten times a solver's tolerance


def tour_arcs(tour: Tour) -> list[Arc]:
    return list(pairwise((START, *tour.nodes, END))) if tour.nodes else []


class VehicleGraph:
    """Nodes keep the network's numbers. `allowed` (by job) and `open_arcs` (by pair of nodes) narrow the choice."""

    def __init__(
        self, network: Network, vehicle: int, allowed: Bools | None = None, open_arcs: Bools | None = None
    ) -> None:
        _SUPPORT.require(network.features)
        fleet, partner = network.fleet, network.nodes.partner
        self.network, self.vehicle = network, vehicle
        self.occasional = bool(fleet.gated[vehicle])
        self.capacity = float(fleet.capacity[vehicle])
        self.demand: list[float] = network.nodes.demand.tolist()
        allowed = fleet.allowed[vehicle] if allowed is None else allowed & fleet.allowed[vehicle]
        self.jobs = [j for j in range(network.job_count) if allowed[j] and self.demand[j] <= self.capacity]
        largest_load = min(self.capacity, sum(self.demand[j] for j in self.jobs))
        self.weight = [rounded_down(demand, largest_load) for demand in self.demand]
        """The demand that the rows count. It is never more than the true one, so their bound holds."""
        self.customers = [j for j in self.jobs if partner[j] < 0]  # N
        self.dropoff_of = {j: int(partner[j]) for j in self.jobs if partner[j] >= 0}  # G' to G''
        self.pickup_of = {dropoff: pickup for pickup, dropoff in self.dropoff_of.items()}
        self.depots = [network.stop_count + d for d in range(network.gate_count) if self.occasional]  # D
        self.stocking = {  # D_i
            i: {d for d in self.depots if network.stocked[d - network.stop_count, i]} for i in self.customers
        }
        self.inner = [*self.jobs, *self.pickup_of, *self.depots]
        self._node = {START: int(fleet.start[vehicle]), END: int(fleet.end[vehicle])} | {i: i for i in self.inner}

        usable = np.isfinite(network.distance) if open_arcs is None else np.isfinite(network.distance) & open_arcs
        pairs = ((i, j) for i in (START, *self.inner) for j in (*self.inner, END))
        self.arcs = [arc for arc in pairs if usable[self.ends(arc)] and self._may_follow(*arc)]
        self.into: dict[int, list[Arc]] = defaultdict(list)
        self.out_of: dict[int, list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            self.out_of[arc[0]].append(arc)
            self.into[arc[1]].append(arc)

    def ends(self, arc: Arc) -> Arc:
        """The arc as an index into the network's matrices."""
        return self._node[arc[0]], self._node[arc[1]]

    def cost(self, arc: Arc) -> float:
        return float(self.network.fleet.rate[self.vehicle] * self.network.distance[self.ends(arc)])

    def time(self, arc: Arc) -> float:
        return float(self.network.time[self.ends(arc)])

    def most_stops(self) -> int:
        """No route has more stops, a depot included."""
        loads = np.cumsum(sorted(self.demand[j] for j in self.jobs))
        jobs = int(np.count_nonzero(loads <= self.capacity * (1 + 1e-12)))
        return jobs + min(jobs, len(self.dropoff_of)) + bool(self.depots)

    def most_weight(self) -> float:
        """A limit on the counted load that no full load misses by a mere sliver, such as the checker's tolerance.

        HiGHS has found no solution where a load of 2000 had to fit under 2000.000001.
        """
        whole = sum(self.weight[j] for j in self.jobs)
        if whole <= self.capacity:
            return whole
        loads = np.zeros(1)
        for j in self.jobs:
            loads = np.union1d(loads, loads + self.weight[j])
            loads = loads[loads <= self.capacity * (1 + 1e-12)]
            if len(loads) > _MOST_LOADS:
                return self.capacity * (1 + _CLEARANCE)
        return float(loads[-1]) if loads[-1] > self.capacity * (1 - NEGLIGIBLE) else self.capacity

    def overloads(self, tour: Tour) -> list[tuple[int, ...]]:
        """If the tour is too heavy, its heaviest jobs as far as they fit, each time with one job that then does not."""
        taken: list[int] = []
        room = self.capacity * (1 + 1e-12)
        for job in sorted(set(tour.nodes) & set(self.jobs), key=lambda j: (-self.demand[j], j)):
            if self.demand[job] > room:
                return [(*taken, j) for j in self.jobs if j not in taken and self.demand[j] > room]
            taken.append(job)
            room -= self.demand[job]
        return []

    def _may_follow(self, i: int, j: int) -> bool:
        if i == j or self.pickup_of.get(i) == j:
            return False
        if i == START:
            return j != END and j not in self.pickup_of and not (self.occasional and j in self.stocking)
        if j == END:
            return i not in self.dropoff_of
        if j >= self.network.stop_count:
            return i < self.network.stop_count and i not in self.stocking
        if i >= self.network.stop_count:
            return j not in self.stocking or i in self.stocking[j]
        if self.occasional and i in self.stocking and j in self.stocking and not self.stocking[i] & self.stocking[j]:
            return False
        return sum(self.demand[job] for job in {self.pickup_of.get(i, i), self.pickup_of.get(j, j)}) <= self.capacity
