"""The engine under the further rules, against known optima and against enumeration."""

import csv
import json
import math
import random
from itertools import pairwise

import numpy as np
import pytest

import milebound as mb
from milebound.data.problems import diagnose
from tests.optima import INSTANCES, assert_proves
from tests.routing.brute_force_rules import Enumeration
from tests.routing.random_rules import random_fields

FOLDER = INSTANCES / "routing-rules"
SWITCHES = (
    "growing_neighbourhoods", "label_shortcuts", "completion_bounds", "capacity_cuts", "subset_row_cuts", "arc_fixing",
    "enumeration", "dual_box", "early_termination", "strong_branching", "diving", "flow_bound",
)  # fmt: skip
KNOWN = [
    pytest.param(FOLDER / name, None if best == "infeasible" else float(best), id=name.removesuffix(".json"))
    for name, best in list(csv.reader((FOLDER / "optima.csv").read_text().splitlines()))[1:]
]


@pytest.mark.parametrize(("path", "best"), KNOWN)
def test_the_enumeration_and_the_checker_reproduce_the_known_optima(path, best):
    value, plan = Enumeration(json.loads(path.read_text())).solution()
    assert value == pytest.approx(best, abs=2e-6)
    if best is not None:
        verdict = mb.check(mb.read(path), plan)
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(best, abs=2e-6)
        assert diagnose(mb.read(path)) is None


@pytest.mark.slow
@pytest.mark.parametrize(("path", "best"), KNOWN)
def test_the_default_proves_the_known_optima(path, best):
    result = mb.solve(mb.read(path))
    assert "rejected_plans" not in result.statistics
    assert_proves(result, best)


def pay_tolls(legs, leg, tolls):
    """Each leg's toll counts once more than that before it."""
    return legs + 1, (legs + 1) * tolls[leg.vehicle, leg.origin, leg.destination]


def mix(seed):
    """An instance and its enumeration. Every third has a user's resource, which depends on the legs really driven."""
    fields = random_fields(seed)
    instance = mb.parse(fields)
    if seed % 3:
        return instance, Enumeration(fields)
    shape = len(instance.vehicles), len(instance.places), len(instance.places)
    tolls = np.random.default_rng(seed).choice([0, 0, 0, 0, 0, 1, 1, 3, 6, math.inf], shape)

    def toll(kind, path):
        return sum(number * tolls[kind, a, b] for number, (a, b) in enumerate(pairwise(path), 1))

    return instance.with_resources(mb.Resource(pay_tolls, 0.0, tolls, "less")), Enumeration(fields, toll)


def assert_methods_agree(seed):
    """Returns whether there is a plan, and whether the search found the best."""
    (instance, enumeration), rng = mix(seed), random.Random(seed)
    (best, _), (_, poor) = enumeration.solution(), enumeration.solution(max)
    switches = {name: rng.random() < 0.5 for name in SWITCHES} | {"neighbours": rng.choice([1, 2, 10])}
    results = [
        mb.solve(instance, iterations=50),
        mb.solve(instance, "branch-and-price", start=poor, **switches),
        mb.solve(instance, "column-generation"),
        mb.solve(instance, "search", iterations=200),
    ]
    for result in results[:2]:
        assert_proves(result, best)
    for result in results:
        assert "rejected_plans" not in result.statistics
        if best is None:
            assert result.plan is None
        else:
            assert result.status != "infeasible"
            assert result.bound is None or result.bound <= best + 1e-5
            assert result.plan is None or result.objective >= best - 1e-5
    return best is not None, best is not None and results[-1].objective == pytest.approx(best)


@pytest.mark.slow
def test_random_mixes():
    seeds = range(60)
    feasible, reached = map(sum, zip(*map(assert_methods_agree, seeds), strict=True))
    assert feasible >= len(seeds) / 2
    assert reached >= 0.8 * feasible
