"""What a method is given, and how it reports."""

import copy
import math
import sys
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
from milebound.data.trace import Tracer, TraceRound
from milebound.data.verdict import Verdict
from milebound.methods.loop_models import Changes
from milebound.models.gateway import SolverName
from milebound.runtime.cores import usable_cores
from milebound.runtime.deadlines import Deadline

_MODEL_FIELDS = ("status", "objective", "bound")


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
    """Receives each improvement as an event, and remarks such as "compiling" as text.

    If it also has a method `on_round`, that is called with each round of column generation.
    """

    def __call__(self, update: Event | str, /) -> None: ...


class PrintingRounds:
    """Prints each round of column generation to standard error, and passes everything on to the caller's progress."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress

    def __call__(self, update: Event | str, /) -> None:
        if self._progress:
            self._progress(update)

    def on_round(self, latest: TraceRound) -> None:
        print(latest, file=sys.stderr, flush=True)
        if also := getattr(self._progress, "on_round", None):
            also(latest)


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
        self.changes = Changes()
        """With any, the loop is not ours: only `offer_for_model` and `prove_for_model` speak of what it solves."""
        self.model_maximises = instance.maximise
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
        self.tracer = Tracer(
            maximise=instance.maximise,
            clock=lambda: time.monotonic() - self._started,
            on_round=getattr(progress, "on_round", None),
        )
        """Where column generation notes its rounds, its nodes, and the LP whose columns and duals the result gives."""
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
        status, objective, bound = self.status, self.objective, self.bound
        if self.changes:
            status, objective, bound = (self.model_outcome.get(f"model_{part}") for part in _MODEL_FIELDS)  # type: ignore[assignment]
        gap = relative_gap(objective, bound)
        return status in ("optimal", "infeasible") or (gap is not None and gap <= self.options.gap)

    @property
    def status(self) -> Status:
        if self.objective is None:
            return "infeasible" if self._infeasible else "unknown"
        return "optimal" if self.bound is not None and is_proven(self.objective, self.bound) else "feasible"

    def offer(self, plan: Plan, by: str) -> Verdict:
        """Check the plan, and keep it if it is valid and the best so far."""
        verdict = self._checked(plan, by)
        if verdict.valid and _improves(verdict.objective, self.objective, self._sign):
            self.plan, self._verdict = plan, verdict
            self._record("plan", by)
        return verdict

    def take_changes(self, changes: Changes) -> None:
        if changes:
            self.changes, self.model_outcome = (
                changes,
                {"model_status": "infeasible" if self._infeasible else "unknown"},
            )

    def offer_for_model(self, plan: Plan, objective: float, by: str) -> Verdict:
        """Check a plan that keeps the user's model, and keep it if it is the best so far by that model's objective."""
        verdict = self._checked(plan, by)
        if verdict.valid and _improves(objective, self.model_outcome.get("model_objective"), self._model_sign):
            self.plan, self._verdict = plan, verdict
            self._record_for_model("plan", by, float(objective), self.model_outcome.get("model_bound"))
        return verdict

    def prove_for_model(self, bound: float, by: str) -> None:
        """Keep a bound on the user's model, in its own sense. One that nothing could meet refutes the model."""
        objective, known = (self.model_outcome.get(f"model_{part}") for part in ("objective", "bound"))
        if self._model_sign * bound == math.inf:
            self.model_outcome = self.model_outcome | {"model_status": "infeasible", "model_bound": None}
            self.explain("The changed model has no solution. That proves nothing about the problem.")
            if objective is not None:
                raise ContradictionError(f"{by} refuted the changed model, which has a solution of value {objective}.")
        elif math.isfinite(bound) and (known is None or self._model_sign * bound > self._model_sign * known):
            self._record_for_model("bound", by, objective, float(bound))

    def _record_for_model(
        self, moved: Literal["plan", "bound"], by: str, objective: float | None, bound: float | None
    ) -> None:
        refuted = self.model_outcome.get("model_status") == "infeasible"
        proven = objective is not None and bound is not None and is_proven(objective, bound)
        beyond = objective is not None and bound is not None and self._model_sign * (bound - objective) > 0
        if objective is not None and (refuted or (beyond and not proven)):
            claim = "a proof of infeasibility" if refuted else f"the bound {bound}"
            raise ContradictionError(
                f"After {by}, the changed model's solution of value {objective} contradicts {claim}."
            )
        if not refuted:
            status = "optimal" if proven else "unknown" if objective is None else "feasible"
            outcome = status, objective, objective if beyond else bound
            self.model_outcome = {f"model_{part}": value for part, value in zip(_MODEL_FIELDS, outcome, strict=True)}
            self._record(moved, by)

    def _checked(self, plan: Plan, by: str) -> Verdict:
        verdict = check_plan(self.instance, plan)
        if not verdict.valid:
            self._reason = f"The checker rejected the plan from {by}: {verdict.violations[0]}"
            self.statistics["rejected_plans"] = self.statistics.get("rejected_plans", 0) + 1
        return verdict

    @property
    def _model_sign(self) -> int:
        return -1 if self.model_maximises else 1

    def prove(self, bound: float, by: str) -> None:
        """Keep a bound that holds for every legal plan. One that no plan could meet proves infeasibility."""
        if self.changes:  # whatever a changed loop finds, it is no fact about the problem
            return
        if self._sign * bound == math.inf:
            self.refute(f"No plan keeps all the rules at once (proven by {by}).")
        elif math.isfinite(bound) and (self.bound is None or self._sign * bound > self._sign * self.bound):
            self.bound = float(bound)
            self._record("bound", by)

    def refute(self, reason: str) -> None:
        """Record a proof that no plan exists."""
        if self.changes:
            self.explain("The loop found no plan with the changed models. That proves nothing about the problem.")
            return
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
        changed = {"models": self.changes.names} if self.changes else {}
        trace = self.tracer.trace()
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
            settings=self.options.model_dump() | self.parameters.model_dump() | rounding | changed,
            routes=self.plan.routes if self.plan else (),
            details=self._verdict.details if self._verdict else {},
            statistics=self._noted_statistics(),
            history=tuple(self._history),
            loop=trace and trace.abridged(),
            **self.model_outcome,
        )
        result._solved.instance, result._solved.trace = self.instance, trace
        return result

    def _noted_statistics(self) -> dict[str, Any]:
        statistics = dict(self.statistics)
        if self.changes and (root := statistics.pop("lp_bound", None)) is not None:  # it is the changed model's
            statistics["model_lp_bound"] = root if self.model_maximises == self.instance.maximise else -root
        if not self.doubts or self.closed or self.model_outcome.get("model_status") in ("optimal", "infeasible"):
            return statistics
        note = f"A solver's proof was withheld. {self.doubts[-1]} {statistics.get('note', '')}".strip()
        return statistics | {"withheld": self.doubts[-1], "note": note}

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
        of_model = {name: self.model_outcome.get(name) for name in ("model_objective", "model_bound") if self.changes}
        event = Event(seconds=seconds, objective=self.objective, bound=self.bound, moved=moved, by=by, **of_model)
        self._history.append(event)
        if self.progress:
            self.progress(event)


def _improves(objective: float | None, best: float | None, sign: int) -> bool:
    return objective is not None and (best is None or sign * objective < sign * best)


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
    loop: str | None = None
    """The built-in method whose loop it runs, which decides the changed models that it takes."""
    models: tuple[Any, ...] = ()
    """Those that the user has given."""
