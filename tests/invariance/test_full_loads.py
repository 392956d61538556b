"""A vehicle that huge fractional loads fill exactly is not lost to the order in which they are added."""

import math
import random

import pytest

import milebound as mb


def loads_that_round_upwards():
    for seed in range(100):
        rng = random.Random(seed)
        loads = [rng.uniform(1e10, 3e10) for _ in range(6)]
        running = 0.0
        for load in loads:
            running += load
        if running > math.fsum(loads) + 1e-6:
            yield loads


@pytest.mark.parametrize("loads", list(loads_that_round_upwards())[:3])
@pytest.mark.parametrize("method", ["auto", "branch-and-price"])
def test_windows_force_the_order_that_rounds_upwards(loads, method):
    customers = [
        {"id": f"c{k}", "x": k, "y": 0, "open": k, "close": k, "demand": load} for k, load in enumerate(loads, 1)
    ]
    van = {"id": "van", "depot": "hub", "count": 1, "capacity": math.fsum(loads)}
    fields = {"problem": "routing", "depots": [{"id": "hub", "x": 0, "y": 0}], "vehicles": [van]}
    result = mb.solve(mb.parse(fields | {"customers": customers}), method, time_limit=5)
    assert (result.status, result.objective) == ("optimal", 12)
