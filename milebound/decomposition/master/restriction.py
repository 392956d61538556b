"""The part of the solution space that one node of the tree stands for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.side import Side
from milebound.decomposition.master.pool import Pool
from milebound.decomposition.master.rows import FlowRow
from milebound.runtime.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Restriction:
    """`fewest` and `most` limit the tours of each class and, in their last entry, of all routed classes together."""

    fewest: Floats
    most: Floats
    allowed: Bools  # [class, job]
    skip_cost: Floats
    barred_arcs: tuple[tuple[int, int], ...] = ()
    rows: tuple[FlowRow, ...] = ()
    useful_arcs: Bools | None = None  # what arc fixing has left
    pool: Pool | None = None  # what enumeration has left
    own_bounds: tuple[Floats, Floats] = (np.zeros(0), np.zeros(0))  # of the master's own variables
    fixed: tuple[Tour, ...] = ()  # by a dive; they have left the master, but still count in side rows

    @staticmethod
    def none(network: Network, side: Side | None = None) -> "Restriction":
        fleet, side = network.fleet, side or network.side
        if side is not None:
            # Only a side constraint could make a tour worth driving that visits a gate and does no job.
            tours = network.job_count + (int(fleet.gated.sum()) if network.side else 0)
            most = np.append(side.most, min(tours, side.most[fleet.routed].sum()))
            own = side.own.lower, side.own.upper
            return Restriction(np.append(side.fewest, 0), most, fleet.allowed, side.skip_cost, own_bounds=own)
        most = np.append(fleet.size, min(network.job_count, fleet.size[fleet.routed].sum())).astype(np.float64)
        return Restriction(np.zeros_like(most), most, fleet.allowed, network.skip_cost)

    def arcs(self, node_count: int) -> Bools:
        arcs = ~np.eye(node_count, dtype=np.bool_)
        if self.useful_arcs is not None:
            arcs &= self.useful_arcs
        for arc in self.barred_arcs:
            arcs[arc] = False
        return arcs

    @cached_property
    def usable_pool(self) -> Pool | None:
        """The pool's tours that keep to the branches made since it was listed."""
        return None if self.pool is None else self.pool.within(self.arcs(self.pool.node_count), self.allowed)

    def split_count(self, index: int, value: float) -> tuple["Restriction", "Restriction"]:
        most, fewest = self.most.copy(), self.fewest.copy()
        most[index], fewest[index] = np.floor(value), np.ceil(value)
        return replace(self, most=most), replace(self, fewest=fewest)

    def split_own(self, index: int, value: float) -> tuple["Restriction", "Restriction"]:
        lower, upper = self.own_bounds
        raised, lowered = lower.copy(), upper.copy()
        lowered[index], raised[index] = np.floor(value), np.ceil(value)
        return replace(self, own_bounds=(lower, lowered)), replace(self, own_bounds=(raised, upper))

    def split_job(self, job: int, classes: Bools) -> tuple["Restriction", "Restriction"]:
        """Either none of these classes does the job, or one of them does."""
        without, only, skip_cost = self.allowed.copy(), self.allowed.copy(), self.skip_cost.copy()
        without[classes, job], only[~classes, job], skip_cost[job] = False, False, np.inf
        return replace(self, allowed=without), replace(self, allowed=only, skip_cost=skip_cost)

    def split_arcs(self, tails: frozenset[int], heads: frozenset[int]) -> tuple["Restriction", "Restriction"]:
        """Either no tour crosses from the tails to the heads, or one does."""
        barred = self.barred_arcs + tuple((tail, head) for tail in tails for head in heads)
        return replace(self, barred_arcs=barred), replace(self, rows=(*self.rows, FlowRow(tails, heads, 1)))
