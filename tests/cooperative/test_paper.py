import itertools

import numpy as np
import pytest

import milebound as mb
from milebound.heuristics.matching import match
from tests.cooperative.brute_force import optimum, random_instance, shopper_cost


def rank(pairs, pay, required):
    return -sum(required[c] for _, c in pairs), -len(pairs), sum(pay[pair] for pair in pairs)


def best_rank(pay, required):
    choices = [[None, *np.flatnonzero(np.isfinite(row))] for row in pay]
    matchings = ([(s, c) for s, c in enumerate(taken) if c is not None] for taken in itertools.product(*choices))
    return min(rank(pairs, pay, required) for pairs in matchings if len({c for _, c in pairs}) == len(pairs))


def test_matching_agrees_with_enumeration():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        shape = rng.integers(6, size=2)
        pay = np.where(rng.random(shape) < 0.5, rng.integers(9, size=shape) * 10.0 ** rng.integers(-3, 7), np.inf)
        required = rng.random(shape[1]) < 0.3
        pairs = match(pay, required)
        assert len({s for s, _ in pairs}) == len({c for _, c in pairs}) == len(pairs)
        assert rank(pairs, pay, required) == pytest.approx(best_rank(pay, required))


def test_three_stage_matches_first_then_routes_the_rest_at_least_cost():
    matched = 0
    for seed in range(70):
        instance = random_instance(seed)
        result = mb.solve(instance, "three-stage", iterations=4)
        assert "rejected_plans" not in result.statistics and result.bound is None
        if result.objective is None:
            assert result.reason and optimum(instance) is None, seed
            continue
        shoppers, customers = instance.willing_shoppers, instance.customers
        pay = np.reshape(
            [shopper_cost(instance, s, c) for s in shoppers for c in customers], (len(shoppers), len(customers))
        )
        _, fewest, paid = best_rank(pay, [customer.demand > instance.capacity for customer in customers])
        taken = {route.stops[0] for route in result.routes if route.vehicle != "van"}
        rest = instance.model_copy(update={"customers": [c for c in customers if c.id not in taken], "shoppers": ()})
        assert len(taken) == -fewest == result.statistics["matches"]
        assert result.objective == pytest.approx(paid + optimum(rest))
        matched += bool(taken)
    assert matched > 10


def one_shopper(*demands):
    rates = dict.fromkeys(["fixed_cost", "cost_per_distance", "wait_cost_per_hour", "late_cost_per_hour"], 1)
    return mb.parse(
        {"problem": "cooperative", "capacity": 5, "denial_cost": 1, "compensation": 0.5, "flexibility": 1.5}
        | rates
        | {
            "depot": {"id": "D", "x": 0, "y": 0},
            "customers": [{"id": f"c{x}", "x": x, "y": 0, "demand": q} for x, q in enumerate(demands, 1)],
            "shoppers": [{"id": "s", "x": 9, "y": 0}],
        }
    )


def test_a_heavy_customer_goes_before_a_cheaper_one():
    for demands, taken in [((1, 1), "c1"), ((1, 6), "c2")]:
        routes = mb.solve(one_shopper(*demands), "three-stage", iterations=1).routes
        assert [route.stops for route in routes if route.vehicle == "s"] == [(taken,)]


def test_it_names_a_heavy_customer_that_no_shopper_is_left_for():
    result = mb.solve(one_shopper(6, 6), "three-stage")
    assert result.objective is None and "'c2'" in result.reason
