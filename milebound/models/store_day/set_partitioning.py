"""The whole day as one exact model over every legal trip. Only days with few orders in each period are small enough."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

from milebound.data.fields import TOLERANCE
from milebound.data.plan import Plan
from milebound.data.routing.network import to_network
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, Trip, periods, rostered, trips_of
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.store_day.workforce import Duty, add_workforce, chained
from milebound.models.sums import total

MOST_SEQUENCES = 120_000

_Kind = tuple[frozenset[str], Duty]


def sequence_count(day: StoreDayInstance) -> int:
    """How many sequences of orders are in time; counting stops just past the limit."""
    sequences = chain.from_iterable(_timely_sequences(period) for period in periods(day))
    return sum(1 for _ in islice(sequences, MOST_SEQUENCES + 1))


def _timely_sequences(period: Period) -> Iterator[tuple[int, ...]]:
    """Every sequence that reaches all its orders within the period, whether or not there is a way back."""
    day, size = period.day, len(period.orders)
    time = to_network(period.routing).time[: size + 1, :size].tolist()  # the store is node `size`
    # Short ones first: they have many successors, so a count that is too large shows early.
    unfinished: deque[tuple[tuple[int, ...], float]] = deque([((), period.start)])
    while unfinished:
        stops, clock = unfinished.popleft()
        for order, travel in enumerate(time[stops[-1] if stops else size]):
            if order not in stops and clock + travel <= period.end + TOLERANCE:
                yield (*stops, order)
                if len(stops) + 1 < day.orders_per_trip:
                    unfinished.append(((*stops, order), clock + travel + day.service))


def _refusal(day: StoreDayInstance) -> str | None:
    if sequence_count(day) > MOST_SEQUENCES:
        return f"its periods allow more than {MOST_SEQUENCES:,} sequences of orders"
    return None


def _build(day: StoreDayInstance) -> Model:
    shortest = shortest_trips(day)
    model = pyo.ConcreteModel("set-partitioning")
    employment = add_workforce(model, day, [duty for _, duty in shortest])
    serving: dict[str, list[Model]] = defaultdict(list)
    transport = []
    for d, trip in enumerate(shortest.values()):
        driven = [model.assign[d, w] for w in model.types]
        transport += [day.cost_per_km * trip.distance * variable for variable in driven]
        for order in trip.stops:
            serving[order] += driven
    model.serve = pyo.Constraint(range(len(day.orders)), rule=lambda _, i: total(serving[day.orders[i].id]) == 1)
    model.cost = pyo.Objective(expr=total(transport) + employment)
    return model


def _load(model: Model, day: StoreDayInstance, plan: Plan) -> None:
    duty = {kind: d for d, kind in enumerate(shortest_trips(day))}
    number, starts = {kind.id: w for w, kind in enumerate(day.workforce)}, [period.start for period in periods(day)]
    routes = [route for route in plan.routes if route.stops]
    model.assign.set_values(dict.fromkeys(model.assign, 0))
    for route, trip in zip(routes, trips_of(day, plan), strict=True):
        model.assign[duty[frozenset(trip.stops), Duty.of(trip, starts)], number[route.type or ""]] = 1
    for name, w in number.items():
        model.drivers[w] = len({route.vehicle for route in routes if route.type == name})


def _read(model: Model, day: StoreDayInstance) -> Plan:
    trips = list(shortest_trips(day).values())
    return rostered(chained(day, ((w, trips[d]) for (d, w), chosen in model.assign.items() if chosen.value > 0.5)))


@lru_cache(maxsize=1)
def shortest_trips(day: StoreDayInstance) -> dict[_Kind, Trip]:
    """Of the trips that serve the same orders and look alike to staffing, only the shortest can matter."""
    day_periods = periods(day)
    starts = [period.start for period in day_periods]
    shortest: dict[_Kind, Trip] = {}
    for period in day_periods:
        for sequence in _timely_sequences(period):
            trip = period.trip([period.orders[index].id for index in sequence])
            kind = frozenset(trip.stops), Duty.of(trip, starts)
            if trip.distance < (shortest[kind].distance if kind in shortest else math.inf):
                shortest[kind] = trip
    return shortest


SET_PARTITIONING = Formulation(
    "set-partitioning",
    _build,
    _read,
    _load,
    summary="Every legal trip, by every type, in one exact model",
    refusal=_refusal,
)
