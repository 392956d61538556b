"""A period's routing problem as the drivers see it: who is free, what each order pays, and who must be back in time."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.network import Fleet, Network, Tour
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, TypedTrips


class Crew(NamedTuple):
    """Drivers of one type who are alike in one period."""

    kind: int
    size: int
    back_by: float
    fixed_cost: float = 0


def crews(period: Period, drivers: Sequence[int], typed: TypedTrips, most: Sequence[float] | None = None) -> list[Crew]:
    """Who can drive in this period if each type has so many `drivers`, and the other periods keep their trips.

    Those drivers are paid for already. The ones whom the next period needs must be back for it; an extra driver costs
    the type's fixed cost. A user's rules may allow each type at `most` so many in all.
    """
    day, found = period.day, []
    still_out = Counter(w for w, trip in typed if trip.start < period.start and not trip.is_back_by(period.start))
    needed_next = Counter(w for w, trip in typed if math.isclose(trip.start, period.end))
    for w, kind in enumerate(day.workforce):
        if kind.fixed_cost > 0:
            free = max(0, drivers[w] - still_out[w])
            unhurried = min(free, max(0, drivers[w] - needed_next[w]))
            found += [Crew(w, free - unhurried, period.end), Crew(w, unhurried, period.end + day.commitment)]
    full_trip = [kind.fixed_cost + day.orders_per_trip * kind.pay_per_order for kind in day.workforce]
    extra = [len(period.orders)] * len(day.workforce)
    for w, limit in enumerate(most or ()):
        paid_for = drivers[w] if day.workforce[w].fixed_cost > 0 else 0
        extra[w] = int(max(0, min(extra[w], limit - paid_for + 0.5)))
    cheapest = min((cost for cost, size in zip(full_trip, extra, strict=True) if size), default=None)
    for w, kind in enumerate(day.workforce):
        if kind.fixed_cost == 0 or full_trip[w] == cheapest:
            found.append(Crew(w, extra[w], math.inf, kind.fixed_cost))
    return [crew for crew in found if crew.size]


def with_crews(network: Network, day: StoreDayInstance, available: Sequence[Crew]) -> Network:
    """The period's network with one class of vehicle for each crew."""
    copies = Fleet._make(np.repeat(column, len(available), axis=0) for column in network.fleet)
    least_pay = min(kind.pay_per_order for kind in day.workforce)
    fleet = copies._replace(
        size=np.array([min(crew.size, network.job_count) for crew in available]),
        deadline=np.array([crew.back_by + TOLERANCE for crew in available]),
        fixed_cost=np.array([float(crew.fixed_cost) for crew in available]),
        stop_cost=np.array([float(day.workforce[crew.kind].pay_per_order - least_pay) for crew in available]),
    )
    return replace(network, fleet=fleet)


def crew_tours(period: Period, typed: TypedTrips, network: Network, available: Sequence[Crew]) -> list[Tour]:
    """The period's present trips, each with the most hurried crew of its type that can take it."""
    node = {order.id: index for index, order in enumerate(period.orders)}
    left, tours = network.fleet.size.tolist(), []
    for w, trip in typed:
        fits = (k for k, crew in enumerate(available) if crew.kind == w and left[k] and trip.is_back_by(crew.back_by))
        if trip.start == period.start and (k := next(fits, None)) is not None:
            left[k] -= 1
            tours.append(Tour(k, tuple(node[stop] for stop in trip.stops)))
    return tours


def at_speed(network: Network, day: StoreDayInstance, speed: float) -> Network:
    """The period's network for a slower driver, in which an order is late only if it would be on a trip of its own."""
    time, store, jobs = network.time * day.speed / speed, network.fleet.start[0], network.job_count
    close = network.nodes.close.copy()
    close[:jobs] = np.maximum(close[:jobs], network.fleet.departure[0] + time[store, :jobs] + TOLERANCE)
    return replace(network, time=time, nodes=network.nodes._replace(close=close))
