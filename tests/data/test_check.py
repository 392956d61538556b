import math
import random

import pytest

from milebound.data.problems import check_plan
from tests.data.samples import plan, triangle
from tests.routing.brute_force import random_instance, route_cost

ONE_WAY = {"ids": ["D", "a", "b"], "distance": [[0, 3, 5], [3, 0, None], [5, 4, 0]]}


def test_figures_of_a_valid_plan():
    instance = triangle(
        depot={"open": 1}, van={"fixed_cost": 7, "cost_per_distance": 2}, a={"open": 10, "service": 2}, b={"penalty": 9}
    )
    verdict = check_plan(instance, plan("", "a"))
    assert (verdict.valid, verdict.objective) == (True, 28)
    assert verdict.details["costs"] == {"fixed": 7, "distance": 12, "penalties": 9}
    assert verdict.details["skipped"] == ["b"]
    idle, driven = verdict.details["routes"]
    assert (idle["stops"], idle["cost"]) == (0, 0)
    assert driven.pop("visits") == [{"stop": "a", "arrive": 4, "start": 10}]
    assert driven == {"vehicle": "van", "stops": 1, "distance": 6, "load": 2, "cost": 19, "departure": 1, "end": 15}


@pytest.mark.parametrize(
    ("changes", "routes", "words", "objective"),
    [
        ({"van": {"capacity": 4}}, plan("ab"), "carries 5, above the capacity", 12),
        ({"b": {"close": 6}}, plan("ab"), "reaches customer 'b' at 7", 12),
        ({"depot": {"close": 11}}, plan("ab"), "back at depot 'D' at 12", 12),
        ({"van": {"close": 11}}, plan("ab"), "ends at 12", 12),
        ({"van": {"close": 7, "returns": False}, "b": {"service": 1}}, plan("ab"), "ends at 8", 7),
        ({"van": {"count": 1}}, plan("a", "b", ""), "uses 2 of vehicle type 'van'", 16),
        ({}, plan("a"), "'b' must be served", 6),
        ({}, plan("ab", "a"), "'a' is visited 2 times", 18),
        ({}, plan("abz"), "'z', which is not a customer", None),
        ({}, plan("aDb"), "lists the depot", None),
        ({}, plan("ab", vehicle="bus"), "'bus', which is not a vehicle type", None),
        ({"matrix": ONE_WAY}, plan("ab"), "from 'a' to 'b'", None),
    ],
)
def test_each_rule(changes, routes, words, objective):
    verdict = check_plan(triangle(**changes), routes)
    (violation,) = verdict.violations
    assert words in violation
    assert (verdict.valid, verdict.objective) == (False, objective)


@pytest.mark.parametrize(("short", "violations"), [(0.9e-6, 0), (1.1e-6, 4)])
def test_limits_are_inclusive_within_the_tolerance(short, violations):
    instance = triangle(
        depot={"close": 12 - short}, van={"capacity": 5 - short, "close": 12 - short}, b={"close": 7 - short}
    )
    assert len(check_plan(instance, plan("ab")).violations) == violations


def test_agrees_with_brute_force():
    outcomes = set()
    for seed in range(1500):
        instance, rng = random_instance(seed), random.Random(seed)
        stops, kind = rng.sample(instance.customers, rng.randint(1, 3)), rng.choice(instance.vehicles)
        only_these = instance.model_copy(update={"customers": tuple(stops)})
        verdict = check_plan(only_these, plan([stop.id for stop in stops], vehicle=kind.id))
        assert (verdict.objective if verdict.valid else math.inf) == pytest.approx(route_cost(instance, kind, stops))
        outcomes.add(verdict.valid)
    assert outcomes == {True, False}
