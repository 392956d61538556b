"""The rows that cuts and branches add to the master."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from milebound.data.side import SideRow
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.side_table import SideTable
from milebound.runtime.arrays import Bits, Bools, Floats, Ints


@dataclass(frozen=True)
class FlowRow:
    """The tours cross from `tails` to `heads` at least `least` times. Its dual only changes arc costs in pricing."""

    tails: frozenset[int]
    heads: frozenset[int]
    least: int


@dataclass(frozen=True)
class CountRow:
    """The tours, each weighted by its class, add up to at least `least`. Its dual only changes the classes' prices."""

    weights: tuple[float, ...]
    least: float


@dataclass(frozen=True)
class SubsetRow:
    """At most one tour does two of these three jobs (Jepsen et al. 2008).

    With limited memory (Pecin et al. 2017), two visits count only if the tour keeps to the edges in `memory` between
    them. That can only lower a coefficient, so the cut stays valid, and labels that have forgotten it can dominate.
    """

    jobs: frozenset[int]
    memory: frozenset[tuple[int, int]] | None = None  # None forgets nothing, and is for listed tours only

    @cached_property
    def edges(self) -> Ints:
        return np.array(list(self.memory or ()), dtype=np.int64).reshape(-1, 2)


Row = FlowRow | CountRow | SubsetRow | SideRow


def masks(sets: Iterable[frozenset[int]], width: int) -> Bools:
    listed = list(sets)
    table = np.zeros((len(listed), width), dtype=np.bool_)
    for row, members in enumerate(listed):
        table[row, list(members)] = True
    return table


class Cuts(NamedTuple):
    """Subset rows as bits, 64 to a word, with what each unit of a row's coefficient costs."""

    members: Bits  # [node, word]
    memory: Bits  # [tail, head, word]
    penalty: Floats


def packed_cuts(rows: Sequence[SubsetRow], penalty: Floats, node_count: int) -> Cuts:
    words = -(-len(rows) // 64)
    members, memory = np.zeros((node_count, words), np.uint64), np.zeros((node_count, node_count, words), np.uint64)
    forgets_nothing = np.zeros(words, np.uint64)
    for index, row in enumerate(rows):
        if row.memory is None:
            forgets_nothing[index // 64] |= np.uint64(1 << index % 64)
    if rows:
        jobs = np.array([list(row.jobs) for row in rows])
        word, bit = np.arange(len(rows)) // 64, np.uint64(1) << np.arange(len(rows), dtype=np.uint64) % np.uint64(64)
        np.bitwise_or.at(members, (jobs, word[:, None]), bit[:, None])
        owner = np.repeat(np.arange(len(rows)), [len(row.edges) for row in rows])
        one, other = np.concatenate([row.edges for row in rows]).T
        for tails, heads in ((one, other), (other, one)):
            np.bitwise_or.at(memory.ravel(), (tails * node_count + heads) * words + word[owner], bit[owner])
        memory |= forgets_nothing
    return Cuts(members, memory, penalty)


class RowTable:
    """Rows as masks over the nodes, with one more for the padding of paths. `side` has the side rows among them."""

    def __init__(self, rows: Sequence[Row], node_count: int, side: SideTable | None = None) -> None:
        flows = [row for row in rows if isinstance(row, FlowRow)]
        subsets = [row for row in rows if isinstance(row, SubsetRow)]
        self.rows = tuple(rows)
        self.is_flow = np.array([isinstance(row, FlowRow) for row in rows], dtype=np.bool_)
        self.is_subset = np.array([isinstance(row, SubsetRow) for row in rows], dtype=np.bool_)
        self.is_count = np.array([isinstance(row, CountRow) for row in rows], dtype=np.bool_)
        self.is_side, self.side = ~(self.is_flow | self.is_count | self.is_subset), side
        self.lower = np.array([-np.inf if isinstance(row, SubsetRow) else row.least for row in rows], dtype=np.float64)
        self.upper = np.where(self.is_subset, 1.0, np.inf)
        self.tails = masks((row.tails for row in flows), node_count + 1)
        self.heads = masks((row.heads for row in flows), node_count + 1)
        self.weights = np.array([row.weights for row in rows if isinstance(row, CountRow)], dtype=np.float64)
        self.subsets = subsets
        self._cuts = packed_cuts(subsets, np.zeros(len(subsets)), node_count + 1)

    def coefficients(self, columns: Columns) -> Floats:
        """[row, column]."""
        paths = columns.paths
        table = np.zeros((len(self.rows), len(columns)))
        table[self.is_flow] = (self.tails[:, paths[:, :-1]] & self.heads[:, paths[:, 1:]]).sum(axis=2)
        if len(self.weights):
            table[self.is_count] = self.weights[:, columns.vehicles]
        if self.subsets:
            members, memory, _ = self._cuts
            seen_one = np.zeros((len(columns), members.shape[1]), np.uint64)
            pairs = np.zeros((len(columns), 64 * members.shape[1]), np.uint8)
            for tails, heads in pairwise(paths.T):
                seen_one &= memory[tails, heads]
                pairs += np.unpackbits((seen_one & members[heads]).view(np.uint8), axis=1, bitorder="little")
                seen_one ^= members[heads]
            table[self.is_subset] = pairs[:, : len(self.subsets)].T
        if self.side is not None and self.is_side.any():
            table[self.is_side] = self.side.coefficients(columns)[1:]
        return table
