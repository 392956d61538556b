"""Cheap proofs that a day has no plan. Each test relaxes the problem, so a cause that is named is certain."""

import math
from collections.abc import Callable, Iterator, Sequence

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE, Spot
from milebound.data.store_day.instance import KM_A_MINUTE, Order, StoreDayInstance
from milebound.data.store_day.periods import periods
from milebound.data.validation.across_records import listed

# Sums taken in another order than the checker's may differ in their last digits.
_SLACK = TOLERANCE + 1e-9


def infeasibility(day: StoreDayInstance) -> str | None:
    """The proven reasons why there is no plan, or None if none was found."""
    if not day.orders:
        return None
    causes = [*(list(_out_of_reach(day)) or _too_slow(day)), *_score_too_low(day)]
    return ". ".join(cause[0].upper() + cause[1:] for cause in causes) or None


def _out_of_reach(day: StoreDayInstance) -> Iterator[str]:
    if far := _beyond(day, day.speed, day.commitment):
        yield (
            f"{listed(far, 'order')} cannot be reached from the store within the commitment time of "
            f"{day.commitment:g} min at {day.speed:g} m/s"
        )
    if day.matrix is not None and (stranded := _beyond(day, day.speed, 1e300, homeward=True)):
        yield f"missing arcs leave no way back to the store from {listed(stranded, 'order')}"


def _too_slow(day: StoreDayInstance) -> Iterator[str]:
    fastest = max(day.workforce, key=lambda kind: kind.speed)
    late = _beyond(day, fastest.speed, day.commitment) if fastest.speed < day.speed else []
    if (share := 1 - len(late) / len(day.orders)) < day.min_on_time - _SLACK:
        yield (
            f"no allowed type can reach the on-time share of {day.min_on_time:.10g} (min_on_time): it is at most "
            f"{share:.6g}, as even {fastest.id!r}, the fastest at {fastest.speed:g} m/s, "
            f"is late for {listed(late, 'order')}"
        )


def _score_too_low(day: StoreDayInstance) -> Iterator[str]:
    best = max(day.workforce, key=lambda kind: kind.score)
    if best.score < day.min_score - _SLACK:
        yield (
            f"no allowed type can meet the mean service score of {day.min_score:.10g} (min_score): "
            f"the best, {best.id!r}, scores {best.score:.10g}"
        )


def _beyond(day: StoreDayInstance, speed: float, limit: float, homeward: bool = False) -> list[str]:
    """The orders that lie more than `limit` minutes from the store, even by way of their period's other orders."""
    measure = LegMeasure(day.matrix, day.speed * KM_A_MINUTE)

    def minutes(origin: Spot | Order, target: Spot | Order) -> float:
        leg = measure.leg(target, origin) if homeward else measure.leg(origin, target)
        return math.inf if leg is None else leg[1] * day.speed / speed

    far: set[str] = set()
    for period in periods(day):
        times = [minutes(day.store, order) for order in period.orders]
        # Only on roads can a detour be quicker.
        if day.matrix is not None and day.orders_per_trip > 1 and max(times) > limit:
            _shorten(times, period.orders, minutes, day.service)
        far.update(order.id for order, time in zip(period.orders, times, strict=True) if time > limit + _SLACK)
    return [order.id for order in day.orders if order.id in far]


def _shorten(
    times: list[float], orders: Sequence[Order], minutes: Callable[[Order, Order], float], service: float
) -> None:
    """Dijkstra's algorithm, with a service at each order on the way."""
    waiting = set(range(len(orders)))
    while waiting:
        here = min(waiting, key=times.__getitem__)
        waiting.remove(here)
        for there in waiting:
            times[there] = min(times[there], times[here] + service + minutes(orders[here], orders[there]))
