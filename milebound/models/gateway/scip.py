"""SCIP, through PySCIPOpt."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from milebound.data.errors import SolverError, UnsupportedError
from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, OutOfTime, Program
from milebound.models.gateway.scip_errors import scip_errors
from milebound.models.gateway.search import Ending, SolverRun
from milebound.runtime.deadlines import Deadline

_ENDINGS: dict[str, Ending] = {
    "optimal": "finished",
    "gaplimit": "finished",
    "infeasible": "infeasible",
    "inforunbd": "infeasible or unbounded",
}


def run_scip(search: SolverRun) -> None:
    with scip_errors() as messages:
        try:
            _run(search)
        except Exception as error:
            if not messages:
                raise
            raise SolverError("scip", "".join(messages).strip().splitlines()[0]) from error


def loaded_scip(program: Program, seed: int, is_over: Callable[[], bool]) -> tuple[Any, list[Any]]:
    """A silent SCIP model that holds the program and stops once `is_over`, and its variables."""
    import pyscipopt
    from pyscipopt import SCIP_EVENTTYPE as EVENT

    scip, search = pyscipopt.Model(), SolverRun(program, Deadline(), 0.0, seed, None)
    scip.hideOutput()
    columns = _load(scip, search)
    _configure(scip, search)
    scip.attachEventHandlerCallback(lambda model, _: is_over() and model.interruptSolve(), [EVENT.NODEFOCUSED])
    return scip, columns


def _run(search: SolverRun) -> None:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    try:
        columns = _load(scip, search)
        _configure(scip, search)
        _watch(scip, columns, search)
        scip.optimizeNogil()
        if scip.getStatus() != "unbounded":
            _collect_solution(scip, columns, search)
            _collect_bound(scip, search)
        if scip.getStatus() == "memlimit":
            raise SolverError("scip", "it ran out of memory.")
        search.ending = _ENDINGS.get(scip.getStatus(), "stopped")
    finally:
        scip.free()  # the event handler and the model refer to each other


def _load(scip: Any, search: SolverRun) -> list[Any]:
    from pyscipopt.scip import Expr, ExprCons, Term

    program = search.program
    if max(np.abs(program.cost).max(), np.abs(program.coefficients).max(initial=0)) >= scip.infinity():
        raise UnsupportedError("SCIP refused the model: a coefficient is too large for it.")
    columns = [
        scip.addVar(vtype="I" if integer else "C", lb=_finite(low), ub=_finite(high), obj=cost)
        for integer, low, high, cost in zip(program.integer, program.lower, program.upper, program.cost, strict=True)
    ]
    scip.addObjoffset(program.offset)
    terms = [Term(column) for column in columns]
    for row, (low, high) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        if search.deadline.passed:
            raise OutOfTime
        if math.isfinite(low) or math.isfinite(high):
            span = slice(program.starts[row], program.starts[row + 1])
            entries = zip(program.columns[span].tolist(), program.coefficients[span].tolist(), strict=True)
            scip.addCons(ExprCons(Expr({terms[j]: factor for j, factor in entries}), _finite(low), _finite(high)))
    if search.start is not None:
        start = scip.createSol()
        for column, value in zip(columns, search.start.tolist(), strict=True):
            scip.setSolVal(start, column, value)
        scip.addSol(start)
    return columns


def scip_tuning(program: Program) -> dict[str, float]:
    # Left alone, SCIP spends ten times longer on the root's cuts of a flow model than on all the rest.
    tuning: dict[str, float] = {"separating/aggregation/maxroundsroot": 3, "presolving/maxrestarts": 0}
    costs = abs(program.cost[program.cost != 0])
    if len(costs) and costs.max() > 1e7 * costs.min():
        # Substituting a variable spreads its cost over others. A prohibitive one would round the real costs away.
        tuning |= {"presolving/donotaggr": True, "presolving/donotmultaggr": True}
        # Dual presolving relies on substitution. Without it, SCIP drops rows such as x + y ≥ 1 and proves nonsense.
        tuning["misc/allowstrongdualreds"] = False
    return tuning


def _configure(scip: Any, search: SolverRun) -> None:
    scip.setParams(scip_tuning(search.program))
    if not search.presolve:  # its dual presolving then drops rows too
        scip.setParam("misc/allowstrongdualreds", False)
    scip.setParams(
        {
            "misc/catchctrlc": False,
            "constraints/linear/maxprerounds": -1 if search.presolve else 0,
            "lp/threads": 1,
            "numerics/feastol": FEASIBILITY_TOLERANCE,
            "randomization/randomseedshift": search.seed,
            "limits/gap": search.gap,
            "limits/absgap": FEASIBILITY_TOLERANCE,
            "limits/time": min(search.deadline.remaining, scip.infinity()),
            "limits/totalnodes": -1 if search.node_limit is None else search.node_limit,
        }
    )


def _watch(scip: Any, columns: list[Any], search: SolverRun) -> None:
    from pyscipopt import SCIP_EVENTTYPE as EVENT
    from pyscipopt import SCIP_STAGE as STAGE

    def on_event(_: Any, event: Any) -> None:
        if event.getType() == EVENT.BESTSOLFOUND:
            _collect_solution(scip, columns, search)
        elif scip.getStage() == STAGE.SOLVING:
            _collect_bound(scip, search)
        if search.deadline.passed and scip.getStage() in (STAGE.PRESOLVING, STAGE.SOLVING):
            scip.interruptSolve()

    # Not DUALBOUNDIMPROVED: it also fires while SCIP frees an unfinished tree, whose bound then seems to meet the plan.
    events = [EVENT.BESTSOLFOUND, EVENT.PRESOLVEROUND, EVENT.LPEVENT, EVENT.NODEFOCUSED]
    scip.attachEventHandlerCallback(on_event, events)


def _collect_solution(scip: Any, columns: list[Any], search: SolverRun) -> None:
    if scip.getNSols():
        best = scip.getBestSol()
        search.found(np.array([scip.getSolVal(best, column) for column in columns]))


def _collect_bound(scip: Any, search: SolverRun) -> None:
    search.nodes = scip.getNTotalNodes()
    if abs(bound := scip.getDualbound()) < scip.infinity():
        search.proved(bound)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
