"""The one gateway from Pyomo models to HiGHS and SCIP."""

from milebound.models.gateway.highs import live_highs
from milebound.models.gateway.solve import Outcome, solve_model

__all__ = ["Outcome", "live_highs", "solve_model"]
