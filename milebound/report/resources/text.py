"""A variant's resources in words and in a table."""

from collections.abc import Sequence

from milebound.data.result import Result
from milebound.data.stamps import ResourceStamp
from milebound.report.content import Details, Fact, ShownColumn, ShownTable
from milebound.report.wording import number


def cost_facts(details: Details) -> list[Fact]:
    costs = details.get("resource_costs", {})
    return [Fact("Resource", f"{name} adds {number(cost) if cost else 'no cost'}") for name, cost in costs.items()]


def added_term(details: Details) -> str:
    """The end of a sum of costs."""
    added = details["costs"].get("resources")
    return "" if added is None else f" + resources {number(added)}"


def premise(stamps: Sequence[ResourceStamp], proof: str = "bound") -> str | None:
    """What a variant's bound rests on."""
    if promises := [f"prefer={stamp.prefer!r} for {stamp.name}" for stamp in stamps if stamp.promises]:
        return f"The {proof} rests on your promise of {', and '.join(promises)}."
    return f"The {proof} rests on no promise, since no resource has a prefer." if stamps else None


def premise_of(result: Result) -> str | None:
    if result.bound is not None or result.model_bound is not None:
        return premise(result.resources)
    return premise(result.resources, "proof") if "infeasible" in (result.status, result.model_status) else None


def course_tables(routes: Sequence[Details]) -> list[ShownTable]:
    """`routes` are in the order that numbers them."""
    rows = [
        (str(index), name, number(course["cost"]), _way(course))
        for index, route in enumerate(routes, 1)
        for name, course in route.get("resources", {}).items()
    ]
    columns = [ShownColumn("#", True), ShownColumn("Resource"), ShownColumn("Cost", True), ShownColumn("At each place")]
    return [ShownTable("Resources along the routes", columns, rows)] if rows else []


def _way(course: Details) -> str:
    pairs = zip(course["places"], course["states"], strict=True)
    return " > ".join(f"{place}: {_state(state)}" for place, state in pairs)


def _state(state: float | list[float | None] | None) -> str:
    if isinstance(state, list):
        return f"({', '.join(map(_state, state))})"
    return "infinite" if state is None else number(state)
