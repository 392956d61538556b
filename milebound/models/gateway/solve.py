"""Solve a Pyomo model, on time and in silence, and say exactly what was proven."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from milebound.data.result import Status, is_proven
from milebound.models.formulation import Model
from milebound.models.gateway.costs import bound_margin, capped, cost_cap
from milebound.models.gateway.highs import run_highs
from milebound.models.gateway.precision import doubt_about, doubt_about_costs, voice
from milebound.models.gateway.program import OutOfTime, Program, compile_model
from milebound.models.gateway.reporter import Attempt, Reporter
from milebound.models.gateway.search import LEAST_GAP, SolverRun
from milebound.models.gateway.solvers import BUILT_IN, find_solver
from milebound.models.gateway.suffixes import cleared_suffixes, fill_suffixes
from milebound.models.gateway.units import Units
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_NONLINEAR_RELAXATION_SHARE = 0.2  # of the time: a nonconvex relaxation can be harder than the model
_COMPLETION_NODES = 500


@dataclass(frozen=True)
class Outcome:
    """`objective` and `bound` are in the model's own sense. An unbounded model's status is never optimal.

    `doubt` says why a bound was withheld or weakened: the model's numbers are beyond what a solver can prove.
    """

    status: Status
    objective: float | None
    bound: float | None
    nodes: int
    variables: int
    constraints: int
    doubt: str | None = None


def solve_model(
    model: Model,
    *,
    solver: str = "highs",
    deadline: Deadline,
    gap: float = 0.0,
    seed: int = 0,
    warm_start: bool = False,
    relax: bool = False,
    node_limit: int | None = None,
    on_bound: Callable[[float], None] | None = None,
    on_solution: Callable[[], None] | None = None,
    on_dropped: Callable[[], None] | None = None,
) -> Outcome:
    """Solve the model, or with `relax` its LP relaxation, and leave the best solution in its variables.

    `warm_start` starts from the variables' values. If some are missing or break a constraint, the integer values that
    are given are kept and the rest solved for; if that fails, the start is dropped.

    `on_bound` gets each better finite bound, and `on_solution` is called with a better solution in the variables. Both
    run in the caller's thread. Ctrl-C stops the solver, reports what it has through them, and is raised again.
    `on_dropped` is called at the end, with the solver's last solution in the variables, if that kept the constraints
    only by a looser tolerance than ours and so left the gap open. The caller may then cut it off.

    Where the problem solved is a linear program, a Suffix named `dual` or `rc` is filled at its optimum.

    A solver that fails raises SolverError. One that is not built in reports only once, when it ends.
    """
    run = find_solver(solver)
    try:
        program = compile_model(model, deadline, relax=relax, nonlinear=solver not in BUILT_IN)
    except OutOfTime:
        return Outcome("unknown", None, None, 0, model.nvariables(), model.nconstraints())
    if relax and not program.linear:
        deadline = deadline.share(_NONLINEAR_RELAXATION_SHARE)
    suffixes = cleared_suffixes(model)
    reporter = Reporter(program, deadline, on_bound, on_solution)
    task = SolverRun(program, deadline, max(gap, LEAST_GAP), seed, node_limit)
    outcome, attempt = _solve(task, run, reporter, warm_start, on_dropped)
    # Duals are a proof too: without one, they may be those of capped costs or of rows that lost a coefficient.
    if suffixes and outcome.status == "optimal" and (duals := _duals(attempt, deadline)) is not None:
        fill_suffixes(suffixes, program, duals)
    return replace(outcome, constraints=model.nconstraints())


def solve_program(
    program: Program,
    *,
    solver: str,
    deadline: Deadline,
    on_solution: Callable[[], None],
    on_bound: Callable[[float], None] | None = None,
    node_limit: int | None = None,
) -> Outcome:
    """`solve_model` for a model that is compiled once and solved often. `on_solution` is also its `on_dropped`."""
    task = SolverRun(program, deadline, LEAST_GAP, 0, node_limit)
    reporter = Reporter(program, deadline, on_bound, on_solution)
    return _solve(task, find_solver(solver), reporter, False, on_solution)[0]


def _solve(
    task: SolverRun,
    run: Callable[[SolverRun], None],
    reporter: Reporter,
    warm_start: bool,
    on_dropped: Callable[[], None] | None,
) -> tuple[Outcome, Attempt]:
    program = task.program
    units = Units.of(program)
    doubt = doubt_about(program, units)
    attempt = _solve_in_attempts(task, units, run, reporter, warm_start=warm_start, trusted=doubt is None)
    search = attempt.search
    if on_dropped and search.values is not None and reporter.falls_short(search):
        best = program.current_values()
        program.store(attempt.units.to_model(search.values))
        on_dropped()
        if reporter.cost < math.inf:
            program.store(best)
    if search.ending == "infeasible or unbounded" and search.values is None:
        rows_only = replace(search.program, cost=np.zeros_like(program.cost), nonlinear_cost=0.0)
        costless = SolverRun(rows_only, task.deadline, search.gap, task.seed, task.node_limit, presolve=False)
        _run(costless, run)
        search.ending = "infeasible" if costless.ending.startswith("infeasible") else "stopped"
    return _outcome(reporter, attempt, doubt), attempt


def _solve_in_attempts(
    task: SolverRun,
    units: Units,
    run: Callable[[SolverRun], None],
    reporter: Reporter,
    *,
    warm_start: bool,
    trusted: bool,
) -> Attempt:
    """Solve, and again to confirm infeasibility, or if capped costs or finer units may close the gap."""
    # In a coarse unit, a limit's allowance for rounding shrinks to just that size.
    program, cap, presolve = task.program, math.inf, not units.coarse

    def needs_cap() -> bool:
        if not (trusted and program.linear and attempt.margin > LEAST_GAP * max(1.0, abs(reporter.cost))):
            return False
        return 2 * cost_cap(program, reporter.cost) < min(cap, np.abs(program.cost * units.column).max())

    def report() -> None:
        reporter.report(attempt)
        if needs_cap():
            search.deadline.cancel()

    while True:
        relaxed = capped(program, cap, units.column)
        priced = units.priced_for(relaxed)
        search = SolverRun(
            priced.convert(relaxed), Deadline(parent=task.deadline), task.gap, task.seed, task.node_limit
        )
        search.presolve = presolve
        margin = bound_margin(search.program, priced.money) if trusted else math.inf
        attempt = Attempt(search, priced, margin, priced.convert(program))
        if (warm_start or reporter.cost < math.inf) and program.integer.any():
            search.start = search.values = _completed_start(search, priced.to_solver(program.current_values()), run)
            report()
        _run(search, run, report)
        if search.ending.startswith("infeasible") and presolve and trusted:
            presolve = False  # the claim counts only if it is repeated
            continue
        if task.deadline.passed or search.values is None:
            return attempt
        if needs_cap():
            cap = cost_cap(program, reporter.cost)
        elif reporter.falls_short(search) and units.can_refine(search.values):
            units = units.finer()
        else:
            return attempt


def _duals(attempt: Attempt, deadline: Deadline) -> Floats | None:
    """In the model's units. HiGHS finds them where another solver gave none; they fit every optimal solution."""
    search = attempt.search
    if search.program.integer.any() or not search.program.linear:
        return None
    if search.duals is None:
        search = SolverRun(search.program, deadline, search.gap, search.seed, None)
        _run(search, run_highs)
    return None if search.duals is None else search.duals * attempt.units.money / attempt.units.row


def _run(search: SolverRun, solver: Callable[[SolverRun], None], report: Callable[[], None] = lambda: None) -> None:
    program = search.program
    if np.any(program.lower > program.upper) or np.any(program.row_lower > program.row_upper):
        search.ending = "infeasible"
    elif program.variables and not search.deadline.passed:
        search.run(solver, report)
    elif not program.variables and program.admits(np.zeros(0)):
        search.values, search.bound, search.ending = np.zeros(0), program.offset, "finished"
    elif not program.variables:
        search.ending = "infeasible"
    report()


def _completed_start(search: SolverRun, values: Floats, solver: Callable[[SolverRun], None]) -> Floats | None:
    """Done here, not by the solver, whose callbacks would report the restricted model's bounds as the whole one's."""
    program = search.program
    if program.admits(values):
        return values
    given = program.integer & ~np.isnan(values)
    if not given.any():
        return None
    lower = np.where(given, np.maximum(program.lower, values.round()), program.lower)
    upper = np.where(given, np.minimum(program.upper, values.round()), program.upper)
    restricted = replace(program, lower=lower, upper=upper)
    completion = SolverRun(restricted, search.deadline.share(0.5), search.gap, search.seed, _COMPLETION_NODES)
    _run(completion, solver)
    return completion.values


def _outcome(reporter: Reporter, attempt: Attempt, doubt: str | None) -> Outcome:
    search, cost = attempt.search, reporter.cost
    sign, size = search.program.sign, (search.nodes, len(search.program.variables), len(search.program.row_lower))
    bound = sign * min(reporter.bound, cost) if math.isfinite(reporter.bound) else None
    if search.ending == "infeasible" and cost == math.inf and doubt is None:
        return Outcome("infeasible", None, None, *size)
    if bound is not None and cost < math.inf and is_proven(sign * cost, bound):
        return Outcome("optimal", sign * cost, bound, *size)
    if doubt is None and attempt.margin > 0 and search.ending == "finished" and reporter.is_open(search.gap):
        doubt = doubt_about_costs(attempt.uncapped)
    if doubt:
        voice(doubt)
    if cost < math.inf:
        return Outcome("feasible", sign * cost, bound, *size, doubt)
    return Outcome("unknown", None, bound, *size, doubt)
