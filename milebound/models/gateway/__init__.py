"""The one gateway from Pyomo models to HiGHS, SCIP and any other solver."""

from milebound.models.gateway.highs import empty_highs, live_highs
from milebound.models.gateway.precision import collecting_doubts
from milebound.models.gateway.solve import Outcome, solve_model, solve_program
from milebound.models.gateway.solvers import SolverName

__all__ = ["Outcome", "SolverName", "collecting_doubts", "empty_highs", "live_highs", "solve_model", "solve_program"]
