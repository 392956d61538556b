"""A routing instance as a network, and its plans as tours.

Node i is customer i, the depots follow, and the last node is where open routes end. Class k is vehicle type k.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_matrices
from milebound.data.network import Fleet, Network, Nodes, Tour
from milebound.data.plan import Plan, Route
from milebound.data.resources.on_network import NetworkResources
from milebound.data.routing.instance import RoutingInstance
from milebound.runtime.arrays import Floats


def to_network(instance: RoutingInstance) -> Network:
    customers = instance.customers
    distance, time = travel_matrices([*customers, *instance.depots], instance.matrix, instance.speed, instance.rounding)
    terminals = (0, len(instance.depots) + 1)
    node_count = len(customers) + len(instance.depots) + 1
    nodes = Nodes(
        demand=np.pad(_floats(c.demand for c in customers), terminals),
        service=np.pad(_floats(c.service for c in customers), terminals),
        open=np.pad(_floats(c.open for c in customers), terminals, constant_values=-np.inf),
        close=np.pad(_floats(c.close for c in customers), terminals, constant_values=np.inf) + TOLERANCE,
        due=np.full(node_count, np.inf),
        partner=np.full(node_count, -1, dtype=np.int64),
    )
    return Network(
        distance=np.pad(distance, (0, 1)),
        time=np.pad(time, (0, 1)),
        nodes=nodes,
        fleet=_fleet(instance, open_end=node_count - 1),
        skip_cost=_floats(c.penalty for c in customers),
        stocked=np.zeros((0, len(customers)), dtype=np.bool_),
        resources=_resources(instance) if instance.resources else None,
    )


def _resources(instance: RoutingInstance) -> NetworkResources:
    depots = len(instance.depots)
    return NetworkResources(
        instance, [*range(depots, len(instance.places)), *range(depots), -1], range(len(instance.vehicles))
    )


def to_plan(instance: RoutingInstance, tours: Sequence[Tour]) -> Plan:
    return Plan(
        routes=tuple(
            Route(vehicle=instance.vehicles[vehicle].id, stops=tuple(instance.customers[node].id for node in nodes))
            for vehicle, nodes in sorted(tours)
        )
    )


def to_tours(instance: RoutingInstance, plan: Plan) -> list[Tour]:
    """The tours of a plan that the checker accepts."""
    node = {customer.id: index for index, customer in enumerate(instance.customers)}
    vehicle = {kind.id: index for index, kind in enumerate(instance.vehicles)}
    return [Tour(vehicle[r.vehicle], tuple(node[str(stop)] for stop in r.stops)) for r in plan.routes if r.stops]


def _fleet(instance: RoutingInstance, open_end: int) -> Fleet:
    vehicles, jobs = instance.vehicles, len(instance.customers)
    number = {depot.id: index for index, depot in enumerate(instance.depots)}
    homes = [instance.depots[number[v.depot]] for v in vehicles]
    start = np.array([jobs + number[v.depot] for v in vehicles], dtype=np.int64)
    returns = np.array([v.returns for v in vehicles], dtype=np.bool_)
    back_by = np.where(returns, _floats(home.close for home in homes), np.inf)
    return Fleet(
        size=np.minimum(_floats(v.count for v in vehicles), jobs).astype(np.int64),
        start=start,
        end=np.where(returns, start, open_end),
        departure=_floats(home.open for home in homes),
        deadline=np.minimum(back_by, _floats(v.close for v in vehicles)) + TOLERANCE,
        capacity=_floats(v.capacity for v in vehicles) + TOLERANCE,
        fixed_cost=_floats(v.fixed_cost for v in vehicles),
        stop_cost=np.zeros(len(vehicles)),
        rate=_floats(v.cost_per_distance for v in vehicles),
        allowed=np.ones((len(vehicles), jobs), dtype=np.bool_),
        gated=np.zeros(len(vehicles), dtype=np.bool_),
        routed=np.ones(len(vehicles), dtype=np.bool_),
        offer=np.zeros((len(vehicles), jobs)),
    )


def _floats(values: Iterable[float | None]) -> Floats:
    """An absent limit is an infinite one."""
    return np.array([np.inf if value is None else value for value in values], dtype=np.float64)
