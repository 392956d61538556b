"""Loads in any number of dimensions, with collections, shipments and reloads.

The network limits one sum over the whole tour. That is all there is to a dimension in which goods are only delivered.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.resources.resource import Leg, Resource
from milebound.data.routing.instance import Customer, RoutingInstance
from milebound.data.routing.loads import amount, capacity_in
from milebound.data.routing.rules.visits import CUSTOMER, DROP_OFF, PICKUP, RELOAD, Visit, Visits
from milebound.data.time_limits import lenient_capacities
from milebound.runtime.arrays import Floats

_DELIVERED, _TAKEN, _EMPTIED = range(3)


class SummedLoad(NamedTuple):
    """What each stop adds at least to a sum that no tour of a type can take beyond its `capacity`."""

    dimension: str | None
    demand: Floats
    capacity: Floats


def summed_loads(instance: RoutingInstance, visits: Visits) -> list[SummedLoad]:
    """The deliveries and the collections of each dimension. Those that need the most vehicles come first."""
    trips, sums = np.array([1 + kind.reloads for kind in instance.vehicles], dtype=np.float64), []
    for dimension in instance.dimensions:
        table = _table(visits, dimension)
        at_customers = visits.column(lambda visit: visit.kind == CUSTOMER)
        for column in (table[:, _DELIVERED], table[:, _TAKEN] * at_customers):
            least = np.array([min(map(column.item, numbers)) for numbers in visits.of_stop], dtype=np.float64)
            sums.append(SummedLoad(dimension, least, trips * _capacities(instance, dimension)))

    def vehicles_needed(load: SummedLoad) -> tuple[float, float]:
        total = float(load.demand.sum())
        return total / load.capacity.max(initial=TOLERANCE), total / load.capacity.min(initial=math.inf)

    return sorted(sums, key=vehicles_needed, reverse=True)


def load_rules(instance: RoutingInstance, visits: Visits) -> Iterator[Resource]:
    summed = summed_loads(instance, visits)[0]
    for dimension in instance.dimensions:
        table, capacities = _table(visits, dimension), _capacities(instance, dimension)
        may_bind = table[:, :_EMPTIED].clip(0).sum() > capacities.min(initial=math.inf)
        is_summed = dimension == summed.dimension and not table[:, _TAKEN:].any()
        is_summed &= all(len({table.item(v, _DELIVERED) for v in numbers}) == 1 for numbers in visits.of_stop)
        if may_bind and not is_summed:
            data = table, capacities * (1 + visits.rounding)
            yield Resource(_carry, (0.0, 0.0), data, "less", name=f"capacity {dimension or ''}".strip())


def _carry(state: tuple[float, float], leg: Leg, data: tuple[Floats, Floats]) -> tuple[tuple[float, float], float]:
    """`peak` is the trip's highest load so far, and `taken` what has come aboard on the way and is still there.

    A delivery has been aboard since the depot, so it raises every earlier load.
    """
    (peak, taken), (table, capacities) = state, data
    if table[leg.destination, _EMPTIED] or capacities[leg.vehicle] == math.inf:
        return (0.0, 0.0), 0.0
    taken += table[leg.destination, _TAKEN]
    peak = max(peak + table[leg.destination, _DELIVERED], taken)
    return (peak, taken), math.inf if peak > capacities[leg.vehicle] else 0.0


def _capacities(instance: RoutingInstance, dimension: str | None) -> Floats:
    capacities = np.array([capacity_in(kind.capacity, dimension) for kind in instance.vehicles], dtype=np.float64)
    return lenient_capacities(capacities, len(instance.places))


def _table(visits: Visits, dimension: str | None) -> Floats:
    def row(visit: Visit) -> tuple[float, float, bool]:
        if isinstance(visit.job, Customer):
            return amount(visit.job.demand, dimension), amount(visit.job.collect, dimension), False
        shipped = amount(visit.job.demand, dimension) if visit.job else 0.0
        return 0.0, shipped * ((visit.kind == PICKUP) - (visit.kind == DROP_OFF)), visit.kind == RELOAD

    return np.array([row(visit) for visit in visits.all], dtype=np.float64).reshape(-1, 3)
