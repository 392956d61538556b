"""The hybrid's first step by MP-CVRP-TW models that a user has changed."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from milebound.data.errors import InputError
from milebound.data.fields import TOLERANCE
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods, trips_of
from milebound.methods import routing
from milebound.methods.run import Run
from milebound.methods.store_day.changed_models import keeping_fixed, require_readable, solve_changed
from milebound.methods.store_day.period_routing import period_name
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.mp_cvrp_tw import NAME, build_mp_cvrp_tw, load_trips, read_trips, size_refusal
from milebound.runtime.deadlines import Deadline
from milebound.runtime.parts import share_out


class RoutingPart(NamedTuple):
    """Periods that one model routes. Without a `model`, one is built and given to the user's function."""

    periods: Sequence[Period]
    model: Model | None = None


def routing_parts(day: StoreDayInstance, run: Run) -> list[RoutingPart]:
    if NAME in run.changes.functions:
        for period in periods(day):
            if reason := size_refusal([period]):
                raise InputError(f"models: {NAME} cannot route {period_name(period)}: {reason}. Give single periods.")
        return [RoutingPart([period]) for period in periods(day)]
    parts = [RoutingPart(given.model.periods, given.model) for given in run.changes.given(NAME)]
    times = Counter(period_name(period) for part in parts for period in part.periods)
    if twice := [name for name, count in times.items() if count > 1]:
        raise InputError(f"models: {NAME}: {twice[0]} is in two of the models")
    return parts


def route_parts(parts: Sequence[RoutingPart], run: Run, deadline: Deadline) -> list[tuple[Outcome, list[Trip]]]:
    weights = [sum(len(period.orders) for period in part.periods) for part in parts]
    return share_out(lambda part, until: _route(part, run, until), parts, weights, deadline, run.options.workers)


def _route(part: RoutingPart, run: Run, deadline: Deadline) -> tuple[Outcome, list[Trip]]:
    model = part.model
    if model is None:
        model = run.changes.applied(NAME, build_mp_cvrp_tw(part.periods[0].day, part.periods, by_id=True))
    require_readable(model, NAME, "y")
    start = _first_trips(part.periods, run, deadline.share(0.5 if len(part.periods) > 1 else 1))
    _load_start(model, start)
    outcome = solve_changed(model, run, deadline, warm_start=True)
    if outcome.objective is None:
        return outcome, []
    rank = {trip: number for number, trip in enumerate(start)}  # the trips' order settles ties in the path cover
    return outcome, sorted(read_trips(model), key=lambda trip: rank.get(trip, len(rank)))


def _first_trips(chosen: Sequence[Period], run: Run, deadline: Deadline) -> list[Trip]:
    """They never saw the user's rows, so they only start the solver. Empty if a period has none."""
    if run.start is not None and chosen:
        return trips_of(chosen[0].day, run.start)
    trips = []
    for period in chosen:
        search = Run(period.routing, run.options, parent=deadline)
        routing.ENGINE.warm_start(period.routing, search)
        if search.plan is None:
            return []
        trips += [period.trip(route.ids) for route in search.plan.routes if route.stops]
    return trips


def _load_start(model: Model, trips: Sequence[Trip]) -> None:
    """Periods whose trips break a row are left unset, for the solver to complete. The others keep their start."""
    with keeping_fixed(model):
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(None)
        if not trips:
            return
        load_trips(model, trips)
    by_period = [*model.y.items(), *model.v.items(), *model.position.items()]
    period_of = {id(variable): index[0] for index, variable in by_period}
    broken = {period_of[id(v)] for _, v in by_period if _is_outside(v.value, *v.bounds)}
    for row in model.component_data_objects(pyo.Constraint, active=True):
        variables = list(pyo.expr.identify_variables(row.body))
        if any(v.value is None for v in variables) or _is_outside(pyo.value(row.body), row.lb, row.ub):
            broken.update(period_of.get(id(variable)) for variable in variables)
    for index, variable in by_period:
        if index[0] in broken and not variable.fixed:
            variable.set_value(None)


def _is_outside(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is not None and value < lower - TOLERANCE) or (upper is not None and value > upper + TOLERANCE)
