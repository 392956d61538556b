from itertools import permutations

import pytest

import milebound as mb
from milebound.data.cooperative.network import to_network
from milebound.data.network import Tour
from milebound.models.gateway import solve_model
from milebound.models.partition import build_partition
from milebound.runtime.deadlines import Deadline
from tests.cooperative.brute_force import optimum, random_instance
from tests.cooperative.variants import awkward_instance, dear_waiting, line_instance
from tests.optima import assert_proves, known_optima

each_method = pytest.mark.parametrize("method", ["auto", "branch-and-price"])
each_family = pytest.mark.parametrize("make", [random_instance, dear_waiting, awkward_instance])


@each_method
@pytest.mark.parametrize(("path", "best"), known_optima("cooperative"))
def test_known_optima(path, best, method):
    assert_proves(mb.solve(mb.read(path), method, iterations=1), best)


@each_method
@each_family
@pytest.mark.slow
def test_the_tree_agrees_with_brute_force(make, method):
    for seed in range(30) if method == "auto" else range(30, 70):
        instance = make(seed)
        result = mb.solve(instance, method, iterations=1)
        assert_proves(result, optimum(instance))
        assert "rejected_plans" not in result.statistics, seed


@each_family
@pytest.mark.parametrize(("solver", "seed"), [("highs", 1), ("scip", 2)])
def test_pricing_by_mip_agrees_with_brute_force(make, solver, seed):
    instance = make(seed)
    assert_proves(mb.solve(instance, "branch-and-price", iterations=1, pricing="mip", solver=solver), optimum(instance))


@each_method
def test_a_root_with_one_and_a_half_vans_is_closed(method):
    # A van takes two of the three. The shopper is dearer than a van, but keeps demand alone from proving two vans.
    customers = [{"id": f"c{number}", "x": 10, "demand": 5} for number in range(3)]
    instance = line_instance(customers, fixed_cost=100, compensation=15, shoppers=[{"id": "h", "x": 12, "y": 0}])
    tours = [Tour(0, nodes) for size in (1, 2) for nodes in permutations(range(3), size)]
    master = build_partition(to_network(instance), tours + [Tour(1, (job,)) for job in range(3)])
    assert solve_model(master, deadline=Deadline(), relax=True).bound == pytest.approx(1.5 * 120)

    result = mb.solve(instance, method, iterations=1)
    assert result.statistics["lp_bound"] == pytest.approx(1.5 * 120)
    assert_proves(result, 2 * 120)
