from collections import Counter

import pytest

import milebound as mb
from tests.mixed_fleet.brute_force import optimum, random_instance
from tests.optima import INSTANCES, assert_proves, known_optima


@pytest.mark.parametrize(("path", "best"), known_optima("mixed-fleet"))
@pytest.mark.parametrize("method", ["auto", "branch-and-price"])
def test_known_optima(path, best, method):
    assert_proves(mb.solve(mb.read(path), method), best)


def test_the_papers_pricing_models_prove_an_optimum():
    instance = mb.read(INSTANCES / "mixed-fleet" / "internal-8-3.json")
    assert_proves(mb.solve(instance, "branch-and-price", pricing="mip", time_limit=300), 10.639846)


@pytest.mark.slow
def test_branch_and_price_equals_enumeration_on_every_kind_of_route():
    seen = Counter()
    for seed in range(120):
        instance = random_instance(seed)
        result = mb.solve(instance, "branch-and-price", iterations=1)
        assert_proves(result, optimum(instance))
        assert "rejected_plans" not in result.statistics
        seen["negative total"] += (result.objective or 0) < 0
        for route in result.details.get("routes", ()):
            kinds = [visit["kind"] for visit in route["visits"]]
            seen["tasks alone"] += set(kinds) == {"pickup", "dropoff"}
            seen["pickup before the depot"] += "depot" in kinds and "pickup" in kinds[: kinds.index("depot")]
    assert len(seen) == 3
    assert min(seen.values()) >= 2, seen


def test_the_compact_model_proves_an_eight_customer_row():
    instance = mb.read(INSTANCES / "mixed-fleet" / "internal-8-2.json")
    assert_proves(mb.solve(instance, "compact", solver="scip", time_limit=300), 11.895486)


@pytest.mark.parametrize("name", ["external-8-2-1", "external-8-2-2", "external-8-2-3", "internal-8-1", "internal-8-3"])
@pytest.mark.slow
def test_the_compact_model_agrees_with_the_listed_routes_on_part_of_the_other_rows(name):
    """Whole, they take it far longer. Set partitioning shares no constraint with it, and proves their known optima."""
    instance = mb.read(INSTANCES / "mixed-fleet" / f"{name}.json")
    instance = instance.replace(customers=instance.customers[: 3 if instance.tasks else 6])
    listed = mb.solve(instance, "set-partitioning")
    assert listed.status == "optimal"
    assert_proves(mb.solve(instance, "compact", solver="scip", time_limit=300), listed.objective)
