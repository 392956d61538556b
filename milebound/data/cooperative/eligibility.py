"""Which shopper may take which customer, by the paper's (6)–(9), and for what pay."""

from collections.abc import Sequence

import numpy as np

from milebound.data.cooperative.instance import CooperativeInstance, Shopper, StaticCustomer
from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_matrices
from milebound.runtime.arrays import Floats


def shopper_pay(
    instance: CooperativeInstance, shoppers: Sequence[Shopper], customers: Sequence[StaticCustomer]
) -> Floats:
    """[shopper, customer]; infinite where the shopper may not take the customer."""
    distance, time = travel_matrices([instance.depot, *customers, *shoppers], instance.matrix, instance.speed)
    doors, homes = slice(1, 1 + len(customers)), slice(1 + len(customers), None)
    arrival = np.array([shopper.depart for shopper in shoppers], dtype=np.float64)[:, None] + time[0, doors]
    at_home = arrival + [customer.service for customer in customers] + time[doors, homes].T
    length = distance[0, doors] + distance[doors, homes].T
    eligible = (
        np.isfinite(length)
        & (arrival >= np.array([customer.open for customer in customers]) - TOLERANCE)  # (6)
        & (arrival <= _limits([customer.close for customer in customers]))  # (7)
        & (at_home <= _limits([shopper.due for shopper in shoppers])[:, None])  # (8)
        & (length <= instance.flexibility * distance[0, homes, None] + TOLERANCE)  # (9)
    )
    pay = instance.compensation * instance.cost_per_distance * np.where(eligible, distance[0, doors], 0)
    return np.where(eligible, pay, np.inf)


def _limits(values: Sequence[float | None]) -> Floats:
    return np.array([np.inf if value is None else value + TOLERANCE for value in values], dtype=np.float64)
