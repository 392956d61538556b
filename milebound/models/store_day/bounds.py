"""Bounds on a day's employment and transport costs that need no matrix."""

import math

from milebound.data.geometry import distances_between
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period
from milebound.models.gateway import solve_model
from milebound.models.store_day.relaxation import build_staffing_relaxation, most_orders_a_trip
from milebound.runtime.deadlines import Deadline


def radial_bound(period: Period) -> float:
    """No legal trips serve the period for less transport cost.

    A trip is no shorter than the round trip to its farthest order. If it holds at most k, the j * k + 1 farthest orders
    need j + 1 trips, so the trip that reaches (j + 1)-th farthest goes at least as far as the last of these orders.
    """
    day = period.day
    if day.matrix is not None:
        return 0.0  # on roads a detour can be shorter than the direct arc
    farthest_first = sorted(distances_between([day.store], period.orders, None)[0].tolist(), reverse=True)
    return 2 * day.cost_per_km * math.fsum(farthest_first[:: max(1, most_orders_a_trip(period))])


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
