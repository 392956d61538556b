"""The one form in which the search and branch-and-price see every routing problem.

Classes of vehicles offer tours; a solution chooses tours so that each job is done once or paid for. Nodes are numbered
in four blocks:

    jobs       customers and pickups; one row each in the master
    drop-offs  the second stop of a paired job, later on the same tour
    gates      depots at which a gated vehicle loads on its way
    terminals  where tours start and end; an open tour ends at a terminal that is no distance from anywhere

Jobs and drop-offs together are the stops. Every limit already includes the tolerance, so solvers compare with `<=`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milebound.data.features import Feature
from milebound.data.resources.on_network import NO_RESOURCES, Bundle, NetworkResources
from milebound.data.side import Side
from milebound.runtime.arrays import Bools, Floats, Ints


class Tour(NamedTuple):
    """A vehicle class and the nodes it visits between its terminals, a gate included."""

    vehicle: int
    nodes: tuple[int, ...]


class Nodes(NamedTuple):
    """One entry a node. Service starts at max(arrival, open), no later than `close`; arrival after `due` is priced."""

    demand: Floats  # a paired job's is counted at its pickup, and capacity limits the sum over the whole tour
    service: Floats
    open: Floats
    close: Floats
    due: Floats
    partner: Ints  # a pickup's drop-off, a drop-off's pickup, otherwise -1


class Fleet(NamedTuple):
    """One entry a class of identical vehicles."""

    size: Ints
    start: Ints
    end: Ints
    departure: Floats
    deadline: Floats  # latest arrival at `end`
    capacity: Floats
    fixed_cost: Floats
    stop_cost: Floats  # cost of each job done
    rate: Floats  # cost of a unit of distance
    allowed: Bools  # [class, job]
    gated: Bools  # passes at most one gate, and serves an unpaired job only after a gate that stocks it; size <= 1
    routed: Bools  # False: drives no tour, but does one unpaired job for its `offer`, whatever the demand and windows
    offer: Floats  # [class, job], read only where the class is not routed and the job is allowed


@dataclass(frozen=True, eq=False)
class Network:
    distance: Floats  # infinite where there is no arc
    time: Floats
    nodes: Nodes
    fleet: Fleet
    skip_cost: Floats  # one entry a job; infinite where it must be done
    stocked: Bools  # [gate, job]
    wait_rate: float = 0.0  # cost of a unit of time spent waiting for `open`
    late_rate: float = 0.0  # cost of a unit of time after `due`, at stops and at the tour's end
    offset: float = 0.0  # a constant in the objective
    resources: NetworkResources | None = None  # they only forbid tours and add to their costs
    side: Side | None = None  # it only forbids solutions, and has an objective of its own

    @property
    def job_count(self) -> int:
        return len(self.skip_cost)

    @cached_property
    def stop_count(self) -> int:
        """Jobs and drop-offs; also the number of the first gate."""
        return self.job_count + int(np.count_nonzero(self.nodes.partner[: self.job_count] >= 0))

    @property
    def gate_count(self) -> int:
        return len(self.stocked)

    @property
    def class_count(self) -> int:
        return len(self.fleet.size)

    @property
    def prices_time(self) -> bool:
        return self.wait_rate > 0 or self.late_rate > 0

    @property
    def costs_by_arcs(self) -> bool:
        """Whether a tour's cost is a fixed one plus a sum over its arcs."""
        return not (self.prices_time or (self.resources and not self.resources.free))

    @property
    def bundle(self) -> Bundle:
        """All the resources, for kernels."""
        return self.resources.bundle() if self.resources else NO_RESOURCES

    def raise_fault(self) -> None:
        """InputError if a resource's function has failed in a kernel. Call it before using what the kernel found."""
        if self.resources:
            self.resources.raise_fault()

    @cached_property
    def features(self) -> frozenset[Feature]:
        fleet = self.fleet
        uses = {
            Feature.WINDOWS: np.isfinite(self.nodes.close).any() or np.isfinite(fleet.deadline).any(),
            Feature.OPTIONAL_JOBS: np.isfinite(self.skip_cost).any(),
            Feature.SEVERAL_CLASSES: self.class_count > 1,
            Feature.BARRED_JOBS: not fleet.allowed[fleet.routed].all(),
            Feature.JOB_COSTS: fleet.stop_cost.any(),
            Feature.PRICED_TIME: self.prices_time,
            Feature.PAIRS: self.stop_count > self.job_count,
            Feature.GATES: fleet.gated.any(),
            Feature.OFFERS: not fleet.routed.all(),
            Feature.RESOURCES: self.resources is not None,
            Feature.SIDE_CONSTRAINTS: self.side is not None,
        }
        return frozenset(feature for feature, used in uses.items() if used)

    def tour_cost(self, tour: Tour) -> float:
        """The tour's cost, or infinity if it breaks a rule. Visiting a job twice is no fault here: ng-routes do."""
        cost = self.plain_cost(tour)
        return cost if self.resources is None or cost == math.inf else cost + sum(self.resource_costs(tour))

    def resource_costs(self, tour: Tour) -> list[float]:
        """What each part of the resources adds to the tour; infinity where it forbids it."""
        if self.resources is None or not (tour.nodes and self.fleet.routed[tour.vehicle]):
            return []
        return self.resources.costs(tour.vehicle, self.path(tour))

    def path(self, tour: Tour) -> list[int]:
        return [self.fleet.start.item(tour.vehicle), *tour.nodes, self.fleet.end.item(tour.vehicle)]

    def plain_cost(self, tour: Tour) -> float:
        """`tour_cost` without the resources."""
        fleet, nodes, vehicle = self.fleet, self.nodes, tour.vehicle
        if not tour.nodes:
            return 0.0
        if not self._may_visit(tour):
            return math.inf
        if not fleet.routed[vehicle]:
            return float(fleet.offer[vehicle, tour.nodes[0]]) if len(tour.nodes) == 1 else math.inf
        cost, clock, load = fleet.fixed_cost[vehicle], fleet.departure[vehicle], 0.0
        cost += fleet.stop_cost[vehicle] * sum(node < self.job_count for node in tour.nodes)
        here = fleet.start[vehicle]
        for node in (*tour.nodes, fleet.end[vehicle]):
            arrival = clock + self.time[here, node]
            begin = max(arrival, nodes.open[node])
            if arrival == math.inf or begin > nodes.close[node]:
                return math.inf
            cost += fleet.rate[vehicle] * self.distance[here, node]
            cost += self.wait_rate * (begin - arrival) + self.late_rate * max(0.0, arrival - nodes.due[node])
            clock, load, here = begin + nodes.service[node], load + nodes.demand[node], node
        return float(cost) if arrival <= fleet.deadline[vehicle] and load <= fleet.capacity[vehicle] else math.inf

    def cost(self, tours: Sequence[Tour]) -> float:
        """A whole solution's objective, or infinity if it breaks a rule."""
        jobs = [node for tour in tours for node in tour.nodes if node < self.job_count]
        used = Counter(tour.vehicle for tour in tours if tour.nodes)
        if len(set(jobs)) < len(jobs) or any(count > self.fleet.size[vehicle] for vehicle, count in used.items()):
            return math.inf
        skipped = np.delete(self.skip_cost, np.array(jobs, dtype=np.int64))
        return self.offset + sum(map(self.tour_cost, tours)) + float(skipped.sum())

    def _may_visit(self, tour: Tour) -> bool:
        """Whether the order of nodes keeps the rules on allowed jobs, pairs and gates."""
        gated, gate, carried = self.fleet.gated[tour.vehicle], -1, set[int]()
        for node in tour.nodes:
            partner = self.nodes.partner[node]
            if node >= self.stop_count:
                if not gated or gate >= 0 or node >= self.stop_count + self.gate_count:
                    return False
                gate = node - self.stop_count
            elif node >= self.job_count:
                if partner not in carried:
                    return False
                carried.remove(partner)
            elif not self.fleet.allowed[tour.vehicle, node] or node in carried:
                return False
            elif partner >= 0:
                carried.add(node)
            elif gated and (gate < 0 or not self.stocked[gate, node]):
                return False
        return not carried


def smallest_network() -> Network:
    """One job and one vehicle: enough to make every kernel compile."""
    zero, never, one, no = np.zeros(2), np.full(2, np.inf), np.ones(1, dtype=np.int64), np.zeros(1, dtype=np.bool_)
    nodes = Nodes(demand=zero, service=zero, open=zero, close=never, due=never, partner=np.full(2, -1))
    free, endless = zero[:1], never[:1]
    fleet = Fleet(one, one, one, free, endless, endless, free, free, free, ~no[None], no, ~no, free[None])
    return Network(np.ones((2, 2)), np.ones((2, 2)), nodes, fleet, endless, np.zeros((0, 1), dtype=np.bool_))
