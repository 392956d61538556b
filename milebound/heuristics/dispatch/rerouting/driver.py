"""The calls from Python. Kernels check no index, so their input is checked here."""

import math

import numpy as np

from milebound.data.dispatch.sequencing import OpenStops, Sequenced
from milebound.data.errors import InputError
from milebound.heuristics.dispatch.rerouting.exact import exact_order
from milebound.heuristics.dispatch.rerouting.insertion import insert_and_relocate
from milebound.heuristics.dispatch.rerouting.timing import TOLERANCE, misplaced_pickup, schedule
from milebound.runtime.arrays import Ints

EXACT_STOPS = 9  # nine drop-offs, the hardest case, take about a millisecond
_MOST_EXACT_STOPS = 16  # memory doubles with each stop


def best_sequence(
    stops: OpenStops, *, max_delay: float = math.inf, known: int | None = None, exact_stops: int = EXACT_STOPS
) -> Sequenced | None:
    """The sequence of largest ε in which no job is more than `max_delay` late, or None.

    It is exact up to `exact_stops` stops. Beyond that, the first `known` stops are taken as the planned order and the
    others are inserted; None then means only that no sequence was found.
    """
    stops = _typed(stops)
    count, limit = len(stops.job), float(max_delay) + TOLERANCE
    if known is not None and not 0 <= known <= count:
        raise InputError(f"known: {known} is not between 0 and the number of stops, {count}.")
    if exact_stops > _MOST_EXACT_STOPS:
        raise InputError(f"exact_stops: {exact_stops} is above the most allowed, {_MOST_EXACT_STOPS}.")
    order = exact_order(stops, limit) if 0 < count <= exact_stops else _inserted_order(stops, limit, int(known or 0))
    return None if order is None else _figures(stops, order)


def scheduled(stops: OpenStops, order: Ints | None = None) -> Sequenced:
    """The figures of this order, by default the listed one. From a missing arc on, arrivals are infinite."""
    stops = _typed(stops)
    count = len(stops.job)
    if order is None:
        order = np.arange(count, dtype=np.int64)
    elif sorted(np.asarray(order).tolist()) == list(range(count)):
        order = np.array(order, np.int64)
    else:
        raise InputError(f"order: it must name each of the {count} stops once, counting from 0.")
    _refuse_misplaced(stops, order)
    return _figures(stops, order)


def compile_rerouting() -> None:
    """Compile every kernel, or load it from the cache."""
    job, times = np.zeros(1, np.int64), np.zeros(1)
    stops = OpenStops(np.zeros((2, 2)), job, job - 1, times, times, 0, -1, 0, 0, 0)
    best_sequence(stops)
    best_sequence(stops, exact_stops=0)


def _inserted_order(stops: OpenStops, limit: float, known: int) -> Ints | None:
    order = np.arange(len(stops.job), dtype=np.int64)
    _refuse_misplaced(stops, order[:known])
    return order if insert_and_relocate(stops, limit, order, known, np.empty_like(order)) else None


def _figures(stops: OpenStops, order: Ints) -> Sequenced:
    arrivals = np.empty(len(order))
    return Sequenced(order, arrivals, *schedule(stops, order, arrivals))


def _refuse_misplaced(stops: OpenStops, order: Ints) -> None:
    if (pickup := misplaced_pickup(stops, order)) >= 0:
        raise InputError(f"Stop {pickup}, a pickup of job {stops.job[pickup]}, comes after that job's drop-off.")


def _typed(stops: OpenStops) -> OpenStops:
    """A copy in fixed types, since a view, a read-only array or a whole number would compile the kernels again."""
    travel, ready, due = (
        np.array(stops.travel, float, order="C"),
        np.array(stops.ready, float),
        np.array(stops.due, float),
    )
    job, restaurant = np.array(stops.job, np.int64), np.array(stops.restaurant, np.int64)
    count = len(job)
    if travel.shape != (count + 1, count + 1) or not job.shape == restaurant.shape == ready.shape == due.shape:
        raise InputError(
            f"{count} stops need {count} entries in each array, and {count + 1} rows and columns of travel."
        )
    position = float(stops.free_at), int(stops.at_restaurant)
    settings = float(stops.pickup_service), float(stops.dropoff_service), float(stops.late_weight)
    return OpenStops(travel, job, restaurant, ready, due, *position, *settings)
