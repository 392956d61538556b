"""The outcome of solving an instance."""

import math
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, PrivateAttr

from milebound.data.fields import Instance, Record
from milebound.data.plan import Plan, Route, stop_frame
from milebound.data.stamps import Stamps, subject_of
from milebound.data.trace import Trace

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

OPTIMALITY_TOLERANCE = 1e-6


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(abs(objective), 1e-9)


def is_proven(objective: float, bound: float) -> bool:
    """Whether plan and bound meet, relatively or absolutely."""
    return abs(objective - bound) <= OPTIMALITY_TOLERANCE * max(1.0, abs(objective))


def cutoff_for(cost: float, gap: float) -> float:
    """A bound at or above this leaves nothing to gain on a solution of this cost, within the wanted gap."""
    if cost == math.inf:
        return math.inf
    # Half the tolerance, so that rounding in the checker's own sum cannot reopen a closed gap.
    return cost - max(gap * abs(cost), OPTIMALITY_TOLERANCE / 2 * max(1.0, abs(cost)))


def gap_text(objective: float, bound: float) -> str:
    """The gap as a percentage, rounded up so that only a proven optimum shows zero."""
    if is_proven(objective, bound):
        return "0%"
    hundredths = math.ceil((relative_gap(objective, bound) or 0) * 1e4 - 1e-9)
    return f"{hundredths / 100:.2f}%" if hundredths < 100_000 else ">999%"


class Event(Record):
    """A moment at which the plan or the bound improved, and the part of the method that did it."""

    seconds: float
    objective: float | None
    bound: float | None
    moved: Literal["plan", "bound"]
    by: str
    model_objective: float | None = Field(default=None, exclude_if=lambda value: value is None)
    model_bound: float | None = Field(default=None, exclude_if=lambda value: value is None)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def is_of_model(self) -> bool:
        """Whether what improved is a changed model's solution or bound, which says nothing of the problem's."""
        return self.model_objective is not None or self.model_bound is not None


@dataclass
class _Solved:
    instance: Instance | None = field(default=None, compare=False)
    trace: Trace | None = field(default=None, compare=False)


class Result(Record):
    """A checked plan and a proven bound.

    `details` are the checker's figures for the plan, `statistics` the method's own (LP bound, nodes, model size), and
    `reason` says why there is no plan. `error` tells of a crash, a broken rule or a false claim, even beside a plan.
    The `model_` fields are about a user's own model, and prove nothing about the problem. With `resources`, all of it
    speaks of that variant. The frames `trace`, `tree`, `columns` and `duals` have no rows unless the method ran column
    generation, and `loop` is what a file keeps of them.
    """

    format_version: Literal[1] = 1
    problem: str
    instance: str | None = None
    resources: Stamps = ()
    method: str
    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    reason: str | None = None
    error: str | None = None
    interrupted: bool = False
    model_status: Status | None = None
    model_objective: float | None = None
    model_bound: float | None = None
    settings: dict[str, Any] = Field(default_factory=dict, repr=False)
    routes: tuple[Route, ...] = Field(default=(), repr=False)
    details: dict[str, Any] = Field(default_factory=dict, repr=False)
    statistics: dict[str, Any] = Field(default_factory=dict, repr=False)
    history: tuple[Event, ...] = Field(default=(), repr=False)
    loop: Trace | None = Field(default=None, repr=False, exclude_if=lambda value: value is None)
    _solved: _Solved = PrivateAttr(default_factory=_Solved)

    @property
    def _instance(self) -> Instance | None:
        """The instance, while the result is fresh from `solve`. It is not stored, and equality ignores it."""
        return self._solved.instance

    @property
    def _trace(self) -> Trace:
        """Whole while the result is fresh from `solve`, and otherwise as it was stored."""
        return self._solved.trace or self.loop or Trace()

    @property
    def plan(self) -> Plan | None:
        return None if self.objective is None else Plan(routes=self.routes)

    @property
    def metrics(self) -> dict[str, float] | None:
        """A dispatch plan's `delay_rate`, `mean_late`, `mean_early` and `workload_sd`. Other results have none."""
        return self.details.get("metrics")

    @property
    def trace(self) -> "pd.DataFrame":
        """One row a round of column generation: the node, the master's value, the Lagrangian bound, sizes and times."""
        return self._trace.rounds_frame()

    @property
    def tree(self) -> "pd.DataFrame":
        """One row a node of branch-and-price: its parent, depth and bound, how it ended, and its branch."""
        return self._trace.nodes_frame()

    @property
    def columns(self) -> "pd.DataFrame":
        """The columns of the root LP before any cut, with their weights. `attrs` says whether it had converged."""
        return self._trace.columns_frame(("kind", "vehicle", "stops"))

    @property
    def duals(self) -> "pd.DataFrame":
        """The duals of the same LP as `columns`, by the kind and the name of their rows."""
        return self._trace.duals_frame()

    def to_frame(self) -> "pd.DataFrame":
        """One row a stop, with the checker's times. Without a plan it has the same columns and no rows."""
        return stop_frame(self.routes, self.details, self.problem, self.resources)

    def _repr_html_(self) -> str:
        return str(resolve_name("milebound.report.notebook:result_html")(self))

    def _about_model(self) -> str:
        objective, bound = self.model_objective, self.model_bound
        if self.model_status is None:
            return ""
        parts = [self.model_status, *([] if objective is None else [f"objective {objective:.10g}"])]
        if bound is not None:
            parts.append(f"the model's own bound {bound:.10g}")
        if objective is not None and bound is not None:
            parts.append(f"gap {gap_text(objective, bound)}")
        return f" (your model: {', '.join(parts)})"

    def __str__(self) -> str:
        figures = [
            f"{name} {value:.10g}" for name in ("objective", "bound") if (value := getattr(self, name)) is not None
        ]
        if self.objective is not None and self.bound is not None:
            figures.append(f"gap {gap_text(self.objective, self.bound)}")
        outcome = ", ".join([self.status, *figures]) + self._about_model()
        remark = self.error or self.statistics.get("withheld") or self.reason
        subject = subject_of(self.problem, self.resources)
        return f"{subject} by {self.method}: {outcome}, {self.seconds:.1f} s" + (f". {remark}" if remark else "")
