"""`decompose` behind the interface that `pyo.SolverFactory` gives."""

import inspect
import math
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

import milebound
from milebound.data.errors import InputError
from milebound.data.validation.faults import suggestion
from milebound.methods.blocks.decompose import decompose
from milebound.methods.blocks.outcome import Decomposition
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo

_PYOMOS_NAMES = {"timelimit": "time_limit", "tee": "verbose", "warmstart": "warm_start"}
_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
}


class BlockPyomoSolver:
    """Its `options`, and the keywords of `solve`, are those of `decompose`. `outcome` is that of the last solve."""

    name = "milebound"

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)
        self.outcome: Decomposition | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """It holds nothing that needs closing."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in milebound.__version__.split(".") if part.isdigit())

    def solve(
        self, model: Model, options: dict[str, Any] | None = None, load_solutions: bool = True, **keywords: Any
    ) -> Any:
        given = {**self.options, **(options or {}), **keywords}
        given = {_PYOMOS_NAMES.get(name, name): value for name, value in given.items() if value is not None}
        known = list(inspect.signature(decompose).parameters)[1:]
        if unknown := next((name for name in given if name not in known), None):
            raise InputError(f"{unknown}: is not an option of the solver milebound{suggestion(unknown, known)}")
        if not load_solutions:
            raise InputError("load_solutions=False: the solver milebound always loads its solution, if it has one")
        self.outcome = outcome = decompose(model, **given)
        return _results(outcome, model, given.get("gap", 0), given.get("time_limit", 60))


def _results(outcome: Decomposition, model: Model, gap: float, time_limit: float) -> Any:
    results, objective = SolverResults(), next(model.component_data_objects(pyo.Objective, active=True), None)
    if outcome.status in _ENDINGS or (outcome.gap is not None and outcome.gap <= gap):
        ending = _ENDINGS.get(outcome.status, _ENDINGS["optimal"])  # Pyomo calls a solve within the wanted gap optimal
    elif outcome.interrupted:
        ending = SolverStatus.aborted, TerminationCondition.userInterrupt
    else:
        out_of_time = outcome.seconds >= 0.99 * time_limit
        ending = SolverStatus.aborted, TerminationCondition.maxTimeLimit if out_of_time else TerminationCondition.other
    results.solver.name, results.solver.termination_message = "milebound", str(outcome)
    results.solver.status, results.solver.termination_condition = ending
    results.solver.wallclock_time = outcome.seconds
    minimises = objective is None or objective.is_minimizing()
    lower, upper = (outcome.bound, outcome.objective) if minimises else (outcome.objective, outcome.bound)
    results.problem.sense = pyo.minimize if minimises else pyo.maximize
    results.problem.lower_bound = -math.inf if lower is None else lower
    results.problem.upper_bound = math.inf if upper is None else upper
    return results
