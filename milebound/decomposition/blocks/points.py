"""The master's columns in arrays, so that a row or a restriction can look at all of them at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from milebound.decomposition.blocks.restriction import BlockRestriction, BranchRow, Cell, Point
from milebound.models.blocks.structure import Structure
from milebound.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Points:
    """`values` has a row for each, padded with zeros to the widest block."""

    families: Ints
    rays: Bools
    values: Floats

    @staticmethod
    def of(points: Sequence[Point], width: int) -> "Points":
        values = np.zeros((len(points), width))
        for row, point in enumerate(points):
            values[row, : len(point.values)] = point.values
        families = np.array([point.family for point in points], dtype=np.int64)
        return Points(families, np.array([point.ray for point in points], dtype=np.bool_), values)

    def __len__(self) -> int:
        return len(self.families)

    def where(self, chosen: Bools | Ints | slice) -> "Points":
        return Points(self.families[chosen], self.rays[chosen], self.values[chosen])

    def listed(self, structure: Structure) -> list[Point]:
        rows = zip(self.families.tolist(), self.values, self.rays.tolist(), strict=True)
        return [Point(family, values[: len(structure.families[family].labels)], ray) for family, values, ray in rows]

    def totals(self, structure: Structure) -> csr_array:
        """[point, variable], in the structure's numbering."""
        rows, within = np.nonzero(self.values)
        starts = np.searchsorted(rows, np.arange(len(self) + 1))
        variables = structure.firsts[self.families[rows]] + within
        return csr_array((self.values[rows, within], variables, starts), (len(self), len(structure.cost)))

    def in_cell(self, cell: Cell) -> Bools:
        return np.asarray((self.families == cell.family) & ~self.rays & cell.holds(self.values))

    def in_row(self, row: BranchRow, structure: Structure) -> Floats:
        if isinstance(row.counted, Cell):
            return np.asarray(row.sign * self.in_cell(row.counted), dtype=np.float64)
        family = structure.family_of[row.counted]
        return np.asarray(row.sign * (self.families == family) * self.values[:, row.counted - structure.firsts[family]])

    def faults(self, restriction: BlockRestriction, structure: Structure, variables: Ints) -> Ints:
        """How many of these variables' bounds each one breaks. A ray breaks any finite bound in its direction."""
        counts, owners = np.zeros(len(self), dtype=np.int64), structure.family_of[variables]
        for family in np.unique(owners[owners < len(structure.families)]).tolist():
            its, members = variables[owners == family], np.flatnonzero(self.families == family)
            values = self.values[np.ix_(members, its - structure.firsts[family])]
            if (rays := self.rays[members]).any():
                values[rays] = np.where(values[rays] == 0, np.nan, np.copysign(np.inf, values[rays]))
            counts[members] = ((values < restriction.lower[its]) | (values > restriction.upper[its])).sum(axis=1)
        return counts

    def keep_pairs(self, restriction: BlockRestriction) -> Bools:
        kept = np.ones(len(self), dtype=np.bool_)
        for family, (one, other, together) in restriction.pairs:
            both = self.values[:, one] + self.values[:, other]
            kept &= (self.families != family) | (both != (1 if together else 2))
        return kept


class PointList:
    """Grows without copying all that it has each time."""

    def __init__(self, width: int) -> None:
        self._room = self.all = Points.of((), width)

    def append(self, new: Points) -> None:
        old, end, room = self.all, len(self.all) + len(new), self._room
        if end > len(room):
            room = Points(
                np.zeros(2 * end, np.int64), np.zeros(2 * end, np.bool_), np.zeros((2 * end, old.values.shape[1]))
            )
            _write(room, 0, old)
        _write(room, len(old), new)
        self._room, self.all = room, room.where(slice(end))

    def keep(self, chosen: Bools) -> None:
        self._room = self.all = self.all.where(chosen)


def _write(room: Points, first: int, new: Points) -> None:
    span = slice(first, first + len(new))
    room.families[span], room.rays[span], room.values[span] = new.families, new.rays, new.values
