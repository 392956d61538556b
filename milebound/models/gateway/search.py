"""One run of a solver, kept in a thread of its own.

The caller's thread stays free to take Ctrl-C, to run callbacks, and to leave on time even when the solver is in a phase
that does not look at the clock. All values here are those of a `Program`, which minimises.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from milebound.models.gateway.program import OutOfTime, Program
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

LEAST_GAP = 1e-7
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5

Ending = Literal["finished", "stopped", "infeasible", "infeasible or unbounded"]


@dataclass
class SolverRun:
    """What a solver is asked, and what it has found so far. Only the solver's thread writes the findings."""

    program: Program
    deadline: Deadline
    gap: float
    seed: int
    node_limit: int | None
    start: Floats | None = None
    presolve: bool = True
    """HiGHS's and SCIP's can lose a solution that keeps a limit by about their tolerance."""

    values: Floats | None = None
    duals: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0
    ending: Ending = "stopped"
    _news: threading.Event = field(default_factory=threading.Event)

    def found(self, values: Floats) -> None:
        if self.values is None or self.program.objective(values) < self.program.objective(self.values):
            self.values = values
            self._news.set()

    def proved(self, bound: float) -> None:
        if self.bound < bound < math.inf:
            self.bound = bound

    def run(self, solver: Callable[["SolverRun"], None], report: Callable[[], None] = lambda: None) -> None:
        """Run the solver, calling `report` as it goes and once more at the end, after Ctrl-C too."""
        self.deadline = Deadline(parent=self.deadline)  # ours to cancel
        done = threading.Event()
        failures: list[Exception] = []

        def work() -> None:
            try:
                solver(self)
            except OutOfTime:
                pass
            except Exception as failure:
                failures.append(failure)
            finally:
                done.set()
                self._news.set()

        try:
            # Not a daemon: Python aborts if a solver calls back while the interpreter shuts down.
            threading.Thread(target=work, name="milebound-solver").start()
            while not done.is_set() and not self.deadline.passed:
                self._news.wait(_POLL_SECONDS)
                self._news.clear()
                report()
        except KeyboardInterrupt:
            self._stop(done)
            report()
            raise
        finally:
            if not self.deadline.passed:
                self._stop(done)
        done.wait(_GRACE_SECONDS)
        report()
        if failures:
            raise failures[0]

    def _stop(self, done: threading.Event) -> None:
        self.deadline.cancel()
        done.wait(_GRACE_SECONDS)
