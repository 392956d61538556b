"""The solutions that one node of the tree stands for."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from milebound.models.blocks.structure import Structure
from milebound.runtime.arrays import Bools, Floats


class Point(NamedTuple):
    """A column of the master: values for one block of a family, or a `ray` along which they can go on for ever."""

    family: int
    values: Floats
    ray: bool = False


class Cell(NamedTuple):
    """The points of a family at which each of some integer variables is at least, or less than, its threshold."""

    family: int
    limits: tuple[tuple[int, float, bool], ...] = ()  # the variable within the block, the threshold, and "at least"

    def halves(self, variable: int, threshold: float) -> tuple["Cell", "Cell"]:
        below, above = (Cell(self.family, (*self.limits, (variable, threshold, side))) for side in (False, True))
        return below, above

    def holds(self, values: Floats) -> Bools:
        """For each row of values."""
        inside = np.ones(len(values), dtype=np.bool_)
        for variable, threshold, at_least in self.limits:
            inside &= (values[:, variable] >= threshold) == at_least
        return inside

    def contains(self, other: "Cell") -> bool:
        return self.family == other.family and other.limits[: len(self.limits)] == self.limits


class BranchRow(NamedTuple):
    """The total of a variable, or the number of blocks in a cell, times `sign` is at least `least`."""

    counted: int | Cell
    sign: int
    least: float


class Pair(NamedTuple):
    """Two binaries of a block that are equal, or else not both 1."""

    one: int
    other: int
    together: bool


@dataclass(frozen=True, eq=False)
class BlockRestriction:
    """`lower` and `upper` hold in each block. The `cells` divide each family's points, and are priced one by one."""

    lower: Floats
    upper: Floats
    cells: tuple[Cell, ...]
    rows: tuple[BranchRow, ...] = ()
    pairs: tuple[tuple[int, Pair], ...] = ()  # each with its family
    fixed: tuple[tuple[Point, int], ...] = ()  # by a dive, each for so many blocks; they have left the master
    words: str | None = None  # for the latest branch
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    """Good ones for the parent's rows, from which to start."""

    @staticmethod
    def none(structure: Structure) -> "BlockRestriction":
        return BlockRestriction(structure.lower, structure.upper, tuple(map(Cell, range(len(structure.families)))))

    def split_variable(self, variable: int, value: float, name: str) -> tuple["BlockRestriction", "BlockRestriction"]:
        lowered, raised = self.upper.copy(), self.lower.copy()
        lowered[variable], raised[variable] = np.floor(value), np.ceil(value)
        down, up = _words(name, value)
        return replace(self, upper=lowered, words=down), replace(self, lower=raised, words=up)

    def split_total(
        self, counted: int | Cell, value: float, name: str
    ) -> tuple["BlockRestriction", "BlockRestriction"]:
        rows = BranchRow(counted, -1, -np.floor(value)), BranchRow(counted, 1, np.ceil(value))
        down, up = (
            replace(self, rows=(*self.rows, row), words=words)
            for row, words in zip(rows, _words(name, value), strict=True)
        )
        return down, up


def _words(name: str, value: float) -> tuple[str, str]:
    return f"{name} <= {np.floor(value) + 0:.0f}", f"{name} >= {np.ceil(value) + 0:.0f}"
