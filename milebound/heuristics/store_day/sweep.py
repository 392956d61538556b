"""Legal trips without a matrix: a period's orders are lined up along a space-filling curve, and the line is cut."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from milebound.data.geometry import points_of
from milebound.data.store_day.instance import Order, StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, TypedTrips
from milebound.models.store_day.workforce import most_late
from milebound.runtime.arrays import Floats, Ints

_GRID = 2**20
_MOST_SPEEDS = 3  # for which the trips are cut anew


def lined_up(period: Period) -> Period:
    """The same period with its orders along a Hilbert curve, so that neighbours in the list are so on the map."""
    store = period.day.store
    offsets = points_of(period.orders) - points_of([store])
    if store.lat is not None:
        offsets[:, 0] = ((offsets[:, 0] + 180) % 360 - 180) * math.cos(math.radians(store.lat))
    ranks = np.argsort(_along_hilbert_curve(offsets), kind="stable")
    return replace(period, orders=tuple(period.orders[index] for index in ranks.tolist()))


def swept(period: Period) -> list[Trip]:
    """Trips as long as the rules allow. Every order must be within reach of a trip of its own."""
    return [period.trip(stops) for stops in _cut(period, period.orders, period.day.speed, math.inf)]


def shortened(period: Period, trips: Sequence[Trip], kind: int | None = None, back_by: float = math.inf) -> list[Trip]:
    """The trips, cut anew where they are late for that type or back too late. A trip with one order may still be."""
    day = period.day
    speed = day.speed if kind is None else min(day.speed, day.workforce[kind].speed)
    kept = [trip for trip in trips if trip.is_back_by(back_by) and (kind is None or not trip.late[kind])]
    served = {stop for trip in kept for stop in trip.stops}
    others = (order for order in period.orders if order.id not in served)
    return kept + [period.trip(stops) for stops in _cut(period, others, speed, back_by)]


def cautious_cuts(period: Period, trips: list[Trip]) -> Iterator[list[Trip]]:
    """The period's trips as they are, back for the next period, and punctual for the slower types."""
    yield trips
    yield shortened(period, trips, back_by=period.end)
    slower = {kind.speed: w for w, kind in enumerate(period.day.workforce) if kind.speed < period.day.speed}
    speeds = sorted(slower)
    for speed in speeds[:: max(1, math.ceil(len(speeds) / _MOST_SPEEDS))]:
        yield shortened(period, trips, slower[speed])


def of_one_type(day: StoreDayInstance, day_periods: Sequence[Period], routings: Sequence[list[Trip]]) -> TypedTrips:
    """Each period's trips, all driven by the fastest type whose score suffices. Empty if that is too often late."""
    good = [w for w, kind in enumerate(day.workforce) if kind.score >= day.min_score]
    if not good:
        return []
    w = max(good, key=lambda w: (day.workforce[w].speed, -day.workforce[w].fixed_cost))
    trips = [trip for routing in routings for trip in routing]
    if sum(trip.late[w] for trip in trips) > most_late(day):
        trips = [trip for pair in zip(day_periods, routings, strict=True) for trip in shortened(*pair, w)]
    return [(w, trip) for trip in trips] if sum(trip.late[w] for trip in trips) <= most_late(day) else []


def _cut(period: Period, orders: Iterable[Order], speed: float, back_by: float) -> Iterator[list[str]]:
    day = period.day
    stops: list[str] = []
    last, driven = None, 0.0

    def minutes(origin: Order | None, target: Order | None) -> float:
        leg = period.measure.leg(origin or day.store, target or day.store)
        return math.inf if leg is None else leg[1]

    def fits(order: Order, driving: float) -> bool:
        served = period.start + len(stops) * day.service
        in_time = served + driving * day.speed / speed <= period.end
        return in_time and (back_by == math.inf or served + day.service + driving + minutes(order, None) <= back_by)

    for order in orders:
        driven += minutes(last, order)
        if stops and (len(stops) == day.orders_per_trip or not fits(order, driven)):
            yield stops
            stops, driven = [], minutes(None, order)
        stops.append(order.id)
        last = order
    if stops:
        yield stops


def _along_hilbert_curve(points: Floats) -> Ints:
    shifted = points - points.min(axis=0)
    x, y = (shifted / (shifted.max() or 1) * (_GRID - 1)).astype(np.int64).T
    position, half = np.zeros(len(points), dtype=np.int64), _GRID // 2
    while half:
        right, up = x >= half, y >= half
        position += half * half * ((3 * right) ^ up)
        x, y = x % half, y % half
        x, y = np.where(up, (x, y), np.where(right, (half - 1 - y, half - 1 - x), (y, x)))
        half //= 2
    return position
