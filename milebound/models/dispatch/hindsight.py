"""The hindsight model: the least total lateness of any trace, with all orders and ready times known.

x[i, j] says that stop j follows i, a stop or a courier's start. t[j] is when service at j can start, courier[d] the
number of the courier who does the job that ends at d, and late[o] the minutes by which order o's last job is late.
The times t are those of a `Clock`, which on an ordinary day are the true ones.
"""

import math
from itertools import pairwise

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.fields import TOLERANCE
from milebound.data.plan import Plan
from milebound.models.dispatch.hindsight_clock import Clock
from milebound.models.dispatch.hindsight_stops import HindsightStops, Routes, served_orders, whole_day
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_down, rounded_up
from milebound.models.sums import total

MOST_ARCS = 20_000
_INSTANT = 1e-3
"""A step shorter than this share of the day is too short for times alone to put two stops in order."""


def build_model(stops: HindsightStops, upper_bound: float = math.inf) -> Model:
    """`upper_bound`, the total lateness of some known routes, narrows the time windows to traces that are no worse."""
    clock = Clock(stops)
    early, latest = _windows(stops, clock, upper_bound)
    arcs = {arc: clock(time) for arc, time in _arcs(stops, early, latest).items()}
    early, latest = list(map(clock, early)), list(map(clock, latest))
    model = pyo.ConcreteModel(name="hindsight")
    model.stops, model.clock = stops, clock
    model.x = pyo.Var(list(arcs), domain=pyo.Binary)
    model.t = pyo.Var(range(len(early)), bounds=lambda _, j: (early[j], latest[j]))
    _add_lateness(model, stops, clock)
    overshoots = [latest[i] + stops.step[i][j] - early[j] for i, j in arcs if i < len(early)]
    big_m = max([0.0, *overshoots, *(time - early[j] for (_, j), time in arcs.items())])
    _add_paths(model, stops, arcs, big_m)
    _add_couriers(model, stops)
    _add_times(model, stops, clock, big_m)
    _add_positions(model, stops, _INSTANT * max(1, max(latest, default=0) - min(early, default=0)))
    model.excluded = pyo.ConstraintList()
    return model


def _windows(stops: HindsightStops, clock: Clock, upper_bound: float) -> tuple[list[float], list[float]]:
    """Earliest arrivals are never worse, and with them nobody waits once all shifts and food have begun."""
    horizon = clock.horizon
    early = [min(time, horizon) for time in stops.earliest]
    latest = [horizon] * len(early)
    if math.isfinite(upper_bound):
        spare = upper_bound - sum(stops.least_late) + 100 * TOLERANCE + clock.rounding
        for d, job in stops.jobs.items():
            latest[d] = min(horizon, job.job.order.due + stops.least_late[job.order] + spare)
            for i in job.pickups:
                latest[i] = latest[d] - _carrying(stops, i)
    return early, [max(pair) for pair in zip(early, latest, strict=True)]


def _carrying(stops: HindsightStops, pickup: int) -> float:
    """The least time from a pickup to its drop-off."""
    return stops.day.pickup_service + float(stops.quickest[pickup, stops.visits[pickup].job])


def _arcs(stops: HindsightStops, early: list[float], latest: list[float]) -> dict[tuple[int, int], float]:
    """The legs that can be driven, each with the earliest start of service at its end."""
    count, arcs = len(early), {}
    leaves = early + [courier.on for courier in stops.couriers]
    for j, visit in enumerate(stops.visits):
        job = stops.jobs[visit.job]
        starts = range(count + job.first_courier, len(leaves)) if visit.restaurant else ()
        for i in (*range(count), *starts):
            time = max(early[j], leaves[i] + stops.step[i][j], stops.release[i][j])
            if i not in (j, job.drop) and time <= latest[j] + TOLERANCE:
                arcs[i, j] = time
    return arcs


def _add_lateness(model: Model, stops: HindsightStops, clock: Clock) -> None:
    """What an order is late by in any case is a constant, so that it loses nothing to a pause of the clock."""
    least = [late if math.isfinite(late) else 0.0 for late in stops.least_late]
    due = [clock(min(order.due + late, clock.horizon)) for order, late in zip(stops.orders, least, strict=True)]
    model.late = pyo.Var(range(len(least)), domain=pyo.NonNegativeReals, bounds=lambda _, o: (least[o], None))
    model.minutes_late = pyo.Objective(expr=total(model.late.values()))

    def last_job(_: Model, d: int) -> Model:
        order = stops.jobs[d].order
        return model.late[order] - least[order] >= model.t[d] - clock.snapped(due[order], model.t[d].lb)

    model.last_job = pyo.Constraint(list(stops.jobs), rule=last_job)


def _add_paths(model: Model, stops: HindsightStops, arcs: dict[tuple[int, int], float], big_m: float) -> None:
    nodes, visits = range(len(stops.step)), range(len(stops.visits))
    into = [[(i, j) for i in nodes if (i, j) in arcs] for j in visits]
    model.enter = pyo.Constraint(visits, rule=lambda m, j: total(m.x[arc] for arc in into[j]) == 1)
    model.leave = pyo.Constraint(nodes, rule=lambda m, i: total(m.x[i, j] for j in visits if (i, j) in arcs) <= 1)
    delay = {(i, j): rounded_down(time - model.t[j].lb, big_m) for (i, j), time in arcs.items()}
    model.set_out = pyo.Constraint(
        visits, rule=lambda m, j: m.t[j] >= m.t[j].lb + total(delay[arc] * m.x[arc] for arc in into[j])
    )


def _add_couriers(model: Model, stops: HindsightStops) -> None:
    """A courier's number passes along its route, so a job's stops share a route. Later shifts have higher numbers."""
    count, last = len(stops.visits), len(stops.couriers) - 1
    model.courier = pyo.Var(list(stops.jobs), bounds=lambda _, d: (stops.jobs[d].first_courier, last))
    model.same_courier = pyo.ConstraintList()
    for i, j in model.x:
        if i < count and (j, i) in model.x and j < i:
            continue
        if i >= count or stops.visits[i].job != stops.visits[j].job:
            apart = last * (1 - sum(model.x[arc] for arc in ((i, j), (j, i)) if arc in model.x))
            before = i - count if i >= count else model.courier[stops.visits[i].job]
            model.same_courier.add(model.courier[stops.visits[j].job] - before <= apart)
            model.same_courier.add(before - model.courier[stops.visits[j].job] <= apart)


def _add_times(model: Model, stops: HindsightStops, clock: Clock, big_m: float) -> None:
    t = model.t
    model.drive = pyo.ConstraintList()
    for i, j in model.x:
        if i not in t:
            continue
        step = clock.snapped(stops.step[i][j], t[j].lb - t[i].lb)
        if (slack := (t[i].ub - t[j].lb) + step) > 0:
            model.drive.add(t[j] >= t[i] + step - rounded_up(slack, big_m) * (1 - model.x[i, j]))
    model.carry = pyo.ConstraintList()
    for d, job in stops.jobs.items():
        for i in job.pickups:
            carrying = min(_carrying(stops, i), t[d].ub - t[i].lb + 1)  # finite even with no road
            model.carry.add(t[d] >= t[i] + clock.snapped(carrying, t[d].lb - t[i].lb))


def _add_positions(model: Model, stops: HindsightStops, instant: float) -> None:
    """Where steps take no time, positions rule out cycles and a drop-off before its pickup."""
    count = len(stops.visits)
    sudden = [(i, d) for d, job in stops.jobs.items() for i in job.pickups if _carrying(stops, i) < instant]
    model.position = position = pyo.Var(range(count), bounds=(0, count - 1))
    model.in_order = pyo.ConstraintList()
    for i, j in model.x:
        if i < count and (sudden or stops.step[i][j] < instant):
            model.in_order.add(position[j] >= position[i] + 1 - count * (1 - model.x[i, j]))
    for i, d in sudden:
        model.in_order.add(position[d] >= position[i] + 1)


def load_routes(model: Model, routes: Routes) -> None:
    stops: HindsightStops = model.stops
    driven = {arc for k, route in enumerate(routes) for arc in pairwise([len(stops.visits) + k, *route])}
    for arc, variable in model.x.items():
        variable.set_value(int(arc in driven))
    arrivals = []
    for k, route in enumerate(routes):
        for position, (j, arrival) in enumerate(stops.arrivals(k, route)):
            model.t[j].set_value(model.clock(max(arrival, stops.visits[j].ready)), skip_validation=True)
            model.position[j].set_value(position)
            model.courier[stops.visits[j].job].set_value(k)
            arrivals.append((j, arrival))
    for order, late in enumerate(stops.lateness(arrivals)):
        model.late[order].set_value(late, skip_validation=True)


def _driven(model: Model) -> list[tuple[int, int]]:
    return [arc for arc, variable in model.x.items() if (variable.value or 0) > 0.5]


def _read(model: Model, day: DispatchInstance) -> Plan:
    stops: HindsightStops = model.stops
    following = dict(_driven(model))
    routes: Routes = [[] for _ in stops.couriers]
    for here, route in enumerate(routes, len(stops.visits)):
        while here in following:
            here = following.pop(here)
            route.append(here)
    return stops.plan(routes)


def _exclude(model: Model, day: DispatchInstance) -> bool:
    driven = _driven(model)
    model.excluded.add(total(model.x[arc] for arc in driven) <= len(driven) - 1)
    return True


def _refusal(day: DispatchInstance) -> str | None:
    count = sum(len(job.restaurants) + 1 for order in served_orders(day) for job in order.jobs)
    arcs = count * (count + len(day.couriers))
    if arcs <= MOST_ARCS:
        return None
    return f"its {count:,} stops make {arcs:,} legs, over the limit of {MOST_ARCS:,}; check --bound takes any day"


HINDSIGHT: Formulation[DispatchInstance] = Formulation(
    name="hindsight",
    summary="The best trace with all orders and ready times known; its bound holds for every policy.",
    build=lambda day: build_model(whole_day(day)),
    load=lambda model, day, plan: load_routes(model, model.stops.routes(plan)),
    read=_read,
    refusal=_refusal,
    exclude=_exclude,
)
