"""The steps of the hybrid algorithm."""

from collections.abc import Sequence
from typing import Any

from milebound.data.plan import Plan
from milebound.data.result import Result
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods, rostered
from milebound.methods.run import Run
from milebound.methods.store_day.period_routing import Router, period_name
from milebound.models.store_day import wtap
from milebound.runtime.deadlines import Deadline

ROUTING_SHARE = 0.9


def period_trips(day: StoreDayInstance, results: Sequence[Result]) -> list[Trip]:
    """The super orders in the results of `route_periods`."""
    return routed_trips(periods(day), results)


def driver_paths(trips: Sequence[Trip]) -> dict[str, list[Trip]]:
    """The minimum path cover, by the names that the drivers have in the plan."""
    from milebound.heuristics.path_cover import minimum_path_cover

    return {f"driver-{number}": path for number, path in enumerate(minimum_path_cover(trips), 1)}


def staff_in_paper_order(
    day: StoreDayInstance, trips: Sequence[Trip], *, solver: str = "highs", deadline: Deadline | None = None
) -> Plan | None:
    """The minimum path cover, then WTAP. None if no types were found for those paths; other paths may have some."""
    paths = list(driver_paths(trips).values())
    assignment = wtap.solve_wtap(
        *wtap.path_counts(paths),
        workforce=day.workforce,
        min_score=day.min_score,
        min_on_time=day.min_on_time,
        solver=solver,
        deadline=deadline,
    )
    return None if assignment is None else rostered(zip(assignment.types, paths, strict=True))


def route_step(chosen: Sequence[Period], run: Run, deadline: Deadline) -> list[Result]:
    router = Router(chosen, run.parameters.period_method, run.options)
    router.route(deadline)
    routed = list(zip(chosen, router.results(), strict=True))
    run.statistics["periods"] = [_figures(period, result) for period, result in routed]
    for period, result in routed:
        if result.plan is None:
            tell = run.refute if result.status == "infeasible" else run.explain
            tell(f"No trips were found for {period_name(period)}. {result.reason}")
    return router.results()


def routed_trips(chosen: Sequence[Period], results: Sequence[Result]) -> list[Trip]:
    return [
        period.trip([str(stop) for stop in route.stops])
        for period, result in zip(chosen, results, strict=True)
        for route in result.routes
        if route.stops
    ]


def staff_step(day: StoreDayInstance, trips: Sequence[Trip], run: Run, deadline: Deadline) -> Plan | None:
    run.statistics["trips"] = len(trips)
    plan = staff_in_paper_order(day, trips, solver=run.options.solver, deadline=deadline)
    if plan is None:
        run.explain(
            f"No workforce types that keep the score and the on-time share were found{' in time' * deadline.passed} "
            "for the fewest drivers on the shortest trips. Other trips or more drivers may keep them."
        )
    else:
        run.statistics["drivers"] = len({route.vehicle for route in plan.routes})
    return plan


def _figures(period: Period, result: Result) -> dict[str, Any]:
    figures = {"start": period.start, "orders": len(period.orders), "cost": result.objective, "bound": result.bound}
    fallback = {"fallback": result.statistics["fallback"]} if "fallback" in result.statistics else {}
    return figures | {"seconds": result.seconds} | fallback
