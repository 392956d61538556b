"""Passing on what is new in a search, in the model's own sense and units."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from milebound.data.errors import SolverError, UnsupportedError
from milebound.data.result import is_proven
from milebound.models.gateway.polish import polished
from milebound.models.gateway.program import Program
from milebound.models.gateway.search import SolverRun
from milebound.models.gateway.units import Units
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_ROUNDING = 2.0**-46  # of a row's terms


@dataclass(frozen=True)
class Attempt:
    """A search, and how to read it. Its bounds hold once `margin` is taken off."""

    search: SolverRun
    units: Units
    margin: float
    uncapped: Program
    """The searched program with its true costs."""


class Reporter:
    """`cost` and `bound` are the best so far, as the program has them: to be minimised."""

    def __init__(
        self,
        program: Program,
        deadline: Deadline,
        on_bound: Callable[[float], None] | None,
        on_solution: Callable[[], None] | None,
    ) -> None:
        self._program, self._deadline, self._on_bound, self._on_solution = program, deadline, on_bound, on_solution
        self._seen: Floats | None = None
        self._amended = False
        self.cost = math.inf
        self.bound = -math.inf

    def report(self, attempt: Attempt) -> None:
        search, units = attempt.search, attempt.units
        bound, found = search.bound, search.values
        if found is not None and found is not self._seen:
            whole = np.where(self._program.integer, found.round(), found)  # priced as it will be stored
            values = self._admitted(whole, units)
            if values is not None and (cost := units.money * attempt.uncapped.objective(values)) < self.cost:
                self._program.store(units.to_model(values))
                if self._on_solution:
                    self._on_solution()
                self.cost = cost
            self._seen, self._amended = found, values is not whole
        if (bound := min(units.money * bound - attempt.margin, self.cost)) > self.bound:
            if self._on_bound:
                self._on_bound(self._program.sign * bound)
            self.bound = bound

    def is_open(self, gap: float) -> bool:
        if self.cost == math.inf:
            return True
        return not is_proven(self.cost, self.bound) and self.cost - self.bound > gap * abs(self.cost)

    def falls_short(self, search: SolverRun) -> bool:
        """Whether the solver closed its gap only with a solution that the model does not admit."""
        return (
            self._amended and search.ending == "finished" and search.values is self._seen and self.is_open(search.gap)
        )

    def _admitted(self, found: Floats, units: Units) -> Floats | None:
        """The solver's values if they keep the constraints in the model's own units; else mended ones, if any."""
        program = self._program
        if not program.linear:  # these were checked as they came in, and HiGHS could not mend them
            return found
        values = units.to_model(found)
        if program.admits(values, rounding=_ROUNDING):
            return found
        own = units.finer(math.inf)
        with suppress(SolverError, UnsupportedError):
            if (mended := polished(own.convert(program), values, self._deadline)) is not None:
                return mended * own.column / units.column
        return None
