"""Good routes in hindsight. Their lateness is the upper bound that narrows the model's time windows."""

import math
from random import Random

from milebound.data.fields import TOLERANCE
from milebound.models.dispatch.hindsight_stops import HindsightStops, JobStops, Routes
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import checkpoint

_HASTE = 0.01
"""The price of a minute of delivery time, which decides between routes that are equally late."""
_MOST_REMOVED = 4
_WORSENING = 2.0
"""The mean number of minutes by which a step may lose ground."""


def improved(stops: HindsightStops, routes: Routes, rounds: int, seed: int, deadline: Deadline) -> Routes:
    """Take out a few jobs that are close in time and insert them again, `rounds` times. Keep the best routes met."""
    random, jobs = Random(seed), list(stops.jobs.values())
    best, least = routes, stops.total_late(routes)
    current, floor = least, sum(stops.least_late)
    for _ in range(rounds):
        if deadline.passed or least <= floor + TOLERANCE:
            break
        first = random.randrange(len(jobs))
        near = jobs[max(0, first - _MOST_REMOVED) : first + _MOST_REMOVED]
        removed = random.sample(near, random.randint(1, min(_MOST_REMOVED, len(near))))
        drops = {job.drop for job in removed}
        trial = [[stop for stop in route if stops.visits[stop].job not in drops] for route in routes]
        for job in removed:
            _insert(stops, trial, job, random)
        late = stops.total_late(trial)
        if late < current + random.expovariate(1 / _WORSENING):
            routes, current = trial, late
        if late < least:
            best, least = trial, late
    return best


def inserted(stops: HindsightStops, seed: int) -> Routes:
    """Routes made job by job. Where roads are missing, their lateness may be infinite."""
    routes: Routes = [[] for _ in stops.couriers]
    random = Random(seed)
    for job in stops.jobs.values():
        checkpoint()
        _insert(stops, routes, job, random)
    return routes


def _insert(stops: HindsightStops, routes: Routes, job: JobStops, random: Random) -> None:
    offers = []
    for k in range(job.first_courier, len(routes)):
        route = _with_job(stops, k, routes[k], [*random.sample(job.pickups, len(job.pickups)), job.drop])
        cost = _cost(stops, k, route)
        offers.append((cost - _cost(stops, k, routes[k]) if math.isfinite(cost) else cost, k, route))
    _, k, route = min(offers)
    routes[k] = route


def _with_job(stops: HindsightStops, courier: int, route: list[int], block: list[int]) -> list[int]:
    """Put the job's stops in side by side, then move each to its best place."""

    def best(rest: list[int], part: list[int], places: range) -> list[int]:
        return min((rest[:at] + part + rest[at:] for at in places), key=lambda way: _cost(stops, courier, way))

    route = best(route, block, range(len(route) + 1))
    *pickups, drop = block
    for stop in block:
        rest = [other for other in route if other != stop]
        if stop == drop:
            route = best(rest, [stop], range(max(map(rest.index, pickups)) + 1, len(route)))
        else:
            route = best(rest, [stop], range(rest.index(drop) + 1))
    return route


def _cost(stops: HindsightStops, courier: int, route: list[int]) -> float:
    cost = 0.0
    for stop, arrival in stops.arrivals(courier, route):
        if job := stops.jobs.get(stop):
            late = arrival - job.job.order.due
            cost += _HASTE * late + max(0.0, late)
    return cost
