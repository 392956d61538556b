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
    instance = mb.read(INSTANCES / "mixed-fleet" / "internal-8-1.json")
    assert_proves(mb.solve(instance, "branch-and-price", pricing="mip"), 11.409586)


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


@pytest.mark.parametrize(("path", "best"), [row for row in known_optima("mixed-fleet") if "-8-" in row.id])
def test_the_compact_model_proves_the_eight_customer_rows(path, best):
    assert_proves(mb.solve(mb.read(path), "compact", solver="scip", time_limit=300), best)
