"""The hybrid algorithm with an MP-CVRP-TW or a WTAP that a user has changed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from milebound.data.errors import InputError
from milebound.data.plan import Plan, Route
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods
from milebound.methods.run import Run
from milebound.methods.store_day.changed_models import bound_of, require_readable, sole_model, solve_changed
from milebound.methods.store_day.changed_routing import route_parts, routing_parts
from milebound.methods.store_day.hybrid_steps import (
    ROUTING_SHARE,
    driver_paths,
    route_step,
    routed_trips,
    staff_step,
)
from milebound.methods.store_day.period_routing import PeriodParameters
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome
from milebound.models.store_day import mp_cvrp_tw, wtap
from milebound.runtime.deadlines import Deadline

_GRACE_SECONDS = 1.0  # for WTAP, without which the routing would be lost


def hybrid_with_changes(day: StoreDayInstance, run: Run) -> None:
    """What is reported of the changed models is the sum of their objectives, and the sum of their bounds."""
    outcomes: list[Outcome] = []
    plan = None
    if given := sole_model(run, wtap.NAME):
        _refuse_routing(run)
        plan = _changed_types(given.model, given.model.trips, run, outcomes)
    elif (trips := _changed_trips(day, run, outcomes)) is not None and wtap.NAME in run.changes:
        paths = driver_paths(trips)
        plan = _changed_types(run.changes.applied(wtap.NAME, wtap.build_wtap_by_id(day, paths)), paths, run, outcomes)
    elif trips is not None:
        plan = staff_step(day, trips, run, run.deadline)
    elif wtap.NAME in run.changes and all(outcome.status != "infeasible" for outcome in outcomes):
        return  # WTAP was not reached, so its term of the bound is unknown
    if plan is not None:
        run.offer_for_model(plan, math.fsum(outcome.objective or 0 for outcome in outcomes), "hybrid")
    bounds = [bound_of(outcome) for outcome in outcomes]
    run.prove_for_model(math.inf if math.inf in bounds else sum(bounds), "hybrid")


def _refuse_routing(run: Run) -> None:
    if mp_cvrp_tw.NAME in run.changes or "period_method" in run.parameters.model_fields_set:
        other = f"a changed {mp_cvrp_tw.NAME}" if mp_cvrp_tw.NAME in run.changes else "period_method"
        raise InputError(
            f"models: wtap: the model has its own trips, so {other} would have no effect. Give wtap as a function, "
            "or solve without it and give that result to formulate as plan=."
        )


def _changed_trips(day: StoreDayInstance, run: Run, outcomes: list[Outcome]) -> list[Trip] | None:
    """Periods that no changed model has go to the period method."""
    parts = routing_parts(day, run)
    taken = {period.start for part in parts for period in part.periods}
    others = [period for period in periods(day) if period.start not in taken]
    if parts and not others:
        if "period_method" in run.parameters.model_fields_set and run.parameters.period_method != mp_cvrp_tw.NAME:
            raise InputError(f"period_method: the changed {mp_cvrp_tw.NAME} routes every period, so leave it out")
        run.parameters = PeriodParameters(period_method=mp_cvrp_tw.NAME)
    deadline = run.deadline.share(ROUTING_SHARE)
    results = route_step(others, run, deadline.share(0.5) if parts else deadline)
    routed = route_parts(parts, run, deadline)
    outcomes += [outcome for outcome, _ in routed]
    trips = routed_trips(others, results) + [trip for _, found in routed for trip in found]
    run.statistics["periods"] += [_changed_figures(period, trips) for part in parts for period in part.periods]
    run.statistics["periods"].sort(key=lambda figures: figures["start"])
    if any(outcome.objective is None for outcome in outcomes):
        run.explain(f"The changed {mp_cvrp_tw.NAME} found no trips{' in time' * deadline.passed}.")
        return None
    return None if any(result.plan is None for result in results) else trips


def _changed_types(model: Model, paths: Mapping[str, Sequence[Trip]], run: Run, outcomes: list[Outcome]) -> Plan | None:
    require_readable(model, wtap.NAME, "x")
    deadline = run.deadline if run.deadline.remaining > _GRACE_SECONDS else Deadline(_GRACE_SECONDS)
    outcomes.append(outcome := solve_changed(model, run, deadline))
    if outcome.objective is None:
        run.explain(f"The changed wtap found no types{' in time' * deadline.passed}.")
        return None
    run.statistics.update(trips=sum(map(len, paths.values())), drivers=len(paths))
    chosen = [(driver, kind) for (driver, kind), x in model.x.items() if x.value > 0.5]
    routes = (Route(vehicle=i, type=j, start=trip.start, stops=trip.stops) for i, j in chosen for trip in paths[i])
    return Plan(routes=tuple(routes))


def _changed_figures(period: Period, trips: Sequence[Trip]) -> dict[str, Any]:
    lengths = [trip.distance for trip in trips if trip.start == period.start]
    cost = period.day.cost_per_km * math.fsum(lengths) if lengths else None
    return {"start": period.start, "orders": len(period.orders), "cost": cost, "bound": None, "seconds": None}
