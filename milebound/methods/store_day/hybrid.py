"""The paper's hybrid algorithm: route each period, chain the trips into the fewest drivers, then choose their types."""

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import periods
from milebound.data.store_day.size import matrix_refusal
from milebound.methods import routing
from milebound.methods.run import Method, Run
from milebound.methods.store_day.changed_hybrid import hybrid_with_changes
from milebound.methods.store_day.hybrid_steps import (
    ROUTING_SHARE,
    period_trips,
    route_step,
    routed_trips,
    staff_in_paper_order,
    staff_step,
)
from milebound.methods.store_day.period_routing import PeriodParameters, route_periods
from milebound.models.store_day.bounds import staffing_bound

__all__ = ["HYBRID", "period_trips", "route_periods", "staff_in_paper_order"]


def _hybrid(day: StoreDayInstance, run: Run) -> None:
    if run.changes:
        hybrid_with_changes(day, run)
        return
    run.needs_answer = True  # the day has no plan before the last step
    day_periods = periods(day)
    results = route_step(day_periods, run, run.deadline.share(ROUTING_SHARE))
    if all(result.plan is not None for result in results):
        plan = staff_step(day, routed_trips(day_periods, results), run, run.deadline.share(0.6))
        if plan is not None:
            run.offer(plan, "hybrid")
    bounds = [result.bound for result in results if result.bound is not None]
    if (bounds or not results) and run.status != "infeasible":
        # No transport costs less than nothing, so a period without a bound may be left out.
        run.prove(sum(bounds) + staffing_bound(day, solver=run.options.solver, deadline=run.deadline), "hybrid")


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
