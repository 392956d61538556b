"""A cooperative instance as a network, and its plans as tours.

Nodes are the static customers, the planned ones, and the depot. Class 0 is the vans; each shopper is a class that
drives no tour, but offers to take one customer.
"""

from collections.abc import Sequence

import numpy as np

from milebound.data.cooperative.eligibility import shopper_pay
from milebound.data.cooperative.instance import VAN, CooperativeInstance
from milebound.data.geometry import travel_matrices
from milebound.data.master_names import MasterNames
from milebound.data.network import Fleet, Network, Nodes, Tour
from milebound.data.plan import Plan, Route
from milebound.data.resources.on_network import NetworkResources
from milebound.data.time_limits import lenient_capacities


def to_network(instance: CooperativeInstance) -> Network:
    customers, depot = (*instance.customers, *instance.planned), instance.depot
    distance, time = travel_matrices([*customers, depot], instance.matrix, instance.speed)
    count, closes = len(customers) + 1, [*(customer.close for customer in customers), depot.close]
    nodes = Nodes(
        demand=np.array([*(customer.demand for customer in customers), 0], dtype=np.float64),
        service=np.array([*(customer.service for customer in customers), 0], dtype=np.float64),
        open=np.array([*(customer.open for customer in customers), -np.inf], dtype=np.float64),
        close=np.full(count, np.inf),
        due=np.array([np.inf if close is None else close for close in closes], dtype=np.float64),
        partner=np.full(count, -1, dtype=np.int64),
    )
    return Network(
        distance=distance,
        time=time,
        nodes=nodes,
        fleet=_fleet(instance, len(customers)),
        skip_cost=np.full(len(customers), np.inf),
        stocked=np.zeros((0, len(customers)), dtype=np.bool_),
        wait_rate=instance.wait_cost_per_hour / 60,
        late_rate=instance.late_cost_per_hour / 60,
        resources=_resources(instance) if instance.resources else None,
    )


def _resources(instance: CooperativeInstance) -> NetworkResources:
    place = {site.id: position for position, site in enumerate(instance.places)}
    vehicles, stops = _names(instance)
    return NetworkResources(instance, [*(place[stop] for stop in stops), 0], [0] * len(vehicles))


def to_plan(instance: CooperativeInstance, tours: Sequence[Tour]) -> Plan:
    vehicles, stops = _names(instance)
    return Plan(
        routes=tuple(Route(vehicle=vehicles[k], stops=tuple(stops[n] for n in nodes)) for k, nodes in sorted(tours))
    )


def to_tours(instance: CooperativeInstance, plan: Plan) -> list[Tour]:
    """The tours of a plan that the checker accepts."""
    vehicle, node = ({name: index for index, name in enumerate(names)} for names in _names(instance))
    return [Tour(vehicle[r.vehicle], tuple(node[str(stop)] for stop in r.stops)) for r in plan.routes if r.stops]


def master_names(instance: CooperativeInstance) -> MasterNames:
    vehicles, stops = _names(instance)
    return MasterNames(vehicles, [*stops, instance.depot.id], stops)


def _names(instance: CooperativeInstance) -> tuple[list[str], list[str]]:
    vehicles = [VAN, *(shopper.id for shopper in instance.willing_shoppers)]
    return vehicles, [customer.id for customer in (*instance.customers, *instance.planned)]


def _fleet(instance: CooperativeInstance, jobs: int) -> Fleet:
    count = 1 + len(instance.willing_shoppers)
    is_van = np.arange(count) == 0
    pay = np.full((count, jobs), np.inf)
    pay[0], pay[1:, : len(instance.customers)] = 0, shopper_pay(instance, instance.willing_shoppers, instance.customers)
    return Fleet(
        size=np.where(is_van, jobs, 1),
        start=np.full(count, jobs),
        end=np.full(count, jobs),
        departure=np.full(count, float(instance.depot.open)),
        deadline=np.full(count, np.inf),
        capacity=lenient_capacities(np.full(count, float(instance.capacity)), jobs),
        fixed_cost=is_van * float(instance.fixed_cost),
        stop_cost=np.zeros(count),
        rate=is_van * float(instance.cost_per_distance),
        allowed=np.isfinite(pay),
        gated=np.zeros(count, dtype=np.bool_),
        routed=is_van,
        offer=np.where(np.isfinite(pay), pay, 0),
    )
