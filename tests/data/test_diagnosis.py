import itertools
import math
import random

import pytest

from milebound.data.problems import diagnose
from milebound.io.reading import read
from tests.data.samples import triangle
from tests.optima import known_optima
from tests.routing.brute_force import optimum, random_instance, route_cost


def roads(*distance):
    return {"ids": ["D", "a", "b"], "distance": distance}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"van": {"count": 0}}, "no vehicles, but customers 'a', 'b'"),
        ({"van": {"capacity": 2}}, "'b' cannot be served: too heavy for every vehicle (demand 3, largest capacity 2)"),
        ({"van": {"capacity": 4, "count": 1}}, "served, 5, exceeds the capacity of the whole fleet, 4"),
        ({"b": {"close": 4}}, "'b' cannot be served: no vehicle with enough capacity can arrive"),
        ({"depot": {"close": 9}}, "'b' cannot be served: no vehicle that can serve it in time can then get back"),
        ({"matrix": roads([0, 1, None], [1, 0, None], [1, 1, 0])}, "'b' cannot be served: missing arcs"),
        ({"matrix": roads([0, 1, 1], [1, 0, 1], [None, None, 0])}, "get back"),
    ],
)
def test_names_the_cause(changes, words):
    assert words in diagnose(triangle(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"van": {"capacity": 2}, "b": {"penalty": 1}},
        {"van": {"capacity": 5 - 9e-7, "count": 1}},
        {"van": {"returns": False}, "depot": {"close": 1}},
        {"b": {"close": 2}, "matrix": roads([0, 1, 50], [1, 0, 1], [1, 1, 0])},
        {"depot": {"close": 3}, "matrix": roads([0, 1, 1], [1, 0, 1], [None, 1, 0])},
    ],
)
def test_is_silent_on_near_misses(changes):
    assert diagnose(triangle(**changes)) is None


@pytest.mark.parametrize(("path", "best"), [row for row in known_optima("routing") if row.values[1] is not None])
def test_is_silent_on_instances_with_an_optimum(path, best):
    assert diagnose(read(path)) is None


def tightened(seed):
    instance, rng = random_instance(seed, customers=4), random.Random(seed)
    limits = [{"close": rng.choice([None, 40, 80]), "capacity": rng.choice([None, 3, 4, 6])} for _ in instance.vehicles]
    vehicles = tuple(kind.model_copy(update=limit) for kind, limit in zip(instance.vehicles, limits, strict=True))
    return instance.model_copy(update={"vehicles": vehicles})


def test_never_makes_a_false_claim():
    claims = [(instance, cause) for instance in map(tightened, range(800)) if (cause := diagnose(instance))]
    assert len(claims) > 100
    for instance, cause in claims:
        assert optimum(instance) is None
        named = {customer for customer in instance.customers if repr(customer.id) in cause}
        orders = [order for size in range(1, 5) for order in itertools.permutations(instance.customers, size)]
        for kind, order in itertools.product(instance.vehicles, orders):
            assert named.isdisjoint(order) or route_cost(instance, kind, order) == math.inf
