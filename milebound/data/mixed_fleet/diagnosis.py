"""Cheap proofs that a mixed-fleet instance has no plan.

Each test relaxes the problem, so a cause that is named is certain. Silence proves nothing.
"""

import math
from collections import defaultdict

from milebound.data.fields import TOLERANCE
from milebound.data.mixed_fleet.instance import InternalCustomer, MixedFleetInstance
from milebound.data.validation import listed


def infeasibility(instance: MixedFleetInstance) -> str | None:
    """A proven reason why there is no plan, or None if none was found."""
    stuck = defaultdict(list)
    for customer in instance.customers:
        if cause := _obstacle(instance, customer):
            stuck[cause].append(customer.id)
    causes = [f"{listed(ids, 'customer')} cannot be served: {cause}" for cause, ids in stuck.items()]
    return "; ".join(causes).replace("customer", "Customer", 1) or _overload(instance)


def _obstacle(instance: MixedFleetInstance, customer: InternalCustomer) -> str | None:
    if not any(customer.is_stocked_at(depot.id) for depot in instance.depots):
        return "the goods are stocked at no depot"
    capacities = [vehicle.capacity for vehicle in instance.dedicated if customer.is_stocked_at(vehicle.depot)]
    capacities += [vehicle.capacity for vehicle in instance.occasional]
    if not capacities:
        return "no depot that stocks the goods has a dedicated vehicle, and there is no occasional vehicle"
    if customer.demand > max(capacities) + TOLERANCE:
        return (
            "too heavy for any vehicle that may serve it "
            f"(demand {customer.demand:.12g}, largest capacity {max(capacities):.12g})"
        )
    return None


def _overload(instance: MixedFleetInstance) -> str | None:
    capacities = [v.capacity for v in instance.dedicated] + [v.capacity for v in instance.occasional]
    load, room = math.fsum(customer.demand for customer in instance.customers), math.fsum(capacities)
    # The checker sums route by route, which may differ from one sum in the last digits.
    if load * (1 - 1e-12) <= room + len(capacities) * TOLERANCE:
        return None
    return f"The customers' total demand, {load:.12g}, exceeds the capacity of the whole fleet, {room:.12g}"
