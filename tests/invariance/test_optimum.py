"""Units, origins, order and names do not change what is proven."""

from itertools import chain, count

import pytest

import milebound as mb
from milebound.data.problems import find_problem
from tests.invariance import changes
from tests.invariance.samples import assert_right, sample, solve_cold
from tests.optima import INSTANCES

SEEDS = {"routing": 4, "store-day": 4, "mixed-fleet": 8, "help-me-buy": 4, "cooperative": 1, "dispatch": 3}
SOLVERS = ("highs", "scip")


def in_units(**units):
    def change(data, optimum):
        if data["problem"] == "store-day" and units.get("time", 1) < 1:  # a period lasts at least a second
            return changes.in_units(data, **units | {"time": 2e-3}), optimum * units.get("money", 1)
        return changes.in_units(data, **units), optimum * units.get(
            "time" if data["problem"] == "dispatch" else "money", 1
        )

    return change


def disguised(data):
    return changes.renamed(changes.shuffled(changes.moved(data), seed=0), changes.awkward_names(seed=0))


CHANGES = {
    "distances and costs by 1e-3": in_units(length=1e-3, money=1e-3),
    "distances and costs by 1e6": in_units(length=1e6, money=1e6),
    "distances, times and costs by 1e-3": in_units(length=1e-3, time=1e-3, money=1e-3),
    "distances, times and costs by 1e6": in_units(length=1e6, time=1e6, money=1e6),
    "distances by 1e-3": in_units(length=1e-3),
    "distances by 1e6": in_units(length=1e6),
    "distances and times by 1e-3": in_units(length=1e-3, time=1e-3),
    "distances and times by 1e6": in_units(length=1e6, time=1e6),
    "unix times": lambda data, optimum: (changes.shifted(data, changes.UNIX_MINUTES), optimum),
    "negative times": lambda data, optimum: (changes.shifted(data, -1000.5), optimum),
    "moved, shuffled and renamed": lambda data, optimum: (disguised(data), optimum),
    "ids shared between lists": lambda data, optimum: (changes.with_shared_names(data), optimum),
}
# The vehicles of a mixed fleet always start at time 0.
CASES = [(p, c) for p in SEEDS for c in CHANGES if not (p == "mixed-fleet" and c in ("unix times", "negative times"))]


@pytest.mark.parametrize(("problem", "change"), CASES)
def test_the_best_method_and_every_formulation_prove_the_optimum(problem, change):
    data, optimum = CHANGES[change](*sample(problem, SEEDS[problem]))
    instance, turn = mb.parse(data), list(CHANGES).index(change) // 2
    method = "hindsight" if problem == "dispatch" else "auto"
    assert_right(mb.solve(instance, method, solver=SOLVERS[turn % 2], iterations=20), optimum)
    formulations = [f.name for f in find_problem(problem).formulations if f.refusal(instance) is None]
    for number, name in enumerate(formulations, turn + 1):
        assert_right(solve_cold(instance, name, SOLVERS[number % 2]), optimum)


def numbered_trace(day, policy):
    """Without names and times, and the minutes late."""
    result = mb.solve(day, policy)
    number = {site.id: n for sites in (day.couriers, day.orders) for n, site in enumerate(sites)}
    stops = {number[r.vehicle]: [(s.at is None, number[s.pickup or s.deliver]) for s in r.stops] for r in result.routes}
    return stops, result.objective


@pytest.mark.parametrize("policy", ["auto", "myopic", "balanced", "proactive"])
def test_a_policy_decides_alike_under_other_names_and_clocks(policy):
    day = mb.read(INSTANCES / "dispatch" / "small-day.json")
    names = chain(changes.awkward_names(seed=1), map(str, count(9999, -1)))
    other = changes.renamed(changes.shifted(day.model_dump(), changes.UNIX_MINUTES), names)
    (stops, late), (other_stops, other_late) = numbered_trace(day, policy), numbered_trace(mb.parse(other), policy)
    assert other_stops == stops
    assert other_late == pytest.approx(late, abs=1e-5)
