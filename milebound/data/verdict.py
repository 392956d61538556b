"""What the checker says about a plan."""

from typing import Any

from milebound.data.fields import Record


class Verdict(Record):
    """A plan's broken rules and true value, and on request its distance from the best possible.

    `objective` is None where the plan cannot be priced (an unknown id, a missing arc). `details` holds the problem's
    own figures, such as the parts of the cost and one summary for each route.
    """

    valid: bool
    objective: float | None
    violations: tuple[str, ...] = ()
    details: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies defaults
    bound: float | None = None
    gap: float | None = None
