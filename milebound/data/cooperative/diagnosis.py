"""Cheap proofs that a cooperative instance has no plan.

Vans are unlimited and their windows soft, so only weight and missing arcs can leave a customer unserved. A cause that
is named is certain. Silence proves nothing.
"""

from collections.abc import Sequence

import numpy as np

from milebound.data.cooperative.eligibility import shopper_pay
from milebound.data.cooperative.instance import CooperativeInstance, StaticCustomer
from milebound.data.fields import TOLERANCE
from milebound.data.validation.across_records import listed


def infeasibility(instance: CooperativeInstance) -> str | None:
    """A proven reason why there is no plan, or None if none was found."""
    limit = instance.capacity + TOLERANCE
    if planned := [customer for customer in instance.planned if customer.demand > limit]:
        return _too_heavy(instance, planned, "a planned dynamic customer must go by van")
    heavy = [customer for customer in instance.customers if customer.demand > limit]
    if not heavy:
        return None
    if instance.shoppers and not instance.willing_shoppers:
        return _too_heavy(instance, heavy, f"scenario {instance.scenario} has no shoppers")
    eligible = np.isfinite(shopper_pay(instance, instance.willing_shoppers, heavy))
    if stuck := [customer for customer, takers in zip(heavy, eligible.T, strict=True) if not takers.any()]:
        return _too_heavy(instance, stuck, "no shopper can make the delivery within the time and detour limits")
    from scipy.optimize import linear_sum_assignment

    if (most := int(eligible[linear_sum_assignment(eligible, maximize=True)].sum())) < len(heavy):
        return _too_heavy(instance, heavy, f"shoppers, who take one each, can take only {most} of the {len(heavy)}")
    return None


def _too_heavy(instance: CooperativeInstance, customers: Sequence[StaticCustomer], cause: str) -> str:
    demand = f"{min(customer.demand for customer in customers):.12g}{' or more' if len(customers) > 1 else ''}"
    return (
        f"No van can carry {listed([customer.id for customer in customers], 'customer')} "
        f"(demand {demand}, capacity {instance.capacity:.12g}), and {cause}"
    )
