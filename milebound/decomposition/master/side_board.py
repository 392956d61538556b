"""The scoreboard of a network with side constraints. Its solutions keep them, and cost what their objective says."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from milebound.data.errors import InputError
from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.data.side import SideRow
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.own_values import OwnValues
from milebound.decomposition.master.side_table import SideTable
from milebound.runtime.arrays import Floats

_LP_TOLERANCE = 1e-6  # a separator's own is seldom tighter


class SideSource(Protocol):
    """The model that the side constraints were read from. A point is some tours, their weights, and the own values."""

    def separate(self, tours: Columns, weights: Floats, own: Floats, whole: bool) -> list[SideRow]:
        """Further rows. At a `whole` point, only those that a solution must pass are asked for."""

    def confirms(self, tours: Columns, own: Floats, objective: float) -> bool:
        """Whether the model itself agrees that this is a solution of that value."""


class SideBoard(Scoreboard):
    def __init__(
        self,
        network: Network,
        source: SideSource,
        gap: float = 0.0,
        on_solution: Callable[[Sequence[Tour], str], object] | None = None,
        on_bound: Callable[[float, str], None] | None = None,
    ) -> None:
        super().__init__(network, gap, on_solution, on_bound)
        assert network.side is not None
        self.side, self._source = network.side, source
        self.own = np.zeros(len(self.side.own.names))
        """The incumbent's values."""
        self.guide: dict[SideRow, float] = {}
        """The latest duals, by which to steer a search."""
        self.suggested: Floats | None = None
        """Whole values of the own variables that the next search should try."""
        self._judging = threading.RLock()
        self._set_rows(self.side.rows)

    @property
    def rows(self) -> tuple[SideRow, ...]:
        """The model's, and all that separators have added."""
        return self.table.rows[1:]

    def offer(self, tours: Sequence[Tour], by: str, own: Floats | None = None) -> bool:
        """The own variables take their best values for these tours. Those in `own` are tried too."""
        tours = [tour for tour in tours if tour.nodes]
        used = np.bincount([tour.vehicle for tour in tours], minlength=self.network.class_count)
        if (used < self.side.fewest).any() or (used > self.side.most).any() or self.price(tours) == math.inf:
            return False
        columns = Columns.of(self.network, tours)
        with self._judging:
            while True:
                cost, values = self._valued(columns, own)
                if not self.improves(cost):
                    return False
                if not self.separate(columns, np.ones(len(columns)), values, whole=True):
                    break
            if not self._source.confirms(columns, values, cost):
                return False
            self.own = values
            return self.keep(tours, cost, by)

    def separate(self, tours: Columns, weights: Floats, own: Floats, whole: bool = False) -> list[SideRow]:
        """The separators' rows that this point breaks. They hold from now on."""
        if not self.side.may_grow:
            return []
        with self._judging:
            offered = SideTable.of(self.side, self._source.separate(tours, weights, own, whole))
            # An LP keeps its rows only within a looser tolerance, and must not be given the same one for ever.
            margin = offered.tolerances if whole else offered.tolerances + _LP_TOLERANCE
            broken = np.flatnonzero((_shortfalls(offered, tours, weights, own) > margin)[1:]) + 1
            if not len(broken):
                return []
            self._require_incumbent(offered, broken.tolist())
            rows = [offered.rows[index] for index in broken]
            self._set_rows((*self.rows, *rows))
            return rows

    def _require_incumbent(self, offered: SideTable, rows: list[int]) -> None:
        if self.tours is None:
            return
        columns = Columns.of(self.network, self.tours)
        lacking = _shortfalls(offered, columns, np.ones(len(columns)), self.own) - offered.tolerances
        if name := next((offered.rows[row].name for row in rows if lacking[row] > _LP_TOLERANCE), None):
            raise InputError(
                f"{name} rules out a solution that was already accepted. A cut must hold for every solution, and a "
                "lazy row must be returned for every solution that breaks it."
            )

    def _valued(self, columns: Columns, hint: Floats | None) -> tuple[float, Floats]:
        side, table = self.side, self.table
        sums = table.coefficients(columns).sum(axis=1)
        undone = columns.visits()[: self.network.job_count].sum(axis=1) == 0
        fixed_part, best = side.offset + sums[0] + side.skip_cost[undone].sum(), (math.inf, self.own)
        for given in (self._own_values.best(table.least - sums), hint):
            if given is not None:
                values = np.where(side.own.integer, given.round(), given).clip(side.own.lower, side.own.upper)
                added = table.own @ values
                if (table.least - sums - added <= table.tolerances)[1:].all() and fixed_part + added[0] < best[0]:
                    best = float(fixed_part + added[0]), values
        return best if (side.own.lower <= side.own.upper).all() else (math.inf, self.own)

    def _set_rows(self, rows: Sequence[SideRow]) -> None:
        table = SideTable.of(self.side, rows)
        self.table, self._own_values = table, OwnValues(table, self.side.own)


def _shortfalls(table: SideTable, tours: Columns, weights: Floats, own: Floats) -> Floats:
    return np.asarray(table.least - table.coefficients(tours) @ weights - table.own @ own)
