"""The best values of a master's own variables, once the tours are chosen. That is a small MIP, kept live in HiGHS."""

import highspy
import numpy as np

from milebound.data.errors import InputError
from milebound.data.side import OwnVariables
from milebound.decomposition.master.side_table import SideTable
from milebound.models.gateway import empty_highs
from milebound.runtime.arrays import Floats

_MOST_NODES, _MOST_SECONDS, _MOST_REMEMBERED = 1000, 2.0, 10_000


class OwnValues:
    def __init__(self, table: SideTable, own: OwnVariables) -> None:
        self._own, self._rows = own, np.flatnonzero(np.diff(table.own.indptr)[1:]) + 1
        self._known: dict[bytes, Floats | None] = {}
        self._highs = highs = empty_highs()
        count, matrix, costs = len(own.names), table.own[self._rows], table.own[[0]].toarray()[0]
        self._columns = np.arange(count, dtype=np.int32)
        highs.addVars(count, own.lower, own.upper)
        starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        zeros = np.zeros(len(self._rows))
        highs.addRows(len(zeros), zeros, zeros + np.inf, matrix.nnz, starts, indices, matrix.data)
        for option in ("primal_feasibility_tolerance", "mip_feasibility_tolerance", "mip_rel_gap", "mip_abs_gap"):
            highs.setOptionValue(option, 1e-9)
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        self._require_bounded(costs)
        self._set_costs(costs)
        highs.changeColsIntegrality(count, self._columns, own.integer.astype(np.uint8))

    def best(self, needed: Floats) -> Floats | None:
        """Given what each row still needs. The caller must check them; None proves nothing."""
        if not len(self._columns):
            return np.zeros(0)
        key = needed[self._rows].tobytes()
        if key not in self._known:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            self._known[key] = self._solved(needed[self._rows])
        return self._known[key]

    def _solved(self, needed: Floats) -> Floats | None:
        highs, own = self._highs, self._own
        highs.changeRowsBounds(len(needed), np.arange(len(needed), dtype=np.int32), needed, needed + np.inf)
        highs.setOptionValue("time_limit", highs.getRunTime() + _MOST_SECONDS)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(highs.getSolution().col_value).clip(own.lower, own.upper)

    def _set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), self._columns, costs / (np.abs(costs).max(initial=0) or 1))

    def _require_bounded(self, costs: Floats) -> None:
        """Tallies are bounded, so the objective is not only if the own variables have a direction that always pays."""
        highs, own, count = self._highs, self._own, len(self._columns)
        if np.isfinite(own.lower).all() and np.isfinite(own.upper).all():
            return
        self._set_costs(costs * (np.isinf(own.lower) | np.isinf(own.upper)))
        highs.changeColsBounds(count, self._columns, -1.0 * np.isinf(own.lower), 1.0 * np.isinf(own.upper))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and highs.getObjectiveValue() < -1e-8:
            gains = np.array(highs.getLp().col_cost_) * highs.getSolution().col_value
            raise InputError(
                f"The objective has no limit, as nothing stops {own.names[int(gains.argmin())]}. "
                "Give it a bound, even where lazy rows would stop it."
            )
        highs.changeColsBounds(count, self._columns, own.lower, own.upper)
