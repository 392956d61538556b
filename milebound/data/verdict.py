"""What the checker says about a plan."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pydantic import Field

from milebound.data.fields import Record
from milebound.data.stamps import Stamps

if TYPE_CHECKING:
    import pandas as pd


class Verdict(Record):
    """A plan's broken rules and true value, and on request its distance from the best possible.

    `objective` is None where the plan cannot be priced (an unknown id, a missing arc). `details` holds the problem's
    own figures, such as the parts of the cost and one summary for each route.
    """

    valid: bool
    objective: float | None
    violations: tuple[str, ...] = ()
    details: dict[str, Any] = Field(default_factory=dict, repr=False)
    bound: float | None = None
    gap: float | None = None
    resources: Stamps = ()

    def to_frame(self) -> "pd.DataFrame":
        """One row a route, with the checker's figures for it. A figure is NaN where the route cannot be priced."""
        import pandas as pd

        rows = [{"route": number, **summary} for number, summary in enumerate(self.details.get("routes") or (), 1)]
        for row in rows:
            courses = row.pop("resources", {}) if "resource_costs" in self.details else {}
            for name in self.details.get("resource_costs", ()):
                row[f"resource_cost.{name}"] = courses.get(name, {}).get("cost")
        frame = pd.DataFrame(rows or {"route": [], "vehicle": []}).drop(columns="visits", errors="ignore")
        return frame.astype(
            {name: float for name in frame if frame[name].isna().all() and name != "vehicle"} | {"route": int}
        )

    def _repr_html_(self) -> str:
        return str(resolve_name("milebound.report.notebook:verdict_html")(self))
