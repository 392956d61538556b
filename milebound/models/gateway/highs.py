"""HiGHS, through highspy."""

from functools import cache
from typing import Any

import numpy as np

from milebound.data.errors import SolverError, UnsupportedError
from milebound.models.formulation import Model
from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, Program, compile_model
from milebound.models.gateway.search import Ending, SolverRun
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.deadlines import Deadline

_ENDINGS: dict[str, Ending] = {
    "kOptimal": "finished",
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
}
_LIMITS = {"kTimeLimit", "kSolutionLimit", "kInterrupt"}
_FAILURES = {"kLoadError", "kModelError", "kPresolveError", "kSolveError", "kPostsolveError", "kMemoryLimit"}


def live_highs(model: Model) -> Any:
    """A silent, one-thread `highspy.Highs` that holds the model's LP relaxation, in the model's own sense.

    Rows follow `model.component_data_objects(Constraint)` and columns `model.component_data_objects(Var)`, one for one.
    A fixed variable keeps its coefficients, so its column can be freed later.
    """
    fixed = [(index, v) for index, v in enumerate(model.component_data_objects(pyo.Var)) if v.fixed]
    for _, variable in fixed:
        variable.unfix()
    try:
        program = compile_model(model, Deadline(), relax=True)
    finally:
        for _, variable in fixed:
            variable.fixed = True
    for index, variable in fixed:
        program.lower[index] = program.upper[index] = variable.value
    highs = _load(program, program.sign)
    # HiGHS refuses to run on one thread if the user has run it on more from this Python thread. Others are unaffected.
    highs.resetGlobalScheduler(True)
    return highs


def loaded_highs(program: Program) -> Any:
    """A silent, one-thread `highspy.Highs` that holds the program, integers included."""
    highs = _load(program, sense=1)
    highs.resetGlobalScheduler(True)
    return highs


def empty_highs() -> Any:
    """Like `live_highs`, for a caller that fills it from a model which it has compiled and transformed."""
    return live_highs(pyo.ConcreteModel())


def run_highs(search: SolverRun) -> None:
    highs = _load(search.program, sense=1)
    highs.setOptionValue("random_seed", search.seed)
    highs.setOptionValue("presolve", "choose" if search.presolve else "off")
    highs.setOptionValue("time_limit", search.deadline.remaining)
    if search.program.integer.any():
        _run_mip(highs, search)
    else:
        _run_lp(highs, search)
    status = highs.getModelStatus()
    if status.name in _FAILURES:
        raise SolverError("highs", f"{highs.modelStatusToString(status)}.")
    search.ending = _ENDINGS.get(status.name, "stopped")


def _run_lp(highs: Any, search: SolverRun) -> None:
    def poll(event: Any) -> None:
        event.interrupt(search.deadline.passed)

    highs.cbSimplexInterrupt.subscribe(poll)
    highs.run()
    if highs.getModelStatus().name == "kOptimal":
        search.duals = np.array(highs.getSolution().row_dual)
        search.found(np.array(highs.getSolution().col_value))
        search.proved(highs.getInfo().objective_function_value)


def _run_mip(highs: Any, search: SolverRun) -> None:
    import highspy

    def poll(event: Any) -> None:
        search.proved(event.data_out.mip_dual_bound)
        search.nodes = event.data_out.mip_node_count
        event.interrupt(search.deadline.passed)

    highs.setOptionValue("mip_rel_gap", search.gap)
    highs.setOptionValue("mip_abs_gap", FEASIBILITY_TOLERANCE)
    highs.setOptionValue("mip_feasibility_tolerance", FEASIBILITY_TOLERANCE)
    if search.node_limit is not None:
        highs.setOptionValue("mip_max_nodes", search.node_limit)
    if search.start is not None:
        start = highspy.HighsSolution()
        start.col_value = search.start
        highs.setSolution(start)
    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(lambda event: search.found(np.array(event.data_out.mip_solution)))
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name
    search.nodes = max(0, info.mip_node_count)
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        search.found(np.array(highs.getSolution().col_value))
    if info.valid and (status == "kOptimal" or status in _LIMITS):
        search.proved(info.mip_dual_bound)


@cache
def _silent_class() -> Any:
    import highspy

    class SilentHighs(highspy.Highs):  # type: ignore[misc]
        def enableCallbacks(self) -> None:
            # The constructor calls this, and highspy 1.16.0 then prints its banner.
            self.setOptionValue("output_flag", False)
            super().enableCallbacks()

    return SilentHighs


def _load(program: Program, sense: int) -> Any:
    import highspy

    highs = _silent_class()()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(program.columns),
        int(highspy.MatrixFormat.kRowwise),
        sense,
        sense * program.offset,
        sense * program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.starts.astype(np.int32),
        program.columns.astype(np.int32),
        program.coefficients,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise UnsupportedError("HiGHS refused the model: a coefficient or a limit is too large for it.")
    return highs
