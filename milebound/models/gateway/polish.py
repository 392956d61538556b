"""Mending a solution that keeps a program's constraints only by a looser tolerance than ours."""

from dataclasses import replace

import numpy as np

from milebound.models.gateway.highs import run_highs
from milebound.models.gateway.program import Program
from milebound.models.gateway.search import LEAST_GAP, SolverRun
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_LEAST_SECONDS = 0.15


def polished(program: Program, whole: Floats, deadline: Deadline) -> Floats | None:
    """The best solution of a linear program with the same integer values, if HiGHS finds one."""
    lower = np.where(program.integer, np.maximum(program.lower, whole), program.lower)
    upper = np.where(program.integer, np.minimum(program.upper, whole), program.upper)
    if np.any(lower > upper):
        return None
    rest = replace(program, lower=lower, upper=upper, integer=np.zeros_like(program.integer))
    deadline = deadline if deadline.remaining > _LEAST_SECONDS else Deadline(_LEAST_SECONDS)
    search = SolverRun(rest, deadline, LEAST_GAP, 0, None)
    search.run(run_highs)
    return search.values
