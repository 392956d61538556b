"""A mixed-integer program as families of identical blocks, the rows that link them, and the master's own variables.

The variables of one block of each family, and then the master's, are numbered in one sequence. A *total* has for each
of them the sum over all copies, and the objective and the linking rows are linear in that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Bools, Floats, Ints

ROW_SLACK, ROW_ROUNDING = 1e-6, 1e-10
"""By how much a solution may miss a row: absolutely, and as a share of the row's terms."""


@dataclass(frozen=True, eq=False)
class Family:
    """Identical blocks, which are priced as one. A solution uses between `fewest` and `most` points of `program`."""

    name: str
    program: Program
    fewest: float
    most: float
    labels: Sequence[str]
    """Of its variables, within the block."""

    @property
    def single(self) -> bool:
        return self.fewest == self.most == 1


class BlockSolution(NamedTuple):
    points: Sequence[tuple[int, Floats, int]]  # a family, values for one block, and how many blocks have them
    own: Floats  # the master's variables


@dataclass(frozen=True, eq=False)
class Structure:
    """Minimise `offset` plus `cost` times the total. `sign` is −1 where the user's model maximises."""

    families: Sequence[Family]
    cost: Floats
    offset: float
    sign: int
    lower: Floats
    upper: Floats
    integer: Bools
    linking: csr_array
    row_lower: Floats
    row_upper: Floats
    row_names: Sequence[str]
    own_names: Sequence[str]

    @cached_property
    def spans(self) -> list[slice]:
        """Each family's variables, and last the master's."""
        ends = np.cumsum([0, *(len(family.labels) for family in self.families), len(self.own_names)]).tolist()
        return [slice(first, last) for first, last in pairwise(ends)]

    @cached_property
    def family_of(self) -> Ints:
        """[variable]; the number of families for one of the master."""
        return np.repeat(np.arange(len(self.spans)), [span.stop - span.start for span in self.spans])

    @cached_property
    def firsts(self) -> Ints:
        return np.array([span.start for span in self.spans], dtype=np.int64)

    @cached_property
    def stands_alone(self) -> Bools:
        """[variable]: whether its total is its value, as it belongs to the master or to a block without a twin."""
        return np.asarray(np.array([*(family.single for family in self.families), True])[self.family_of])

    @cached_property
    def linking_entries(self) -> coo_array:
        return self.linking.tocoo()

    @cached_property
    def by_columns(self) -> csc_array:
        return csc_array(self.linking)

    @property
    def has_crossed_limits(self) -> bool:
        """On a linking row or a variable of the master. No artificial variable can make up for those."""
        return bool((self.row_lower > self.row_upper).any() or (self.lower > self.upper)[self.spans[-1]].any())

    def name_of(self, variable: int) -> str:
        family = int(self.family_of[variable])
        within = variable - int(self.firsts[family])
        if family == len(self.families):
            return self.own_names[within]
        return f"{self.families[family].name}.{self.families[family].labels[within]}"

    def total(self, solution: BlockSolution) -> Floats:
        total = np.zeros(len(self.cost))
        total[self.spans[-1]] = solution.own
        for family, values, count in solution.points:
            total[self.spans[family]] += count * values
        return total

    def objective(self, solution: BlockSolution) -> float:
        return math.fsum([self.offset, *(self.cost * self.total(solution)).tolist()])

    def admits(self, solution: BlockSolution) -> bool:
        total, own, counts = self.total(solution), self.spans[-1], np.zeros(len(self.families))
        activity, room = self.linking @ total, ROW_SLACK + ROW_ROUNDING * (abs(self.linking) @ np.abs(total))
        if ((activity < self.row_lower - room) | (activity > self.row_upper + room)).any():
            return False
        for family, values, count in solution.points:
            counts[family] += count
            if not self.families[family].program.admits(values, ROW_SLACK, ROW_ROUNDING):
                return False
        within = (self.lower[own] - ROW_SLACK <= solution.own) & (solution.own <= self.upper[own] + ROW_SLACK)
        whole = (solution.own == solution.own.round()) | ~self.integer[own]
        return bool((within & whole).all()) and all(
            family.fewest <= count <= family.most for family, count in zip(self.families, counts, strict=True)
        )

    @cached_property
    def packing_rows(self) -> Bools:
        """Those that at most one block can use, and then through one binary: the rows of Ryan and Foster's rule."""
        return np.asarray(self._unit_rows & (self.row_upper == 1) | self.droppable_rows)

    @cached_property
    def droppable_rows(self) -> Bools:
        """Rows that ask for one block, where a second could leave the item out at no cost.

        They are solved as covering rows, whose duals are steadier, and branched on as partitioning rows.
        """
        can_drop = (np.diff(self.by_columns.indptr) == 1) & (self.cost >= 0) & (self.family_of < len(self.families))
        for family, span in zip(self.families, self.spans, strict=False):
            program, rows = family.program, family.program.rows
            factors = program.coefficients
            holds = ((factors > 0) & (program.row_lower[rows] > -np.inf)) | (
                (factors < 0) & (program.row_upper[rows] < np.inf)
            )
            can_drop[span.start + program.columns[holds]] = False
        all_can = abs(self.linking) @ (~can_drop).astype(np.float64) == 0
        return np.asarray(self._unit_rows & all_can & (self.row_lower == 1) & (self.row_upper >= 1))

    @cached_property
    def _unit_rows(self) -> Bools:
        """Sums of binaries, with at most one from each family."""
        entries, is_binary = self.linking_entries, self.integer & (self.lower == 0) & (self.upper <= 1)
        in_family = self.family_of[entries.col] < len(self.families)
        places = entries.row.astype(np.int64) * len(self.spans) + self.family_of[entries.col]
        _, where, counts = np.unique(places, return_inverse=True, return_counts=True)
        fits = (entries.data == 1) & np.where(
            in_family, is_binary[entries.col] & (counts[where] == 1), self.lower[entries.col] >= 0
        )
        return np.asarray(np.bincount(entries.row, ~fits, len(self.row_lower)) == 0)


def matrix_of(program: Program) -> csr_array:
    matrix = csr_array(
        (program.coefficients, program.columns, program.starts), (len(program.row_lower), len(program.cost)), copy=True
    )
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def whole_bounds(lower: Floats, upper: Floats, integer: Bools) -> tuple[Floats, Floats]:
    return np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0, np.where(integer, np.floor(upper + 1e-9), upper) + 0.0


def with_implied_bounds(program: Program, rounds: int = 3) -> tuple[Floats, Floats]:
    """The integer variables' bounds, with an infinite one replaced where the rows imply another."""
    lower, upper = whole_bounds(program.lower, program.upper, program.integer)
    rows, columns, factors = program.rows, program.columns, program.coefficients
    for _ in range(rounds if np.isinf([lower, upper])[:, program.integer].any() else 0):
        for sign, limits in ((1, program.row_upper), (-1, -program.row_lower)):  # each side as a row of ≤
            signed = sign * factors
            least = signed * np.where(signed > 0, lower[columns], upper[columns])
            endless = np.isinf(least)
            least[endless] = 0
            known = np.bincount(rows, endless)[rows] == endless
            room = ROW_SLACK + 1e-12 * np.bincount(rows, np.abs(least))[rows]
            ends = (limits[rows] + room - np.bincount(rows, least)[rows] + least) / signed
            np.minimum.at(upper, columns[known & (signed > 0)], ends[known & (signed > 0)])
            np.maximum.at(lower, columns[known & (signed < 0)], ends[known & (signed < 0)])
        lower, upper = whole_bounds(lower, upper, program.integer)
    given = whole_bounds(program.lower, program.upper, program.integer)
    low, high = (
        np.where(program.integer & np.isinf(old), new, old) for old, new in zip(given, (lower, upper), strict=True)
    )
    return low, high
