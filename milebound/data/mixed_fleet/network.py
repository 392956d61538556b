"""A mixed-fleet instance as a network, and its plans as tours.

Nodes are the customers, the pickups, the drop-offs, the depots as gates, the depots as terminals, the origins, and the
end of open tours. Identical dedicated vehicles form one class; each occasional vehicle is a gated class of its own. All
revenue is counted in the offset, and lost again where a task is skipped.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from milebound.data.fields import Place
from milebound.data.geometry import travel_matrices
from milebound.data.master_names import MasterNames
from milebound.data.mixed_fleet.instance import Dedicated, MixedFleetInstance, Occasional
from milebound.data.network import Fleet, Network, Nodes, Tour
from milebound.data.plan import Plan, Route, Stop
from milebound.data.resources.on_network import NetworkResources, tell_vehicles_apart
from milebound.data.time_limits import lenient_capacities
from milebound.runtime.arrays import Bools


def vehicle_classes(instance: MixedFleetInstance, apart: bool = False) -> list[Sequence[Dedicated | Occasional]]:
    """With `apart`, here and below, even identical vehicles are classes of their own."""
    alike, told_apart = defaultdict(list), apart or tell_vehicles_apart(instance.resources)
    for vehicle in instance.dedicated:
        alike[vehicle.depot, vehicle.capacity, vehicle.cost_per_distance, told_apart and vehicle.id].append(vehicle)
    return [*alike.values(), *([vehicle] for vehicle in instance.occasional)]


def to_network(instance: MixedFleetInstance, apart: bool = False) -> Network:
    tell_vehicles_apart.cache_clear()  # a function that a resource calls may have been redefined
    customers, tasks, depots = instance.customers, instance.tasks, instance.depots
    places: list[Place] = [*customers, *(t.pickup for t in tasks), *(t.dropoff for t in tasks), *depots, *depots]
    distance, time = travel_matrices([*places, *instance.occasional], instance.matrix, instance.speed)
    count, jobs = len(distance) + 1, len(customers) + len(tasks)
    pickups = np.arange(len(customers), jobs)
    demand, due, partner = np.zeros(count), np.full(count, np.inf), np.full(count, -1, dtype=np.int64)
    demand[:jobs] = [customer.demand for customer in customers] + [task.demand for task in tasks]
    due[: len(customers)], due[pickups + len(tasks)] = [c.due for c in customers], [task.due for task in tasks]
    partner[pickups], partner[pickups + len(tasks)] = pickups + len(tasks), pickups
    stocked = np.ones((len(depots), jobs), dtype=np.bool_)
    for row, depot in enumerate(depots):
        stocked[row, : len(customers)] = [customer.is_stocked_at(depot.id) for customer in customers]
    revenues = [task.revenue for task in tasks]
    return Network(
        distance=np.pad(distance, (0, 1)),
        time=np.pad(time, (0, 1)),
        nodes=Nodes(demand, np.zeros(count), np.zeros(count), np.full(count, np.inf), due, partner),
        fleet=_fleet(instance, vehicle_classes(instance, apart), stocked, first_origin=len(places)),
        skip_cost=np.array([np.inf] * len(customers) + revenues, dtype=np.float64),
        stocked=stocked,
        late_rate=float(instance.late_cost),
        offset=-float(sum(revenues)),
        resources=_resources(instance, apart) if instance.resources else None,
    )


def _resources(instance: MixedFleetInstance, apart: bool) -> NetworkResources:
    depots, customers, ends, origins = np.split(
        np.arange(len(instance.places)),
        np.cumsum([len(instance.depots), len(instance.customers), 2 * len(instance.tasks)]),
    )
    place = np.concatenate([customers, ends[::2], ends[1::2], depots, depots, origins, [-1]])
    position = {vehicle.id: position for position, vehicle in enumerate(instance.vehicles)}
    return NetworkResources(
        instance, place.tolist(), [position[alike[0].id] for alike in vehicle_classes(instance, apart)]
    )


def to_plan(instance: MixedFleetInstance, tours: Sequence[Tour], apart: bool = False) -> Plan:
    stops, unused = _stops(instance), [iter([v.id for v in alike]) for alike in vehicle_classes(instance, apart)]
    return Plan(
        routes=tuple(
            Route(vehicle=next(unused[vehicle]), stops=tuple(stops[node] for node in nodes))
            for vehicle, nodes in sorted(tours)
        )
    )


def to_tours(instance: MixedFleetInstance, plan: Plan, apart: bool = False) -> list[Tour]:
    """The tours of a plan that the checker accepts."""
    node = {stop: index for index, stop in enumerate(_stops(instance))}
    class_of = {vehicle.id: k for k, vehicles in enumerate(vehicle_classes(instance, apart)) for vehicle in vehicles}
    return [Tour(class_of[r.vehicle], tuple(node[stop] for stop in r.stops)) for r in plan.routes if r.stops]


def master_names(instance: MixedFleetInstance) -> MasterNames:
    """For the network whose vehicles are `apart`, since a user's row may speak of any one."""
    stops = [stop if isinstance(stop, str) else f"{stop.pickup} (pickup)" for stop in _stops(instance)]
    origins = [f"{vehicle.id} (origin)" if vehicle.id in stops else vehicle.id for vehicle in instance.occasional]
    return MasterNames(
        [vehicle.id for vehicle in instance.vehicles],
        [*stops, *(depot.id for depot in instance.depots), *origins, None],
        [*(customer.id for customer in instance.customers), *(task.id for task in instance.tasks)],
    )


def _stops(instance: MixedFleetInstance) -> list[str | Stop]:
    """How a plan names each node that a tour can visit."""
    return [
        *(customer.id for customer in instance.customers),
        *(Stop(pickup=task.id) for task in instance.tasks),
        *(task.id for task in instance.tasks),
        *(depot.id for depot in instance.depots),
    ]


def _fleet(
    instance: MixedFleetInstance, classes: Sequence[Sequence[Dedicated | Occasional]], stocked: Bools, first_origin: int
) -> Fleet:
    vehicles = [alike[0] for alike in classes]
    number = {depot.id: index for index, depot in enumerate(instance.depots)}
    homes = np.array([number[v.depot] for v in vehicles if isinstance(v, Dedicated)], dtype=np.int64)
    gated = np.arange(len(vehicles)) >= len(homes)
    start = np.concatenate([first_origin - len(number) + homes, first_origin + np.arange(len(instance.occasional))])
    allowed = np.ones((len(vehicles), stocked.shape[1]), dtype=np.bool_)
    allowed[~gated] = stocked[homes]
    return Fleet(
        size=np.array([len(alike) for alike in classes], dtype=np.int64),
        start=start,
        end=np.where(gated, first_origin + len(instance.occasional), start),
        departure=np.zeros(len(vehicles)),
        deadline=np.full(len(vehicles), np.inf),
        capacity=lenient_capacities(np.array([v.capacity for v in vehicles], dtype=np.float64), first_origin),
        fixed_cost=np.zeros(len(vehicles)),
        stop_cost=np.zeros(len(vehicles)),
        rate=np.array([v.cost_per_distance for v in vehicles], dtype=np.float64),
        allowed=allowed,
        gated=gated,
        routed=np.ones(len(vehicles), dtype=np.bool_),
        offer=np.zeros(allowed.shape),
    )
