"""Small instances that press on waiting, on zeros and on odd matrices."""

import random

from milebound.data.cooperative.instance import CooperativeInstance
from tests.cooperative.brute_force import random_instance

_SETTINGS = {
    "capacity": 10,
    "fixed_cost": 0,
    "cost_per_distance": 1,
    "wait_cost_per_hour": 60,
    "late_cost_per_hour": 60,
    "denial_cost": 0,
    "compensation": 1,
    "flexibility": 1.5,
    "depot": {"id": "store", "x": 0, "y": 0},
}


def line_instance(customers, **settings):
    """The store is at the origin, and a customer has y = 0 and no demand unless it says otherwise."""
    return CooperativeInstance(customers=[{"y": 0, "demand": 0} | c for c in customers], **_SETTINGS | settings)


def dear_waiting(seed):
    """A minute of waiting costs so much that a detour is often cheaper."""
    return random_instance(seed).model_copy(update={"wait_cost_per_hour": 1800.0})


def awkward_instance(seed):
    """Many zero demands and times, and matrices that have holes and keep no triangle inequality."""
    rng = random.Random(seed)
    customers = []
    for number in range(rng.randint(2, 5)):
        opens = rng.choice([0, rng.randint(0, 60)])
        window = {"open": opens, "close": rng.choice([None, opens + rng.randint(0, 20)])}
        customers.append({"id": f"c{number}", "demand": rng.choice([0, 0, 2.5, 6]), "service": rng.choice([0, 0, 4])})
        customers[-1] |= window
    shoppers = [{"id": f"h{number}", "depart": rng.randint(0, 40)} for number in range(rng.randint(0, 3))]
    ids = ["store", *(site["id"] for site in customers + shoppers)]
    distance = [[None if rng.random() < 0.2 else rng.choice([0, rng.randint(1, 30)]) for _ in ids] for _ in ids]
    time = [[rng.choice([0, rng.randint(1, 30)]) for _ in ids] for _ in ids]
    settings = {
        "depot": {"id": "store", "open": rng.choice([0, 10]), "close": rng.choice([None, 40])},
        "fixed_cost": rng.choice([0, 25]),
        "wait_cost_per_hour": rng.choice([0, 600, 600]),
        "late_cost_per_hour": rng.choice([0, 30, 900]),
        "flexibility": 4,
    }
    matrix = {"ids": ids, "distance": distance, "time": time}
    return CooperativeInstance(customers=customers, shoppers=shoppers, matrix=matrix, **_SETTINGS | settings)
