"""Pseudo-assign and re-route: what a job would do to each courier's plan."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.dispatch.sequencing import OpenStops, Sequenced
from milebound.data.fields import TOLERANCE
from milebound.heuristics.dispatch.couriers import CourierState, CourierStop
from milebound.heuristics.dispatch.rerouting import best_sequence, scheduled
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

Reroute = Callable[[OpenStops, float, int], Sequenced | None]
"""Takes the stops, the limit on lateness, and how many of the stops are in their planned order already."""


def compiled_reroute(stops: OpenStops, max_delay: float, known: int) -> Sequenced | None:
    return best_sequence(stops, max_delay=max_delay, known=known)


def milp_reroute(solver: str, deadline: Deadline) -> Reroute:
    from milebound.models.dispatch.single_courier import solve_single_courier

    def reroute(stops: OpenStops, max_delay: float, known: int) -> Sequenced | None:
        if deadline.passed:
            return None
        found = solve_single_courier(stops, max_delay=max_delay, solver=solver, deadline=deadline)
        return None if found is None else scheduled(stops, found)

    return reroute


class Itinerary(NamedTuple):
    """A courier's open stops with their planned arrivals. A drop-off that it is driving to counts in the figures."""

    visits: Sequence[CourierStop]
    arrivals: Sequence[float]
    epsilon: float
    late_jobs: int
    worst_lateness: float
    model_objective: float | None = None


_NOTHING = Itinerary((), (), 0.0, 0, -math.inf)


class Bidding:
    """Plans couriers' routes with what is known at one moment."""

    def __init__(self, day: DispatchInstance, minutes: Floats, now: float, reroute: Reroute) -> None:
        self.day, self.minutes, self.now, self._reroute = day, minutes, now, reroute

    def as_planned(self, state: CourierState, plan: Sequence[CourierStop]) -> Itinerary:
        """These stops in this order. A walk over a few stops costs less than laying them out for the kernels."""
        arrivals = []
        if plan:
            day, now, place = self.day, self.now, state.place
            time, restaurant = state.outset(now, day)
            for visit in plan:
                if restaurant >= 0 and restaurant != visit.restaurant:
                    time += day.pickup_service
                time += self.minutes.item(place, visit.place)
                arrivals.append(time)
                place, restaurant = visit.place, visit.restaurant
                time = time + day.dropoff_service if restaurant < 0 else max(time, visit.planned_ready(now))
        return self._priced(state, plan, arrivals)

    def with_job(self, state: CourierState, job: Sequence[CourierStop], max_delay: float) -> Itinerary | None:
        """The best sequence of the open stops and the job's, or None if none keeps `max_delay` or has roads."""
        visits = (*state.plan, *job)
        if len(visits) == 2:  # most bids on a large day: one pickup and its drop-off leave nothing to sequence
            plan = self.as_planned(state, visits)
        elif best := self._reroute(self.open_stops(state, visits), max_delay, len(state.plan)):
            plan = self._priced(state, [visits[stop] for stop in best.order.tolist()], best.arrivals.tolist())
        else:
            return None
        return plan if plan.worst_lateness <= max_delay + TOLERANCE and plan.arrivals[-1] < math.inf else None

    def _priced(self, state: CourierState, visits: Sequence[CourierStop], arrivals: Sequence[float]) -> Itinerary:
        under_way = state.trace[-1:] if state.trace and state.trace[-1][1] > self.now else ()
        if not visits and not under_way:
            return _NOTHING
        epsilon, late_jobs, worst = 0.0, 0, -math.inf
        for visit, arrival in (*under_way, *zip(visits, arrivals, strict=True)):
            if visit.restaurant < 0:
                lateness = arrival - visit.job.order.due
                epsilon -= lateness * (1 + self.day.late_weight) if lateness > 0 else lateness
                late_jobs += lateness > TOLERANCE
                worst = lateness if lateness > worst else worst
        return Itinerary(visits, arrivals, epsilon, late_jobs, worst)

    def open_stops(self, state: CourierState, visits: Sequence[CourierStop]) -> OpenStops:
        day, now = self.day, self.now
        places = np.array([*(visit.place for visit in visits), state.place])
        jobs: dict[int, int] = {}
        return OpenStops(
            self.minutes[places[:, None], places],
            np.array([jobs.setdefault(id(visit.job), len(jobs)) for visit in visits]),
            np.array([visit.restaurant for visit in visits]),
            np.array([visit.planned_ready(now) for visit in visits]),
            np.array([visit.job.order.due for visit in visits]),
            *state.outset(now, day),
            day.pickup_service,
            day.dropoff_service,
            day.late_weight,
        )
