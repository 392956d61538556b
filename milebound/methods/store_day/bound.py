"""The bound on a day's employment cost."""

import math

from milebound.data.clock import Deadline
from milebound.data.store_day.instance import StoreDayInstance
from milebound.models.gateway import solve_model
from milebound.models.store_day.relaxation import build_staffing_relaxation


def staffing_bound(day: StoreDayInstance, *, solver: str, deadline: Deadline) -> float:
    """No legal plan employs its drivers for less. Infinite if there is no legal plan."""
    return relaxed_staffing(day, solver, deadline)[0]


def relaxed_staffing(day: StoreDayInstance, solver: str, deadline: Deadline) -> tuple[float, list[int] | None]:
    """The bound, and the numbers of drivers of each type that would reach it."""
    model = build_staffing_relaxation(day)
    outcome = solve_model(model, solver=solver, deadline=deadline)
    if outcome.status == "infeasible":
        return math.inf, None
    least_pay = len(day.orders) * min(kind.pay_per_order for kind in day.workforce)
    drivers = None if outcome.objective is None else [round(variable.value or 0) for variable in model.drivers.values()]
    return max(least_pay, outcome.bound or 0), drivers
