"""The paper's hybrid algorithm: route each period, chain the trips into the fewest drivers, then choose their types."""

from collections.abc import Sequence
from typing import Any

from milebound.data.plan import Plan
from milebound.data.result import Result
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods, rostered
from milebound.data.store_day.size import matrix_refusal
from milebound.methods import routing
from milebound.methods.run import Method, Run
from milebound.methods.store_day.period_routing import PeriodParameters, Router, period_name, route_periods
from milebound.models.store_day.bounds import staffing_bound
from milebound.models.store_day.wtap import solve_wtap
from milebound.runtime.deadlines import Deadline

__all__ = ["HYBRID", "period_trips", "route_periods", "staff_in_paper_order"]

_ROUTING_SHARE = 0.9


def period_trips(day: StoreDayInstance, results: Sequence[Result]) -> list[Trip]:
    """The super orders in the results of `route_periods`."""
    return [
        period.trip([str(stop) for stop in route.stops])
        for period, result in zip(periods(day), results, strict=True)
        for route in result.routes
        if route.stops
    ]


def staff_in_paper_order(
    day: StoreDayInstance, trips: Sequence[Trip], *, solver: str = "highs", deadline: Deadline | None = None
) -> Plan | None:
    """The minimum path cover, then WTAP. None if no types were found for those paths; other paths may have some."""
    from milebound.heuristics.path_cover import minimum_path_cover

    paths = minimum_path_cover(trips)
    assignment = solve_wtap(
        [sum(len(trip.stops) for trip in path) for path in paths],
        [[sum(trip.late[j] for trip in path) for j in range(len(day.workforce))] for path in paths],
        workforce=day.workforce,
        min_score=day.min_score,
        min_on_time=day.min_on_time,
        solver=solver,
        deadline=deadline,
    )
    return None if assignment is None else rostered(zip(assignment.types, paths, strict=True))


def _hybrid(day: StoreDayInstance, run: Run) -> None:
    run.needs_answer = True  # the day has no plan before the last step
    router = Router(day, run.parameters.period_method, run.options)
    router.route(run.deadline.share(_ROUTING_SHARE))
    results = router.results()
    _staff(day, results, run, run.deadline.share(0.6))
    bounds = [result.bound for result in results if result.bound is not None]
    if (bounds or not results) and run.status != "infeasible":
        # No transport costs less than nothing, so a period without a bound may be left out.
        run.prove(sum(bounds) + staffing_bound(day, solver=run.options.solver, deadline=run.deadline), "hybrid")


def _staff(day: StoreDayInstance, results: Sequence[Result], run: Run, deadline: Deadline) -> None:
    routed = list(zip(periods(day), results, strict=True))
    run.statistics["periods"] = [_figures(period, result) for period, result in routed]
    for period, result in routed:
        if result.plan is None:
            tell = run.refute if result.status == "infeasible" else run.explain
            tell(f"No trips were found for {period_name(period)}. {result.reason}")
    if any(result.plan is None for result in results):
        return
    trips = period_trips(day, results)
    run.statistics["trips"] = len(trips)
    plan = staff_in_paper_order(day, trips, solver=run.options.solver, deadline=deadline)
    if plan is None:
        run.explain(
            f"No workforce types that keep the score and the on-time share were found{' in time' * deadline.passed} "
            "for the fewest drivers on the shortest trips. Other trips or more drivers may keep them."
        )
    else:
        run.statistics["drivers"] = len({route.vehicle for route in plan.routes})
        run.offer(plan, "hybrid")


def _figures(period: Period, result: Result) -> dict[str, Any]:
    figures = {"start": period.start, "orders": len(period.orders), "cost": result.objective, "bound": result.bound}
    fallback = {"fallback": result.statistics["fallback"]} if "fallback" in result.statistics else {}
    return figures | {"seconds": result.seconds} | fallback


HYBRID = Method[StoreDayInstance](
    name="hybrid",
    summary="The paper's steps: route each period, take the fewest drivers, then choose their types",
    exact=False,
    solve=_hybrid,
    refusal=matrix_refusal,
    # Those of every routing method, since they compile before the period method is known.
    kernels=tuple(dict.fromkeys(kernel for method in routing.METHODS for kernel in method.kernels)),
    parameters=PeriodParameters,
)
