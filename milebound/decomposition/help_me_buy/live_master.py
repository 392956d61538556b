"""A Pyomo master kept live in HiGHS, so that each solve starts from the last basis."""

from collections.abc import Sequence

import numpy as np

from milebound.decomposition.master.simplex import PRIMAL_SIMPLEX, run_a_slice
from milebound.models.formulation import Model
from milebound.models.gateway import live_highs
from milebound.models.gateway.program import OutOfTime
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


class LiveMaster:
    """Every added column has coefficients of 1."""

    def __init__(self, model: Model) -> None:
        self._highs = live_highs(model)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        self._first_added = self._highs.getNumCol()

    def add(self, profit: float, rows: Sequence[int]) -> None:
        self._highs.addCol(profit, 0, np.inf, len(rows), np.array(rows, dtype=np.int32), np.ones(len(rows)))

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats]:
        """The added columns' weights and the rows' duals. They only guide the search, so they need not be optimal."""
        highs = self._highs
        while not deadline.passed:
            if run_a_slice(highs, deadline):
                solution = highs.getSolution()
                if not (solution.value_valid and solution.dual_valid):
                    return np.zeros(highs.getNumCol() - self._first_added), np.zeros(highs.getNumRow())
                return np.array(solution.col_value[self._first_added :]), np.maximum(0, solution.row_dual)
        raise OutOfTime
