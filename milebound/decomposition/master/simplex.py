"""Driving a live HiGHS LP: deadlines, failures and its format for matrices."""

from collections.abc import Sequence

import highspy
import numpy as np

from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


def optimise(highs: highspy.Highs, strategy: int, deadline: Deadline) -> bool:
    """False if time ran out, or the LP is unbounded, or HiGHS failed again from scratch."""
    failures = 0
    while not deadline.passed and failures < 2:
        highs.setOptionValue("simplex_strategy", strategy)
        if run_a_slice(highs, deadline):
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return True
            if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
                return False
            highs.clearSolver()
            strategy, failures = DUAL_SIMPLEX, failures + 1
    return False


def value_after(highs: highspy.Highs, pivots: int, deadline: Deadline) -> float:
    """The objective after a few dual pivots: a guide to the optimum, and no more."""
    highs.setOptionValue("simplex_iteration_limit", pivots)
    highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
    run_a_slice(highs, deadline)
    value = float(highs.getObjectiveValue())
    highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
    return value


def run_a_slice(highs: highspy.Highs, deadline: Deadline, seconds: float = 1.0) -> bool:
    """Whether HiGHS ended for a reason other than time. Short slices let a cancelled deadline through."""
    # HiGHS counts all runs of one object against its limit.
    highs.setOptionValue("time_limit", highs.getRunTime() + min(deadline.remaining, seconds))
    highs.run()
    return bool(highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit)


def packed(matrix: Floats) -> Sequence[object]:
    """A matrix's rows as HiGHS takes them: count, starts, indices and values of the entries that are not zero."""
    major, minor = np.nonzero(matrix)
    starts = np.searchsorted(major, np.arange(len(matrix)))
    return len(major), starts.astype(np.int32), minor.astype(np.int32), matrix[major, minor]
