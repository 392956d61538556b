"""A MIP that stays in its solver, and is solved again and again with other costs and bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from milebound.data.errors import SolverError
from milebound.models.gateway.costs import bound_margin
from milebound.models.gateway.highs import loaded_highs
from milebound.models.gateway.precision import doubt_about
from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, Program
from milebound.models.gateway.scip import loaded_scip
from milebound.models.gateway.slots import with_slots
from milebound.models.gateway.solve import solve_program
from milebound.models.gateway.units import Units
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_DEAREST = 1024.0  # the size to which costs are brought
_MOST_SOLUTIONS = 5


class Found(NamedTuple):
    """Solutions that the caller must check, the best first, and a bound: infinite if there is provably none."""

    solutions: Sequence[Floats]
    bound: float


class KeptMip:
    """One with awkward numbers, or for a solver that is not built in, goes through the gateway's guards each time."""

    def __init__(self, program: Program, solver: str, seed: int) -> None:
        self._program, self._solver, self._seed = with_slots(program), solver, seed
        units = Units.of(program)
        plain = (units.column == 1).all() and (units.row == 1).all() and not units.origin.any()
        kind: type[_KeptHighs | _KeptScip] | None = {"highs": _KeptHighs, "scip": _KeptScip}.get(solver)  # type: ignore[assignment]
        usable = plain and len(program.cost) and doubt_about(program, units) is None
        self._kept = kind(program, seed) if kind and usable else None

    def solve(self, cost: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> Found:
        money = float(np.abs(cost).max(initial=0)) / _DEAREST or 1.0
        program = replace(self._program, cost=cost / money, lower=lower, upper=upper)
        found = self._kept.solve(program, deadline) if self._kept else None
        if found is None or found.bound == math.inf:  # the gateway has a claim of infeasibility confirmed
            found = self._guarded(program, deadline)
            return found._replace(bound=money * found.bound)
        return found._replace(bound=money * found.bound - bound_margin(program, money))

    def _guarded(self, program: Program, deadline: Deadline) -> Found:
        solutions: list[Floats] = []
        outcome = solve_program(
            program,
            solver=self._solver,
            deadline=deadline,
            on_solution=lambda: solutions.append(program.current_values()),
        )
        bound = math.inf if outcome.status == "infeasible" else -math.inf if outcome.bound is None else outcome.bound
        return Found(sorted(solutions, key=program.objective)[:_MOST_SOLUTIONS], bound)


class _KeptHighs:
    def __init__(self, program: Program, seed: int) -> None:
        self._highs, self._columns = loaded_highs(program), np.arange(len(program.cost), dtype=np.int32)
        self._deadline = Deadline()
        options = {
            "random_seed": seed,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": FEASIBILITY_TOLERANCE,
            "mip_feasibility_tolerance": FEASIBILITY_TOLERANCE,
            "mip_improving_solution_save": True,
            "mip_heuristic_run_feasibility_jump": False,  # it takes longer than all the rest on a small block
        }
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._deadline.passed))

    def solve(self, program: Program, deadline: Deadline) -> Found | None:
        highs, count, self._deadline = self._highs, len(self._columns), deadline
        highs.changeColsCost(count, self._columns, program.cost)
        highs.changeColsBounds(count, self._columns, program.lower, program.upper)
        is_mip = bool(program.integer.any())
        highs.setOptionValue("time_limit", deadline.remaining + (0 if is_mip else highs.getRunTime()))
        highs.run()
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status in ("kTimeLimit", "kInterrupt"):
            return Found([], -math.inf)
        if status != "kOptimal":
            return None
        earlier = (
            [np.array(each.col_value) for each in highs.getSavedMipSolutions()[-_MOST_SOLUTIONS:-1]] if is_mip else []
        )
        best = np.array(highs.getSolution().col_value)
        return Found([best, *earlier], info.mip_dual_bound if is_mip else info.objective_function_value)


class _KeptScip:
    def __init__(self, program: Program, seed: int) -> None:
        self._deadline = Deadline()
        self._scip, self._columns = loaded_scip(program, seed, lambda: self._deadline.passed)

    def solve(self, program: Program, deadline: Deadline) -> Found | None:
        from pyscipopt import quicksum

        scip, columns, self._deadline = self._scip, self._columns, deadline
        try:
            scip.freeTransform()
            scip.setObjective(
                quicksum(cost * column for cost, column in zip(program.cost.tolist(), columns, strict=True))
            )
            for column, low, high in zip(columns, program.lower.tolist(), program.upper.tolist(), strict=True):
                scip.chgVarLb(column, min(max(low, -scip.infinity()), column.getUbOriginal()))
                scip.chgVarUb(column, min(high, scip.infinity()))
                scip.chgVarLb(column, max(low, -scip.infinity()))
            scip.setParam("limits/time", min(deadline.remaining, scip.infinity()))
            scip.optimizeNogil()
        except Exception as error:
            raise SolverError("scip", str(error)) from error
        if scip.getStatus() in ("timelimit", "userinterrupt"):
            return Found([], -math.inf)
        if scip.getStatus() not in ("optimal", "gaplimit"):
            return None
        return Found([_values(scip, columns, each) for each in scip.getSols()[:_MOST_SOLUTIONS]], scip.getDualbound())


def _values(scip: Any, columns: Sequence[Any], solution: Any) -> Floats:
    return np.array([scip.getSolVal(solution, column) for column in columns])
