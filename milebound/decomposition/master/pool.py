"""The tours that enumeration has listed for a node. They are too many for the master, and are priced by inspection."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from milebound.data.network import Network, Tour
from milebound.decomposition.master.columns import Columns, path_costs
from milebound.runtime.arrays import Bits, Bools, Floats, Ints

if TYPE_CHECKING:
    from milebound.decomposition.pricing.tour_search import TourPrices

_BLOCK = 8192  # tours at a time, which keeps the work in the cache


@dataclass(frozen=True, eq=False)
class Pool:
    """Elementary tours, laid out as in `Columns`. Some best solution of the node drives no other."""

    vehicles: Ints
    costs: Floats
    paths: Ints
    node_count: int

    @staticmethod
    def of(network: Network, vehicles: Ints, paths: Ints, watched: Bools) -> "Pool":
        """Of the tours of one class over the same stops, keep the cheapest, and all that drive a `watched` arc."""
        pool = Pool(vehicles, path_costs(network, vehicles, paths), paths, len(network.distance))
        exempt = np.pad(watched, (0, 1))[paths[:, :-1], paths[:, 1:]].any(axis=1)
        kinds = np.column_stack([vehicles, np.cumsum(exempt) * exempt, np.sort(paths, axis=1)]).astype(np.int32)
        cheapest_first = np.argsort(pool.costs, kind="stable")
        rows = np.ascontiguousarray(kinds[cheapest_first]).view(f"V{4 * kinds.shape[1]}").ravel()
        return pool.where(cheapest_first[np.unique(rows, return_index=True)[1]])

    def __len__(self) -> int:
        return len(self.costs)

    def where(self, chosen: Bools | Ints) -> "Pool":
        return Pool(self.vehicles[chosen], self.costs[chosen], self.paths[chosen], self.node_count)

    def within(self, arcs: Bools, allowed: Bools) -> "Pool":
        return self.where(Columns((), self.vehicles, self.costs, self.paths, self.node_count).within(arcs, allowed))

    def tours(self) -> list[Tour]:
        lengths = (self.paths < self.node_count).sum(axis=1).tolist()
        rows = zip(self.vehicles.tolist(), self.paths.tolist(), lengths, strict=True)
        return [Tour(vehicle, tuple(path[1 : length - 1])) for vehicle, path, length in rows]

    def holds(self, columns: Columns) -> Bools:
        """By a hash. A false yes only lets the master use one more tour."""
        if not len(self):
            return np.zeros(len(columns), dtype=np.bool_)
        wanted = _hashes(columns.vehicles, columns.paths, self.node_count)
        return np.asarray(self._sorted[np.searchsorted(self._sorted, wanted) % len(self)] == wanted)

    def reduced_costs(self, prices: "TourPrices", below: float) -> Floats:
        """Exact where they are less than `below`. Subset rows count with full memory, as which they are also valid."""
        reduced, cuts = self.costs - prices.vehicle[self.vehicles], prices.cuts
        if prices.side is None:
            reduced -= np.pad(prices.arc, (0, 1)).ravel().take(self._arcs).sum(axis=0)
        for vehicle, its in self._classes if prices.side else ():
            reduced[its] += (prices.weight_of(vehicle) - 1) * self.costs[its]
            reduced[its] -= np.pad(prices.arc_of(vehicle), (0, 1)).ravel().take(self._arcs[:, its]).sum(axis=0)
        members = np.pad(cuts.members, ((0, 1), (0, 0)))
        # [byte of the cuts' bits, its value]: the penalties of the cuts that the value names.
        penalty = np.pad(cuts.penalty, (0, 64 * members.shape[1] - len(cuts.penalty))).reshape(-1, 8)
        by_byte = penalty @ (np.arange(256) >> np.arange(8)[:, None] & 1)
        wanted = np.flatnonzero(reduced < below) if len(cuts.penalty) else np.zeros(0, np.int64)
        for first in range(0, len(wanted), _BLOCK):
            block = wanted[first : first + _BLOCK]
            once = np.zeros((len(block), members.shape[1]), np.uint64)
            twice = np.zeros_like(once)
            for nodes in self.paths[block].T:
                here = members.take(nodes, axis=0)
                twice |= once & here
                once |= here
            for table, values in zip(by_byte[: -(-len(cuts.penalty) // 8)], twice.view(np.uint8).T, strict=False):
                reduced[block] += table.take(values)
        return np.asarray(reduced)

    @cached_property
    def _classes(self) -> list[tuple[int, Ints]]:
        return [(vehicle, np.flatnonzero(self.vehicles == vehicle)) for vehicle in np.unique(self.vehicles).tolist()]

    @cached_property
    def _arcs(self) -> Ints:
        return np.ascontiguousarray((self.paths[:, :-1] * (self.node_count + 1) + self.paths[:, 1:]).T)

    @cached_property
    def _sorted(self) -> Bits:
        return np.sort(_hashes(self.vehicles, self.paths, self.node_count))


def _hashes(vehicles: Ints, paths: Ints, node_count: int) -> Bits:
    codes = np.random.default_rng(0).integers(0, 2**63, paths.shape[1], dtype=np.uint64)
    return np.asarray((node_count - paths).astype(np.uint64) @ codes + vehicles.astype(np.uint64))
