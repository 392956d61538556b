"""What a method is given, and how it reports."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol

from pydantic import Field

from milebound.data.errors import ContradictionError
from milebound.data.features import Feature
from milebound.data.fields import Instance, InstanceT, Record, rounding_of
from milebound.data.plan import Plan
from milebound.data.problems import check_plan
from milebound.data.resources.variants import stamps_of
from milebound.data.result import Event, Result, Status, is_proven, relative_gap
from milebound.data.verdict import Verdict
from milebound.models.gateway import SolverName
from milebound.runtime.cores import usable_cores
from milebound.runtime.deadlines import Deadline


class Options(Record):
    solver: SolverName = "highs"
    time_limit: float = Field(default=60, gt=0)
    gap: float = Field(default=0, ge=0)
    seed: int = Field(default=0, ge=0, lt=2**31)
    workers: int = Field(default_factory=usable_cores, ge=1)
    pricing: Literal["labelling", "mip"] = "labelling"
    iterations: int | None = Field(default=None, ge=1)

    @property
    def threads(self) -> int:
        """Threads race, so a run that is counted in iterations, to be repeatable, gets only one."""
        return self.workers if self.iterations is None else 1


class Progress(Protocol):
    """Receives each improvement as an event, and remarks such as "compiling" as text."""

    def __call__(self, update: Event | str, /) -> None: ...


class Run:
    """One solve in progress. It checks every plan offered and holds the best plan and bound at all times."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        progress: Progress | None = None,
        parent: Deadline | None = None,
        parameters: Record | None = None,
    ) -> None:
        self.instance = instance
        self.options = options
        self.parameters: Any = parameters or Record()
        self.deadline = Deadline(options.time_limit, parent)
        self.start: Plan | None = None
        self.plan: Plan | None = None
        self.bound: float | None = None
        self.statistics: dict[str, Any] = {}
        self.error: str | None = None
        self.model_outcome: dict[str, Any] = {}
        self.doubts: list[str] = []
        """Why the gateway withheld bounds."""
        self.progress = progress
        self.preparing = False
        self.needs_answer = False
        """The method is not cut off before it has a plan and a bound."""
        self.extension = Deadline(0)
        """The method is not cut off before this, though its deadline has passed."""
        self._started = time.monotonic()
        self._sign = -1 if instance.maximise else 1
        self._verdict: Verdict | None = None
        self._reason: str | None = None
        self._infeasible = False
        self._history: list[Event] = []

    @property
    def objective(self) -> float | None:
        return self._verdict.objective if self._verdict else None

    @property
    def closed(self) -> bool:
        """Whether the wanted gap is reached, or the instance is proven infeasible."""
        gap = relative_gap(self.objective, self.bound)
        return self.status in ("optimal", "infeasible") or (gap is not None and gap <= self.options.gap)

    @property
    def status(self) -> Status:
        if self.objective is None:
            return "infeasible" if self._infeasible else "unknown"
        return "optimal" if self.bound is not None and is_proven(self.objective, self.bound) else "feasible"

    def offer(self, plan: Plan, by: str) -> Verdict:
        """Check the plan, and keep it if it is valid and the best so far."""
        verdict = check_plan(self.instance, plan)
        if not verdict.valid or verdict.objective is None:
            self._reason = f"The checker rejected the plan from {by}: {verdict.violations[0]}"
            self.statistics["rejected_plans"] = self.statistics.get("rejected_plans", 0) + 1
        elif self.objective is None or self._sign * verdict.objective < self._sign * self.objective:
            self.plan, self._verdict = plan, verdict
            self._record("plan", by)
        return verdict

    def prove(self, bound: float, by: str) -> None:
        """Keep a bound that holds for every legal plan. One that no plan could meet proves infeasibility."""
        if self._sign * bound == math.inf:
            self.refute(f"No plan keeps all the rules at once (proven by {by}).")
        elif math.isfinite(bound) and (self.bound is None or self._sign * bound > self._sign * self.bound):
            self.bound = float(bound)
            self._record("bound", by)

    def refute(self, reason: str) -> None:
        """Record a proof that no plan exists."""
        # Recorded first, so that the result shows the contradiction even if the method is cut off as it unwinds.
        self._infeasible, self._reason, self.bound = True, reason, None
        if self.plan is not None:
            raise ContradictionError(f"{reason} Yet the checker accepts a plan of value {self.objective}.")

    def explain(self, reason: str) -> None:
        """Say why the method may end without a plan, where that proves nothing."""
        if not self._infeasible:
            self._reason = reason

    def fail(self, error: str) -> None:
        """Record a crash or a false claim. The plan and bound so far still stand; the first error is the one kept."""
        self.error = self.error or error

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """For compiling, which does not count against the time limit."""
        stopped = time.monotonic()
        self.preparing = True
        yield
        pause = time.monotonic() - stopped
        self._started += pause
        self.deadline.postpone(pause)
        self.preparing = False

    def remark(self, text: str) -> None:
        if self.progress:
            self.progress(text)

    def result(self, method: str, interrupted: bool = False) -> Result:
        # From a copy, since a method that was cut off may still be at work, or halfway through reporting.
        return copy.copy(self)._result(method, interrupted)

    def _result(self, method: str, interrupted: bool) -> Result:
        self._reconcile(method)
        rounding = {"rounding": rounding_of(self.instance)}
        result = Result(
            problem=self.instance.problem,
            instance=self.instance.name,
            resources=stamps_of(self.instance),
            method=method,
            status=self.status,
            objective=self.objective,
            bound=self.bound,
            gap=relative_gap(self.objective, self.bound),
            seconds=time.monotonic() - self._started,
            reason=None if self.plan else self._reason or self.error or "The method stopped before it found a plan.",
            error=self.error,
            interrupted=interrupted,
            settings=self.options.model_dump() | self.parameters.model_dump() | rounding,
            routes=self.plan.routes if self.plan else (),
            details=self._verdict.details if self._verdict else {},
            statistics=self._noted_statistics(),
            history=tuple(self._history),
            **self.model_outcome,
        )
        result._solved.instance = self.instance
        return result

    def _noted_statistics(self) -> dict[str, Any]:
        if not self.doubts or self.closed or self.model_outcome.get("model_status") in ("optimal", "infeasible"):
            return self.statistics
        note = f"A solver's proof was withheld. {self.doubts[-1]} {self.statistics.get('note', '')}".strip()
        return self.statistics | {"withheld": self.doubts[-1], "note": note}

    def _beyond_plan(self, bound: float) -> bool:
        objective = self.objective
        return objective is not None and self._sign * (bound - objective) > 0 and not is_proven(objective, bound)

    def _reconcile(self, by: str) -> None:
        """A bound past the plan by rounding error is the plan's value; any further past it is a fault."""
        if self.objective is None:
            return
        if self._infeasible or (self.bound is not None and self._beyond_plan(self.bound)):
            claim = "a proof of infeasibility" if self._infeasible else f"the bound {self.bound}"
            raise ContradictionError(f"After {by}, a checked plan of value {self.objective} contradicts {claim}.")
        if self.bound is not None and self._sign * (self.bound - self.objective) > 0:
            self.bound = self.objective

    def _record(self, moved: Literal["plan", "bound"], by: str) -> None:
        self._reconcile(by)
        seconds = time.monotonic() - self._started
        event = Event(seconds=seconds, objective=self.objective, bound=self.bound, moved=moved, by=by)
        self._history.append(event)
        if self.progress:
            self.progress(event)


@dataclass(frozen=True)
class Method(Generic[InstanceT]):
    """A named way to solve one problem. An `exact` method proves the optimum if it is given the time."""

    name: str
    summary: str
    exact: bool
    solve: Callable[[InstanceT, Run], None]
    refusal: Callable[[InstanceT], str | None] = lambda instance: None
    kernels: tuple[Callable[[], None], ...] = ()
    """Functions that compile the kernels it needs; they run before the clock starts."""
    parameters: type[Record] = Record
    """Its own settings with their defaults; it finds the chosen ones in `run.parameters`."""
    supports: frozenset[Feature] = frozenset()
    """Which of an instance's `features` it honours. It is refused for any other."""
    keeps_start: bool = True
    """Whether the start is a candidate for the result. A user's model may rule it out, and finds it in `run.start`."""
