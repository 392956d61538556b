"""The part that every staffing model shares: drivers of each type, and the limits on score and punctuality."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import groupby
from typing import NamedTuple

from milebound.data.fields import TOLERANCE
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, TypedTrips
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total


class Duty(NamedTuple):
    """All that staffing needs to know of a trip. `busy` holds the starts of the periods for which it takes a driver."""

    busy: tuple[float, ...]
    orders: int
    late: tuple[int, ...]

    @staticmethod
    def of(trip: Trip, starts: Iterable[float]) -> "Duty":
        later = (start for start in starts if start > trip.start and not trip.is_back_by(start))
        return Duty((trip.start, *later), len(trip.stops), trip.late)


def add_workforce(model: Model, day: StoreDayInstance, duties: Sequence[Duty]) -> Model:
    """Add `assign[d, w]`, how often type w does duty d, and `drivers[w]`. Returns the cost of employment."""
    kinds = day.workforce
    model.types = pyo.Set(initialize=range(len(kinds)))
    model.duties = pyo.Set(initialize=range(len(duties)))
    model.assign = pyo.Var(model.duties, model.types, domain=pyo.NonNegativeIntegers)
    model.drivers = pyo.Var(model.types, domain=pyo.NonNegativeIntegers)
    add_enough_drivers(model, dict(enumerate(under_way(duties).values())))
    orders = [total(duty.orders * model.assign[d, w] for d, duty in enumerate(duties)) for w in model.types]
    late = total(duty.late[w] * model.assign[d, w] for d, duty in enumerate(duties) for w in model.types)
    model.on_time = pyo.Constraint(expr=late <= most_late(day))
    return employment(model, day, orders)


def under_way(duties: Sequence[Duty]) -> dict[float, list[int]]:
    """For each period's start in order, the numbers of the duties that take a driver then."""
    busy = defaultdict(list)
    for d, duty in enumerate(duties):
        for start in duty.busy:
            busy[start].append(d)
    return dict(sorted(busy.items()))


def add_enough_drivers(model: Model, busy: Mapping[float, Sequence[int]]) -> None:
    """Trips are intervals of time, so a type needs just as many drivers as it has trips under way at its busiest."""
    model.enough_drivers = pyo.Constraint(
        list(busy), model.types, rule=lambda m, t, w: total(m.assign[d, w] for d in busy[t]) <= m.drivers[w]
    )


def most_late(day: StoreDayInstance) -> int:
    """How many of the day's orders may be late."""
    return int((1 - day.min_on_time + TOLERANCE) * len(day.orders))


def employment(model: Model, day: StoreDayInstance, orders: Sequence[Model]) -> Model:
    """Limit the mean score, given each type's number of orders, and return what the drivers and orders cost."""
    kinds = list(zip(day.workforce, model.drivers.values(), orders, strict=True))
    surplus = sum((kind.score - day.min_score) * served + 0 * drivers for kind, drivers, served in kinds)
    model.score = pyo.Constraint(expr=surplus >= -TOLERANCE * len(day.orders))
    return sum(kind.fixed_cost * drivers + kind.pay_per_order * served for kind, drivers, served in kinds)


def chained(day: StoreDayInstance, typed: Iterable[tuple[int, Trip]]) -> list[tuple[str, list[Trip]]]:
    """The fewest drivers of each type for these trips: each trip goes to the first driver who is back."""
    drivers: list[list[list[Trip]]] = [[] for _ in day.workforce]
    out: list[list[tuple[float, int]]] = [[] for _ in day.workforce]  # heaps of (time back, driver)
    free: list[list[int]] = [[] for _ in day.workforce]
    for start, leaving in groupby(sorted(typed, key=lambda pair: pair[1].start), key=lambda pair: pair[1].start):
        left = []
        for w, trip in leaving:
            while out[w] and drivers[w][out[w][0][1]][-1].is_back_by(start):
                heappush(free[w], heappop(out[w])[1])
            if not free[w]:
                free[w].append(len(drivers[w]))
                drivers[w].append([])
            driver = heappop(free[w])
            drivers[w][driver].append(trip)
            left.append((w, trip.back, driver))
        for w, back, driver in left:  # only now, since even a trip that takes no time is a driver's one for the period
            heappush(out[w], (back, driver))
    return [(kind.id, trips) for kind, of_kind in zip(day.workforce, drivers, strict=True) for trips in of_kind]


def spread(drivers: Sequence[tuple[str, list[Trip]]], hired: Mapping[str, int]) -> list[tuple[str, list[Trip]]]:
    """The drivers after handing trips to new ones, until each type has as many as are `hired` or one for each trip."""
    idle = Counter(hired) - Counter(kind for kind, _ in drivers)
    shared = []
    for kind, trips in drivers:
        handed = min(idle[kind], len(trips) - 1)
        idle[kind] -= handed
        shared += [(kind, [trip]) for trip in trips[:handed]] + [(kind, trips[handed:])]
    return shared


def day_cost(day: StoreDayInstance, typed: TypedTrips) -> float:
    """What these trips cost with the fewest drivers of each type."""
    fixed = {kind.id: kind.fixed_cost for kind in day.workforce}
    trips = (day.cost_per_km * t.distance + day.workforce[w].pay_per_order * len(t.stops) for w, t in typed)
    return math.fsum(trips) + math.fsum(fixed[kind] for kind, _ in chained(day, typed))
