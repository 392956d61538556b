"""The rules of time: several windows, releases, reloads, the break, and a route's duration with a free departure.

If a route begins at t and its present trip may not leave before r, its present visit ends at

    max(t + busy, r + trip_busy, earliest)

and it keeps every window so far while t ≤ leave_by and r ≤ trip_latest. So its least duration is
max(busy, earliest − leave_by).

Time is paid for as it is spent, and the waiting that even the latest start leaves is paid at the end. That is
max(0, earliest − latest), where `latest` is leave_by + busy. It has a part of its own, since being short of it can only
cost, at the rate of time, while being short of `leave_by` can break a limit.
"""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.resources.on_network import PricedRule
from milebound.data.resources.resource import Leg, Resource
from milebound.data.routing.instance import Customer, RoutingInstance
from milebound.data.routing.rules.visits import END, RELOAD, REST, Visit, Visits
from milebound.runtime.arrays import Floats

_KIND, _OPEN, _CLOSE, _SERVICE, _RELEASE = range(5)
_DEPARTURE, _MAX_DURATION, _RATE, _REST_BY, _LAST_RELEASE, _ROUNDING = range(6)

_State = tuple[float, float, float, float, float, float, float]


def departures(instance: RoutingInstance) -> Floats:
    opens = {depot.id: depot.open for depot in instance.depots}
    earliest = (max(opens[kind.depot], -math.inf if kind.open is None else kind.open) for kind in instance.vehicles)
    return np.fromiter(earliest, np.float64)


def deadlines(instance: RoutingInstance, visits: Visits) -> Floats:
    """Where nobody can wait, leaving later gains nothing, and a limit on duration is just a deadline."""
    closes = np.array([visits.all[visit].close for visit in visits.end], dtype=np.float64)
    return closes if _may_wait(instance, visits) else np.minimum(closes, departures(instance) + _durations(instance))


def schedule_rule(instance: RoutingInstance, visits: Visits) -> Iterator[Resource]:
    table = np.array([(*visit[:4], _release(visit)) for visit in visits.all], dtype=np.float64).reshape(-1, 5)
    rates, last_release = [kind.cost_per_time for kind in instance.vehicles], table[:, _RELEASE].max(initial=-math.inf)
    limited = np.isfinite(_durations(instance)).any() and _may_wait(instance, visits)
    if limited or any(rates) or last_release > -math.inf or visits.offer_choices:
        rest_by = [visits.all[visit].close if visit >= 0 else math.inf for visit in visits.rest]
        columns = departures(instance), _durations(instance), rates, rest_by, last_release, visits.rounding
        types = np.column_stack(np.broadcast_arrays(*columns))
        start = (-math.inf, math.inf, math.inf, 0.0, 0.0, last_release, 0.0)
        prefer = ("less", "more", "more", "less", "less", "more", None if max(visits.rest) >= 0 else "less")
        prices = (math.inf, max(rates) or math.inf, *[math.inf] * 5)
        yield PricedRule(_keep_time, start, (table, types), prefer, prices, name="schedule")  # type: ignore[arg-type]


def _keep_time(state: _State, leg: Leg, data: tuple[Floats, Floats]) -> tuple[_State, float]:
    """A part of the state that no rule of this type reads keeps its first value, so that more paths are comparable."""
    earliest, latest, leave_by, busy, trip_busy, trip_latest, rested = state
    visits, types, visit, kind = data[0], data[1], leg.destination, leg.vehicle
    close, service, release = visits[visit, _CLOSE], visits[visit, _SERVICE], visits[visit, _RELEASE]
    start = max(max(earliest, types[kind, _DEPARTURE], release + trip_busy) + leg.time, visits[visit, _OPEN])
    # The checker rounds durations and times after a release differently, which in Unix time exceeds the tolerance.
    noise = types[kind, _ROUNDING] * (abs(start) + service + busy + trip_busy)
    grace = TOLERANCE + (noise if types[kind, _LAST_RELEASE] > -math.inf else 0.0)
    if start > close + grace or release > trip_latest or (rested and visits[visit, _KIND] == REST):
        return state, math.inf
    earliest, spent = start + service, leg.time + service
    rested += visits[visit, _KIND] == REST
    rest_by = math.inf if rested else types[kind, _REST_BY]  # by then the route must have ended, or begun its break
    if visits[visit, _KIND] == RELOAD:
        trip_busy, trip_latest = 0.0, types[kind, _LAST_RELEASE]
    elif types[kind, _LAST_RELEASE] > -math.inf:
        trip_busy, trip_latest = trip_busy + spent, min(trip_latest, close + grace - trip_busy - leg.time)
    if types[kind, _MAX_DURATION] < math.inf:
        leave_by, busy = min(leave_by, close - busy - leg.time, rest_by - busy - spent), busy + spent
    if types[kind, _RATE] > 0:
        latest = min(min(latest + leg.time, close) + service, rest_by)
    if earliest > rest_by + grace or max(busy, earliest - leave_by) > types[kind, _MAX_DURATION] + TOLERANCE + noise:
        return state, math.inf
    # Waiting is paid at the end, so that an earlier path is never the dearer one later on.
    paid = spent + (max(0.0, earliest - latest) if visits[visit, _KIND] == END else 0.0)
    return (earliest, latest, leave_by, busy, trip_busy, trip_latest, rested), types[kind, _RATE] * paid


def _durations(instance: RoutingInstance) -> Floats:
    return np.array([math.inf if k.max_duration is None else k.max_duration for k in instance.vehicles], np.float64)


def _release(visit: Visit) -> float:
    return visit.job.release if isinstance(visit.job, Customer) and visit.job.release else -math.inf


def _may_wait(instance: RoutingInstance, visits: Visits) -> bool:
    first = departures(instance).min(initial=math.inf)
    return any(max(visit.open, _release(visit)) > first for visit in visits.all)
