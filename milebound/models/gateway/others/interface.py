"""One solve through a Pyomo interface, and a wary reading of what comes back. It runs in the worker."""

import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from milebound.models.formulation import Model
from milebound.models.gateway.others.dialects import DIALECTS, Dialect
from milebound.models.gateway.others.messages import Reply, SolverTask
from milebound.models.gateway.plain_model import column_bounds, plain_model
from milebound.models.gateway.search import LEAST_GAP
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats

_FAILURES = {"error", "solverFailure", "internalSolverError", "licensingProblems", "invalidProblem"}
_LARGEST_SEED = 2_000_000_000  # Gurobi's
_INFINITE = 1e20
_LONGEST_SECONDS = 1e6  # GLPK counts milliseconds in 32 bits


def solve_task(name: str, task: SolverTask) -> Reply:
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    began = time.time()
    program, dialect, solver = task.program, DIALECTS.get(name), pyo.SolverFactory(name)
    model = plain_model(program)
    if dialect and dialect.solves_nonconvex and not program.linear:
        # For a model without integers, Pyomo's Gurobi interfaces give the incumbent's value as the bound.
        model.one.domain = pyo.Integers
    keywords: dict[str, Any] = {"load_solutions": False}
    if dialect:
        keywords["options"] = _options(dialect, task)
        keywords |= _warm_start(solver, model, task.start)
    elif _reports_bounds(solver):
        solver.config.rel_gap = _gap(task)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    # The interface takes some times longer than the plain model did to pass the model on and the solution back.
    seconds = max(0.05, 0.95 * (task.ends_at - time.time()) - 4 * (time.time() - began) - 0.05)
    if seconds < _LONGEST_SECONDS:
        seconds = max(1, int(seconds)) if name == "glpk" else seconds
        _limit_time(name, keywords, seconds)
    began = time.time()
    results, log = _solve(solver, model, keywords, logged=bool(dialect and dialect.read_log))
    in_time = time.time() - began < seconds
    termination = results.solver.termination_condition.name
    # Some interfaces call it an error to have reached a limit without a solution.
    if termination in _FAILURES and in_time and task.node_limit is None:
        said = (results.solver.message, results.solver.termination_message)
        return Reply(failure=": ".join([termination, *(text for text in said if isinstance(text, str))]))
    trusted = dialect is not None and (program.linear or dialect.solves_nonconvex)
    if termination in ("infeasible", "infeasibleOrUnbounded", "unbounded"):
        if not (trusted and in_time) or termination == "unbounded":  # CBC, cut short in presolve, says "infeasible"
            return Reply(timed_out=not in_time)
        return Reply(ending="infeasible" if termination == "infeasible" else "infeasible or unbounded")
    values = None if termination == "intermediateNonInteger" else _values(model, results, task)
    finished, bound = termination == "optimal", -math.inf
    if dialect and dialect.read_log:
        logged, bound = dialect.read_log(log, bool(program.integer.any()))
        finished = finished and logged
    elif (trusted or (program.linear and _reports_bounds(solver))) and (program.integer.any() or not program.linear):
        bound = _number(results.problem.lower_bound)  # for an unfinished LP, some give the objective here
    if finished and trusted and values is not None:
        bound = max(bound, _bound_within_gap(results, task))
    timed_out = not finished and (termination == "maxTimeLimit" or not in_time)
    return Reply(
        values, bound, _nodes(results), "finished" if finished else "stopped", timed_out and task.node_limit is None
    )


def _solve(solver: Any, model: Model, keywords: dict[str, Any], logged: bool) -> tuple[Any, str]:
    if not logged:
        return solver.solve(model, **keywords), ""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "solver.log"
        return solver.solve(model, logfile=str(log), **keywords), log.read_text(errors="replace")


def _gap(task: SolverTask) -> float:
    """Solvers divide by the objective or by the bound. This much of either is at most `task.gap` of the objective."""
    return 0.0 if task.gap <= LEAST_GAP else task.gap / (1 + task.gap)


def _bound_within_gap(results: Any, task: SolverTask) -> float:
    """What "optimal" proves when the solver was given our gap. The solver's own objective has more digits than ours."""
    objective = _number(results.problem.upper_bound)
    exact = _gap(task) == 0 or (task.program.linear and not task.program.integer.any())
    return objective if exact else objective - task.gap * max(1.0, abs(objective))


def _options(dialect: Dialect, task: SolverTask) -> dict[str, float]:
    # Not 0, which makes CBC take the time of day.
    options = dialect.options | {dialect.gap: _gap(task), dialect.seed: task.seed % _LARGEST_SEED + 1}
    options |= dialect.tuning(task.program)
    if task.node_limit is not None and dialect.node_limit:
        options[dialect.node_limit] = task.node_limit
    return options


def _limit_time(name: str, keywords: dict[str, Any], seconds: float) -> None:
    """The older interfaces ignore the keyword `timelimit`, or kill the solver with it."""
    if name == "glpk":
        keywords["options"]["tmlim"] = seconds
    elif name == "cbc":
        keywords["options"] |= {"sec": seconds, "timeMode": "elapsed"}
    elif name in ("gurobi", "gurobi_direct", "gurobi_persistent", "cplex", "cplex_direct", "cplex_persistent"):
        keywords["options"]["TimeLimit" if name.startswith("gurobi") else "timelimit"] = seconds
    else:
        keywords["timelimit"] = seconds


def _warm_start(solver: Any, model: Model, start: Floats | None) -> dict[str, bool]:
    if start is None:
        return {}
    for variable, value in zip(model.x.values(), start.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    if "warmstart_discrete_vars" in getattr(solver, "config", ()):
        solver.config.warmstart_discrete_vars = True
        return {}
    return {"warmstart": True} if getattr(solver, "warm_start_capable", bool)() else {}


def _reports_bounds(solver: Any) -> bool:
    """The interfaces of `pyomo.contrib.solver` keep a branch-and-bound solver's dual bound apart from its objective."""
    from pyomo.contrib.solver.common.config import BranchAndBoundConfig

    return isinstance(getattr(solver, "config", None), BranchAndBoundConfig)


def _values(model: Model, results: Any, task: SolverTask) -> Floats | None:
    if not (len(results.solution) and len(results.solution(0).variable)):
        return None
    for variable in model.x.values():
        variable.set_value(None)
    results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing otherwise; the gateway checks the values
    model.solutions.load_from(results)
    values = np.array([math.nan if v.value is None else v.value for v in model.x.values()], dtype=np.float64)
    # Interfaces leave out zeros, and variables that are in no row.
    return np.where(np.isnan(values), np.clip(0.0, *column_bounds(task.program)), values)


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < _INFINITE else -math.inf


def _nodes(results: Any) -> int:
    count = str(results.solver.statistics.branch_and_bound.number_of_created_subproblems)
    return int(count) if count.isdigit() else 0
