"""Side rows as sparse matrices: their coefficients for any tours, and what their duals do to pricing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from milebound.data.side import Side, SideRow, Tallies
from milebound.decomposition.master.columns import Columns
from milebound.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class SidePrices:
    """A tour's reduced cost has `weights` of its class times its cost, less the `credits` of its other tallies."""

    numbering: Tallies
    tallies: Ints  # sorted
    credits: Floats
    weights: Floats
    tours: Floats  # [class]: the credit for a tour as such

    def arcs(self, vehicle: int) -> Floats:
        """[tail, head]: the class's credits, with that of a visit on every arc into its node."""
        size = self.numbering.node_count
        return np.asarray(
            self._dense(self.numbering.arc(vehicle, 0, 0), size**2).reshape(size, size) + self.visits(vehicle)
        )

    def visits(self, vehicle: int) -> Floats:
        return self._dense(self.numbering.visit(vehicle, 0), self.numbering.node_count)

    def _dense(self, first: int, count: int) -> Floats:
        span, credits = slice(*np.searchsorted(self.tallies, [first, first + count])), np.zeros(count)
        credits[self.tallies[span] - first] = self.credits[span]
        return credits


class SideTable:
    """Row 0 is the objective."""

    def __init__(self, rows: Sequence[SideRow], numbering: Tallies, class_count: int, own_count: int) -> None:
        self.rows, self._numbering, self._class_count = tuple(rows), numbering, class_count
        self._tallies, used = np.unique(np.concatenate([row.tallies for row in rows]), return_inverse=True)
        self._factors = _by_rows([row.factors for row in rows], used, len(self._tallies))
        self.own = _by_rows([row.own_factors for row in rows], np.concatenate([row.own for row in rows]), own_count)
        """[row, own variable]."""
        self.least = np.array([row.least for row in rows])
        self.tolerances = np.array([row.tolerance for row in rows])

    @staticmethod
    def of(side: Side, rows: Sequence[SideRow]) -> "SideTable":
        return SideTable((side.objective, *rows), side.tallies, len(side.most), len(side.own.names))

    def coefficients(self, columns: Columns) -> Floats:
        """[row, column]."""
        if not (len(columns) and len(self._tallies)):
            return np.zeros((len(self.rows), len(columns)))
        numbering, vehicles, paths = self._numbering, columns.vehicles, columns.paths
        owner, step = np.nonzero(paths[:, 1:] < columns.node_count)
        tails, heads, every = paths[owner, step], paths[owner, step + 1], np.arange(len(columns))
        arcs, visits = numbering.arc(vehicles[owner], tails, heads), numbering.visit(vehicles[owner], heads)
        tallies = np.concatenate([arcs, visits, numbering.tours(vehicles), numbering.cost(vehicles)])
        owners = np.concatenate([owner, owner, every, every])
        amounts = np.concatenate([np.ones(len(tallies) - len(columns)), columns.costs])
        position = np.searchsorted(self._tallies, tallies) % len(self._tallies)
        used = self._tallies[position] == tallies
        counts = csr_array((amounts[used], (position[used], owners[used])), (len(self._tallies), len(columns)))
        return np.asarray((self._factors @ counts).toarray())

    def prices(self, duals: Floats) -> SidePrices:
        """At these duals of the rows after the objective."""
        numbering, tallies, credits = self._numbering, self._tallies, np.append(-1.0, duals) @ self._factors
        vehicles = tallies // numbering.of_a_class
        weights, tours = (
            np.bincount(vehicles[kind], credits[kind], self._class_count).astype(np.float64)
            for kind in (numbering.is_cost(tallies), numbering.is_tours(tallies))
        )
        return SidePrices(numbering, tallies, credits, -weights, tours)

    def least_of_own(self, duals: Floats, lower: Floats, upper: Floats) -> float:
        """What the own variables add to the Lagrangian bound."""
        multipliers = np.append(1.0, -duals)
        reduced, size = multipliers @ self.own, np.abs(multipliers) @ abs(self.own)
        # That of a basic variable is zero but for rounding, which a variable without bounds would make infinite.
        matters = np.abs(reduced) > 1e-10 * size
        return float(reduced[matters] @ np.where(reduced > 0, lower, upper)[matters])


def _by_rows(factors: Sequence[Floats], columns: Ints, width: int) -> csr_array:
    starts = np.cumsum([0, *map(len, factors)])
    return csr_array((np.concatenate(factors), columns, starts), (len(factors), width))
