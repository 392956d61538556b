"""Cheap proofs that a mixed-fleet instance has no plan.

Each test relaxes the problem, so a cause that is named is certain. Silence proves nothing.
"""

import math
from collections import defaultdict

from milebound.data.fields import TOLERANCE
from milebound.data.mixed_fleet.instance import InternalCustomer, MixedFleetInstance
from milebound.data.validation.across_records import listed


def infeasibility(instance: MixedFleetInstance) -> str | None:
    """A proven reason why there is no plan, or None if none was found."""
    stuck = defaultdict(list)
    # The largest capacity that can leave each depot. An occasional vehicle may go to any.
    anywhere = max((vehicle.capacity for vehicle in instance.occasional), default=-math.inf)
    largest = {depot.id: anywhere for depot in instance.depots}
    for vehicle in instance.dedicated:
        largest[vehicle.depot] = max(largest[vehicle.depot], vehicle.capacity)
    overall = max(largest.values(), default=None)
    for customer in instance.customers:
        stocking = customer.depots
        capacity = overall if stocking is None else max((largest[depot] for depot in stocking), default=None)
        if cause := _obstacle(customer, capacity):
            stuck[cause].append(customer.id)
    causes = [f"{listed(ids, 'customer')} cannot be served: {cause}" for cause, ids in stuck.items()]
    return "; ".join(causes).replace("customer", "Customer", 1) or _overload(instance)


def _obstacle(customer: InternalCustomer, capacity: float | None) -> str | None:
    if capacity is None:
        return "the goods are stocked at no depot"
    if capacity == -math.inf:
        return "no depot that stocks the goods has a dedicated vehicle, and there is no occasional vehicle"
    if customer.demand > capacity + TOLERANCE:
        return (
            "too heavy for any vehicle that may serve it "
            f"(demand {customer.demand:.12g}, largest capacity {capacity:.12g})"
        )
    return None


def _overload(instance: MixedFleetInstance) -> str | None:
    capacities = [v.capacity for v in instance.dedicated] + [v.capacity for v in instance.occasional]
    load, room = math.fsum(customer.demand for customer in instance.customers), math.fsum(capacities)
    # The checker sums route by route, which may differ from one sum in the last digits.
    if load * (1 - 1e-12) <= room + len(capacities) * TOLERANCE:
        return None
    return f"The customers' total demand, {load:.12g}, exceeds the capacity of the whole fleet, {room:.12g}"
