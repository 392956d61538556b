"""Every method honours a variant's resources or refuses them by name, and users' own methods are held to them."""

import math

import numpy as np
import pytest

import milebound as mb
from milebound import testing
from milebound.data.errors import UnsupportedError
from milebound.data.problems import find_problem
from tests.resources.samples import battery, fuel, small_instance, small_optimum

ABLE = ["auto", "branch-and-price", "column-generation", "search"]
REFUSAL = rf"cannot take this instance: it does not support the resource 'fuel'. Use {', '.join(ABLE)}"


def with_fuel(instance):
    return instance.with_resources(mb.Resource(fuel, 0.0, np.full(len(instance.places), 0.2), "less"))


@pytest.fixture(scope="module")
def variant():
    return with_fuel(small_instance()).with_resources(mb.Resource(battery, 90, np.append(np.zeros(7), 90), "more"))


@pytest.mark.parametrize("problem", ["routing", "mixed-fleet", "cooperative"])
def test_what_cannot_honour_resources_refuses_before_any_work(problem, monkeypatch, tmp_path):
    monkeypatch.setattr("milebound.methods.solve.supervise", None)
    variant, path = with_fuel(mb.generate(problem, seed=0)), tmp_path / "model.lp"
    able = ABLE + ["set-partitioning"] * (problem == "routing")
    assert [method.name for method in mb.list_methods(variant)] == ABLE  # its routes are too many to list
    others = [method.name for method in mb.list_methods() if method.problem == problem and method.name not in able]
    formulations = [one for one in find_problem(problem).formulations if one.name not in able]
    attempts = [(mb.solve, (name,), {}) for name in others]
    attempts += [(mb.solve, (name,), {"pricing": "mip"}) for name in ABLE[:3]]
    attempts += [(mb.formulate, (one.name,), {}) for one in formulations]
    attempts += [(mb.export, (one, path), {}) for one in (formulations[0], formulations[0].name)]
    for function, arguments, keywords in attempts:
        with pytest.raises(UnsupportedError, match=REFUSAL):
            function(variant, *arguments, **keywords)
    with pytest.raises(UnsupportedError, match="it does not support the resource 'fuel'"):
        mb.export(variant, None, path)
    assert others and not path.exists()


@pytest.mark.parametrize("problem", ["store-day", "help-me-buy", "dispatch"])
def test_other_problems_refuse_resources(problem):
    with pytest.raises(UnsupportedError, match=f"{problem} instance cannot take resources.*routing, mixed-fleet"):
        mb.generate(problem, seed=0).with_resources(mb.Resource(fuel))


def test_a_heuristic_is_held_to_the_variants_optimum(variant):
    best, plain = mb.solve(variant), mb.solve(small_instance())
    assert best.objective == pytest.approx(small_optimum(variant))
    assert testing.assert_optimal(variant, lambda instance: best.plan).objective == best.objective
    assert mb.check(variant, best.plan, bound=True).bound == pytest.approx(best.objective)
    assert mb.check(variant, plain.plan, bound=True).bound == pytest.approx(best.objective)
    with pytest.raises(AssertionError, match=r"Refuted.*breaks the resource 'battery'"):
        testing.assert_optimal(variant, lambda instance: plain.plan)


def test_a_model_of_the_plain_instance_is_checked_against_the_variant(variant):
    plain = small_instance()
    rejected = mb.solve(variant, mb.formulate(plain, "two-index"))
    assert rejected.status == "unknown" and "breaks the resource 'battery'" in rejected.error
    priced = mb.solve(with_fuel(plain), lambda instance: mb.formulate(instance.replace(resources=()), "two-index"))
    assert (priced.status, priced.bound) == ("feasible", None) and priced.objective > priced.model_objective
    assert "its objective is another" in priced.statistics["note"]


@pytest.mark.slow
def test_a_counterexample_shrinks_with_its_resources():
    def plain_model(instance):
        return mb.formulate(instance.replace(resources=()), "set-partitioning")

    with pytest.raises(AssertionError, match="values its plan") as failure:
        testing.assert_formulations_agree(
            "auto", plain_model, testing.routing_instances(plain=True, max_size=2).map(with_fuel)
        )
    found = failure.value.instance
    assert len(found.customers) == 1 and len(found.resources[0].data) == len(found.places)


def test_prices_count_resources_and_a_forbidden_route_is_named(variant):
    plain = small_instance()
    far = ["c0", "c1", "c2", "c3"]
    seen = []

    def routine(prices):
        worth = prices.duals["c1"] + prices.vehicle_duals["van"]
        seen.append(
            (prices.cost(["c1"]), prices.reduced_cost(["c1"]) + worth, prices.cost(far), prices.reduced_cost(far))
        )
        return far

    result = mb.solve(variant, routine)
    cost = math.dist((0, 0), plain.customers[1].point) * (2 + 0.2 * 3)
    assert seen == [pytest.approx((cost, cost, math.inf, math.inf))]
    assert "it breaks the resource 'battery'" in result.error
    assert (result.status, result.objective) == ("optimal", pytest.approx(small_optimum(variant)))
