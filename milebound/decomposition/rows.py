"""The rows that cuts and branches add to the master."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from milebound.data.arrays import Bools, Floats
from milebound.decomposition.columns import Columns


@dataclass(frozen=True)
class FlowRow:
    """The tours cross from `tails` to `heads` at least `least` times. Its dual only changes arc costs in pricing."""

    tails: frozenset[int]
    heads: frozenset[int]
    least: int


@dataclass(frozen=True)
class SubsetRow:
    """At most one tour does two of these three jobs (Jepsen et al. 2008).

    With limited memory (Pecin et al. 2017), two visits count only if the tour stays within `memory` between them.
    That can only lower a coefficient, so the cut stays valid, and labels that have forgotten it can dominate.
    """

    jobs: frozenset[int]
    memory: frozenset[int]


Row = FlowRow | SubsetRow


def masks(sets: Iterable[frozenset[int]], width: int) -> Bools:
    listed = list(sets)
    table = np.zeros((len(listed), width), dtype=np.bool_)
    for row, members in enumerate(listed):
        table[row, list(members)] = True
    return table


class RowTable:
    """Rows as masks over the nodes, with one more for the padding of paths."""

    def __init__(self, rows: Sequence[Row], node_count: int) -> None:
        flows = [row for row in rows if isinstance(row, FlowRow)]
        subsets = [row for row in rows if isinstance(row, SubsetRow)]
        self.rows = tuple(rows)
        self.is_flow = np.array([isinstance(row, FlowRow) for row in rows], dtype=np.bool_)
        self.lower = np.array([row.least if isinstance(row, FlowRow) else -np.inf for row in rows], dtype=np.float64)
        self.upper = np.where(self.is_flow, np.inf, 1.0)
        self.tails = masks((row.tails for row in flows), node_count + 1)
        self.heads = masks((row.heads for row in flows), node_count + 1)
        self.members = masks((row.jobs for row in subsets), node_count + 1)
        self.memory = masks((row.memory for row in subsets), node_count + 1)

    def coefficients(self, columns: Columns) -> Floats:
        """[row, column]."""
        paths = columns.paths
        table = np.zeros((len(self.rows), len(columns)))
        table[self.is_flow] = (self.tails[:, paths[:, :-1]] & self.heads[:, paths[:, 1:]]).sum(axis=2)
        if len(self.members):
            seen_one = np.zeros((len(self.members), len(columns)), dtype=np.bool_)
            pairs = np.zeros(seen_one.shape, dtype=np.int16)
            for step in paths.T:
                here = self.members[:, step]
                seen_one &= self.memory[:, step]
                pairs += seen_one & here
                seen_one ^= here
            table[~self.is_flow] = pairs
        return table
