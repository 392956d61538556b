"""The whole day as one exact model over every legal trip. Only days with few orders in each period are small enough."""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import permutations

from milebound.data.network import Tour
from milebound.data.plan import Plan
from milebound.data.routing.network import to_network
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, periods, rostered, trips_of
from milebound.models.formulation import Formulation, Model
from milebound.models.late import pyo
from milebound.models.store_day.workforce import Duty, add_workforce, chained
from milebound.models.sums import total

MOST_SEQUENCES = 50_000

_Kind = tuple[frozenset[str], Duty]


def sequence_count(day: StoreDayInstance) -> int:
    """How many sequences of orders there are to try; counting stops soon after the limit."""
    sizes = Counter(day.period_number(order) for order in day.orders).values()
    return sum(math.perm(size, k) for size in sizes for k in range(1, min(size, day.orders_per_trip, 12) + 1))


def _refusal(day: StoreDayInstance) -> str | None:
    if sequence_count(day) > MOST_SEQUENCES:
        return f"its periods allow more than {MOST_SEQUENCES:,} sequences of orders"
    return None


def _build(day: StoreDayInstance) -> Model:
    shortest = _shortest_trips(day)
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
    duty = {kind: d for d, kind in enumerate(_shortest_trips(day))}
    number, starts = {kind.id: w for w, kind in enumerate(day.workforce)}, [period.start for period in periods(day)]
    routes = [route for route in plan.routes if route.stops]
    model.assign.set_values(dict.fromkeys(model.assign, 0))
    for route, trip in zip(routes, trips_of(day, plan), strict=True):
        model.assign[duty[frozenset(trip.stops), Duty.of(trip, starts)], number[route.type or ""]] = 1
    for name, w in number.items():
        model.drivers[w] = len({route.vehicle for route in routes if route.type == name})


def _read(model: Model, day: StoreDayInstance) -> Plan:
    trips = list(_shortest_trips(day).values())
    return rostered(chained(day, ((w, trips[d]) for (d, w), chosen in model.assign.items() if chosen.value > 0.5)))


@lru_cache(maxsize=1)
def _shortest_trips(day: StoreDayInstance) -> dict[_Kind, Trip]:
    """Of the trips that serve the same orders and look alike to staffing, only the shortest can matter."""
    spans = periods(day)
    starts = [period.start for period in spans]
    shortest: dict[_Kind, Trip] = {}
    for period in spans:
        network, size = to_network(period.routing), len(period.orders)
        for order in (p for k in range(1, min(size, day.orders_per_trip) + 1) for p in permutations(range(size), k)):
            if network.tour_cost(Tour(0, order)) < math.inf:
                trip = period.trip([period.orders[index].id for index in order])
                kind = frozenset(trip.stops), Duty.of(trip, starts)
                if kind not in shortest or trip.distance < shortest[kind].distance:
                    shortest[kind] = trip
    return shortest


SET_PARTITIONING = Formulation(
    "set-partitioning", "Every legal trip, by every type, in one exact model", _build, _load, _read, _refusal
)
