"""The outcome of branch-and-price on a user's own model."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from milebound.data.result import Event, gap_text, relative_gap
from milebound.data.trace import Trace

if TYPE_CHECKING:
    import pandas as pd

DecompositionStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


@dataclass(frozen=True)
class Decomposition:
    """A checked solution and a proven bound, both in the model's own sense.

    `root_bound` is the Dantzig-Wolfe bound before any branch, or None if the root did not converge. `error` tells of a
    fault in a user's pricing function or of a solver's failure; the solution and the bound beside it still hold.
    """

    name: str
    status: DecompositionStatus
    objective: float | None
    bound: float | None
    root_bound: float | None
    seconds: float
    interrupted: bool = False
    error: str | None = None
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    history: tuple[Event, ...] = field(default=(), repr=False)
    loop: Trace = field(default_factory=Trace, repr=False)
    chosen: tuple[dict[str, Any], ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def solution(self) -> "pd.DataFrame":
        """A row for each column of the best solution: its `block`, its nonzero `values`, its `cost` and its `count`."""
        import pandas as pd

        return pd.DataFrame(list(self.chosen), columns=["block", "values", "cost", "count"])

    @property
    def trace(self) -> "pd.DataFrame":
        """A row for each round of column generation."""
        return self.loop.rounds_frame()

    @property
    def tree(self) -> "pd.DataFrame":
        """A row for each node."""
        return self.loop.nodes_frame()

    @property
    def columns(self) -> "pd.DataFrame":
        """Those of the root's LP, with their weights."""
        return self.loop.columns_frame(("kind", "block", "values"))

    @property
    def duals(self) -> "pd.DataFrame":
        """Those of the root's LP: for each linking row, and for each family of identical blocks."""
        return self.loop.duals_frame()

    @property
    def in_brief(self) -> str:
        figures = [
            f"{name} {value:.10g}" for name in ("objective", "bound") if (value := getattr(self, name)) is not None
        ]
        if self.objective is not None and self.bound is not None:
            figures.append(f"gap {gap_text(self.objective, self.bound)}")
        return f"{', '.join([self.status, *figures])}, {self.seconds:.1f} s"

    def __str__(self) -> str:
        remark = self.error or self.statistics.get("withheld")
        return f"{self.name} by branch-and-price: {self.in_brief}" + (f". {remark}" if remark else "")
