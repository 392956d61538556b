"""Integrated staffing: a type for each trip and the number of drivers, chosen together.

A period may offer several routings, each a set of trips that serves all its orders, and the model picks one. Trips that
look alike to staffing are counted rather than named, so the model stays small however large the day.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, TypedTrips
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.workforce import Duty, add_enough_drivers, employment, most_late, under_way
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline

NAME = "staffing"

Routings = Sequence[Sequence[Sequence[Trip]]]
"""For each period, its alternative sets of trips."""


class StaffingTotals(NamedTuple):
    """All that the limits and the cost ask of the trips. The counts are by a period's start and a type's id."""

    trips: Mapping[tuple[float, str], Any]
    orders: Mapping[tuple[float, str], Any]
    late: Mapping[tuple[float, str], Any]
    transport: Mapping[float, Any]


def sole_routings(trips: Sequence[Trip]) -> Routings:
    """A day's trips, as each period's only routing."""
    return [[[trip for trip in trips if trip.start == start]] for start in sorted({trip.start for trip in trips})]


def build_staffing(day: StoreDayInstance, routings: Routings) -> Model:
    """Its optimum is the least total cost with these trips, which is no bound on the day."""
    model = start_staffing(day, routings)
    add_limits_and_cost(model, day, add_routings(model, day, routings))
    return model


def start_staffing(day: StoreDayInstance, routings: Routings) -> Model:
    model = pyo.ConcreteModel(NAME)
    model.periods = pyo.Set(initialize=sorted(of_period[0][0].start for of_period in routings))
    model.types = pyo.Set(initialize=[kind.id for kind in day.workforce])
    model.drivers = pyo.Var(model.types, domain=pyo.NonNegativeIntegers)
    return model


def add_routings(model: Model, day: StoreDayInstance, routings: Routings) -> StaffingTotals:
    """Add `choose[t, r]`, whether the period from t takes `routings[t][r]`, and the staffing of the chosen trips."""
    model.routings = {of_period[0][0].start: of_period for of_period in routings}
    choices = {(t, r): trips for t, of_period in model.routings.items() for r, trips in enumerate(of_period)}
    model.choose = pyo.Var(list(choices), domain=pyo.Binary)
    starts, needed, transport = list(model.periods), defaultdict(list), defaultdict(list)
    for (t, r), trips in choices.items():
        transport[t].append(day.cost_per_km * sum(trip.distance for trip in trips) * model.choose[t, r])
        for duty, count in Counter(Duty.of(trip, starts) for trip in trips).items():
            needed[duty].append(count * model.choose[t, r])
    totals = add_duties(model, sorted(needed), transport)
    model.one_routing = pyo.Constraint(
        model.periods, rule=lambda m, t: total(m.choose[t, r] for r in range(len(m.routings[t]))) == 1
    )
    model.staffed = pyo.Constraint(
        range(len(needed)), rule=lambda m, d: total(m.assign[d, w] for w in m.types) == total(needed[m.duties[d]])
    )
    return totals


def add_duties(model: Model, duties: Sequence[Duty], transport: Mapping[float, Iterable[Any]]) -> StaffingTotals:
    """Add `assign[d, w]`, how often type w does `duties[d]`. `transport` has the terms of each period's cost."""
    model.duties = tuple(duties)
    model.assign = pyo.Var(range(len(duties)), model.types, domain=pyo.NonNegativeIntegers)
    add_enough_drivers(model, under_way(duties))
    trips, orders, late = defaultdict(list), defaultdict(list), defaultdict(list)
    for d, duty in enumerate(duties):
        for w, late_orders in zip(model.types, duty.late, strict=True):
            trips[duty.busy[0], w].append(model.assign[d, w])
            orders[duty.busy[0], w].append(duty.orders * model.assign[d, w])
            late[duty.busy[0], w].append(late_orders * model.assign[d, w])
    counts = [{at: total(terms[at]) for at in model.periods * model.types} for terms in (trips, orders, late)]
    return StaffingTotals(counts[0], counts[1], counts[2], {t: total(transport[t]) for t in model.periods})


def add_limits_and_cost(model: Model, day: StoreDayInstance, totals: StaffingTotals) -> None:
    model.on_time = pyo.Constraint(expr=sum(totals.late.values(), total([])) <= most_late(day))
    orders = [sum(totals.orders[t, w] for t in model.periods) for w in model.types]
    model.cost = pyo.Objective(expr=sum(totals.transport.values()) + employment(model, day, orders))


def read_staffing(model: Model) -> TypedTrips:
    """The chosen trips, each with the number of its workforce type. One that was given no type is left out."""
    types = {
        duty: [number for number, w in enumerate(model.types) for _ in range(round(model.assign[d, w].value))]
        for d, duty in enumerate(model.duties)
    }
    starts = list(model.periods)
    chosen = (trip for (t, r), choose in model.choose.items() if choose.value > 0.5 for trip in model.routings[t][r])
    return [(left.pop(), trip) for trip in chosen if (left := types[Duty.of(trip, starts)])]


def best_staffing(day: StoreDayInstance, routings: Routings, *, solver: str, deadline: Deadline) -> TypedTrips | None:
    """None if none was found."""
    model = build_staffing(day, routings)
    return None if solve_model(model, solver=solver, deadline=deadline).objective is None else read_staffing(model)
