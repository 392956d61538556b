"""A Pyomo master kept live in HiGHS, so that each solve starts from the last basis."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from milebound.decomposition.help_me_buy.master_rows import MasterRows
from milebound.decomposition.master.simplex import PRIMAL_SIMPLEX, run_a_slice
from milebound.models.gateway import live_highs
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.aggregates import Terms
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_MET = 1e-8  # the artificial variables' sum that counts as none


class MasterSolution(NamedTuple):
    """`weights` are those of the added columns. Unless the `status` is HiGHS's kOptimal, all numbers are 0."""

    status: str
    value: float
    weights: Floats
    duals: Floats


class LiveMaster:
    """With `two_phases`, the rows need not be satisfiable at first.

    The master is then `artificial` until columns can keep them, and its objective is minus the rows' shortfall.
    """

    def __init__(self, rows: MasterRows, *, two_phases: bool = False) -> None:
        import highspy
        from scipy.sparse import csr_array

        self.rows, self.artificial, self.seconds = rows, two_phases, 0.0
        highs = self._highs = live_highs(pyo.ConcreteModel())
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        highs.addRows(len(rows.rows), *rows.limits, 0, np.zeros(len(rows.rows)), [], [])
        self._profits: list[float] = []
        bounds = np.array([(free.lower, free.upper) for free in rows.free], dtype=np.float64).reshape(-1, 2).T
        self._add(*rows.coefficients([{free.key: 1} for free in rows.free]), *bounds)
        if two_phases:
            side, row = np.nonzero(np.isfinite(rows.limits))
            slack = csr_array((1.0 - 2 * side, row, np.arange(len(row) + 1)), shape=(len(row), len(rows.rows)))
            self._add(np.zeros(len(row)), slack)
            self._slacks = np.arange(len(rows.free), len(self._profits))
            highs.changeColsCost(len(row), self._slacks, -np.ones(len(row)))
        self._first_added = len(self._profits)

    def add(self, columns: Sequence[Terms]) -> None:
        if columns:
            self._add(*self.rows.coefficients(columns))

    def _add(self, profits: Floats, matrix: Any, lower: Any = 0.0, upper: Any = np.inf) -> None:
        self._profits += profits.tolist()
        zeros = np.zeros(len(profits))
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addCols(len(zeros), zeros if self.artificial else profits, zeros + lower, zeros + upper, *entries)

    def solve(self, deadline: Deadline) -> MasterSolution:
        solution = self._optimised(deadline)
        if self.artificial and solution.status == "kOptimal" and solution.value > -_MET:
            self.artificial, count, none = False, len(self._profits), np.zeros(len(self._slacks))
            self._highs.changeColsBounds(len(none), self._slacks, none, none)
            self._highs.changeColsCost(count, np.arange(count), np.array(self._profits))
            solution = self._optimised(deadline)
        return solution

    def _optimised(self, deadline: Deadline) -> MasterSolution:
        highs, began, ended = self._highs, time.monotonic(), False
        while not ended:
            if deadline.passed:
                raise OutOfTime
            ended = run_a_slice(highs, deadline)
        self.seconds += time.monotonic() - began
        status, solution = highs.getModelStatus().name, highs.getSolution()
        if status != "kOptimal":
            weights, duals = np.zeros(highs.getNumCol() - self._first_added), np.zeros(highs.getNumRow())
            return MasterSolution("kOptimal" if status == "kModelEmpty" else status, 0.0, weights, duals)
        value = highs.getObjectiveValue() + (0 if self.artificial else self.rows.offset)
        lower, upper = self.rows.limits
        duals = np.clip(solution.row_dual, np.where(lower > -np.inf, -np.inf, 0), np.where(upper < np.inf, np.inf, 0))
        return MasterSolution(status, value, np.array(solution.col_value[self._first_added :]), duals)
