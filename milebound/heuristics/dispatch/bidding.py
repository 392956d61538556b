"""Pseudo-assign and re-route: what a job would do to each courier's plan."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from milebound.data.arrays import Floats
from milebound.data.clock import Deadline
from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.dispatch.sequencing import OpenStops, Sequenced
from milebound.data.fields import TOLERANCE
from milebound.heuristics.dispatch.couriers import CourierState, Visit
from milebound.heuristics.dispatch.rerouting import best_sequence, scheduled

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

    visits: Sequence[Visit]
    arrivals: Sequence[float]
    epsilon: float
    late_jobs: int


_NOTHING = Itinerary((), (), 0.0, 0)


class Bidding:
    """Plans couriers' routes with what is known at one moment."""

    def __init__(self, day: DispatchInstance, minutes: Floats, now: float, reroute: Reroute) -> None:
        self.day, self.minutes, self.now, self._reroute = day, minutes, now, reroute

    def as_planned(self, state: CourierState, plan: Sequence[Visit]) -> Itinerary:
        """These stops in this order."""
        epsilon, late_jobs, _ = self._under_way(state)
        if not plan:
            return Itinerary((), (), epsilon, late_jobs) if epsilon or late_jobs else _NOTHING
        timed = scheduled(self._open_stops(state, plan))
        return Itinerary(plan, timed.arrivals.tolist(), epsilon + timed.epsilon, late_jobs + timed.late_jobs)

    def with_job(self, state: CourierState, job: Sequence[Visit], max_delay: float) -> Itinerary | None:
        """The best sequence of the open stops and the job's, or None if none keeps `max_delay` or has roads."""
        epsilon, late_jobs, lateness = self._under_way(state)
        if lateness > max_delay + TOLERANCE:
            return None
        if not state.plan and len(job) == 2:
            arrivals = self._straight_there(state, *job)
            lateness = arrivals[1] - job[1].job.order.due
            if lateness > max_delay + TOLERANCE or lateness == math.inf:
                return None
            return Itinerary(job, arrivals, epsilon + self._worth(lateness), late_jobs + (lateness > TOLERANCE))
        visits = (*state.plan, *job)
        best = self._reroute(self._open_stops(state, visits), max_delay, len(state.plan))
        if best is None:
            return None
        ordered = [visits[stop] for stop in best.order.tolist()]
        return Itinerary(ordered, best.arrivals.tolist(), epsilon + best.epsilon, late_jobs + best.late_jobs)

    def _worth(self, lateness: float) -> float:
        return -lateness if lateness <= 0 else -lateness * (1 + self.day.late_weight)

    def _under_way(self, state: CourierState) -> tuple[float, int, float]:
        """The ε, late jobs and lateness of the drop-off that the courier is driving to, if it is."""
        if state.trace:
            last, arrival = state.trace[-1]
            if last.restaurant < 0 and arrival > self.now:
                lateness = arrival - last.job.order.due
                return self._worth(lateness), int(lateness > TOLERANCE), lateness
        return 0.0, 0, -math.inf

    def _straight_there(self, state: CourierState, pickup: Visit, dropoff: Visit) -> tuple[float, float]:
        """Most bids on a large day are from couriers with no open stop, and these have nothing to sequence."""
        there = state.outset(self.now, self.day)[0] + self.minutes.item(state.place, pickup.place)
        leaves = max(there, pickup.planned_ready(self.now)) + self.day.pickup_service
        return there, leaves + self.minutes.item(pickup.place, dropoff.place)

    def _open_stops(self, state: CourierState, visits: Sequence[Visit]) -> OpenStops:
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
