"""Models whose large or small numbers mislead the choice of units."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline

UNIX_SECONDS = 1.7e9


def overtime(rng):
    """A knapsack that may buy room, in variables whose huge limit stands in for infinity."""
    weights, values = rng.integers(1, 9, 6), rng.integers(1, 30, 6)
    room, model = int(weights.sum() // 2), pyo.ConcreteModel()
    model.take = pyo.Var(range(6), domain=pyo.Binary)
    model.extra = pyo.Var(range(40), bounds=(0, 10.0 ** rng.integers(8, 12)))
    weight, value = (sum(int(v) * model.take[i] for i, v in enumerate(row)) for row in (weights, values))
    model.room = pyo.Constraint(expr=weight <= room + sum(model.extra.values()))
    model.cost = pyo.Objective(expr=5 * sum(model.extra.values()) - value)
    picks = itertools.product((0, 1), repeat=6)
    return model, min(5 * max(0, weights @ pick - room) - values @ pick for pick in picks)


def lateness(rng):
    """Jobs in a given order, with windows of Unix times that are rows and not limits."""
    opens = rng.integers(0, 20, 5)
    dues, model = opens + rng.integers(-4, 5, 5), pyo.ConcreteModel()
    model.start, model.late = (pyo.Var(range(5), bounds=(0, None)) for _ in range(2))
    model.rows = pyo.ConstraintList()
    for job in range(5):
        model.rows.add(model.start[job] >= UNIX_SECONDS + opens[job])
        model.rows.add(model.start[job] - model.late[job] <= UNIX_SECONDS + dues[job])
        if job:
            model.rows.add(model.start[job] >= model.start[job - 1])
    model.cost = pyo.Objective(expr=sum(model.late.values()))
    return model, np.maximum(0, np.maximum.accumulate(opens) - dues).sum()


def whole_seconds(rng):
    """Jobs that start on whole Unix seconds, from openings that are rows, in the best order."""
    opens, lengths, model = rng.integers(0, 20, 4), rng.integers(2, 9, 4), pyo.ConcreteModel()
    model.start = pyo.Var(range(4), domain=pyo.NonNegativeIntegers)
    model.before = pyo.Var(range(4), range(4), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for i in range(4):
        model.rows.add(model.start[i] / 60 >= (UNIX_SECONDS + opens[i]) / 60)
    for i, j in itertools.permutations(range(4), 2):
        model.rows.add(model.start[j] >= model.start[i] + lengths[i] - 200 * (1 - model.before[i, j]))
        model.rows.add(model.before[i, j] + model.before[j, i] == 1)
    model.cost = pyo.Objective(expr=sum(start - UNIX_SECONDS for start in model.start.values()))

    def total(order):
        free = waited = 0
        for job in order:
            waited += (start := max(free, opens[job]))
            free = start + lengths[job]
        return waited

    return model, min(map(total, itertools.permutations(range(4))))


def soft_opening(rng):
    """A start with a deadline in Unix time, which may be early at a price, so that nothing bounds it from below."""
    width, model = int(rng.integers(1, 6)), pyo.ConcreteModel()
    model.start, model.early = pyo.Var(bounds=(0, UNIX_SECONDS + width)), pyo.Var(bounds=(0, None))
    model.opens = pyo.Constraint(expr=model.start + model.early >= UNIX_SECONDS)
    model.cost = pyo.Objective(expr=8 * (model.start - UNIX_SECONDS) + 1000 * model.early + 3)
    return model, 3


def small_price(rng):
    """Small coefficients ask for a fine unit, but the quantity gets large."""
    price, model = 10.0 ** -rng.integers(4, 6), pyo.ConcreteModel()
    model.lots = pyo.Var(domain=pyo.Integers, bounds=(0, 10**6))
    model.more = pyo.Var(domain=pyo.Binary)
    model.sold, model.kept = (pyo.Var(bounds=(0, None)) for _ in range(2))
    model.made = pyo.Constraint(expr=model.sold + model.kept <= 0.01 * (model.lots + model.more))
    model.half = pyo.Constraint(expr=model.sold - model.kept <= 0.02 * model.more)
    model.cost = pyo.Objective(expr=model.more - price * model.sold)
    return model, -5000 * price


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("build", [overtime, lateness, whole_seconds, soft_opening, small_price])
def test_the_optimum_holds_in_the_model_s_own_units(build, solver):
    for seed in range(5):
        model, optimum = build(np.random.default_rng(seed))
        outcome = solve_model(model, solver=solver, deadline=Deadline(30))
        assert outcome.status == "optimal"
        assert [outcome.objective, outcome.bound, model.cost()] == pytest.approx([optimum] * 3, abs=1e-5)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("big", "provable"), [(9e4, True), (1e6, False)])
def test_jobs_do_not_overlap_within_the_tolerance_of_a_big_m(solver, big, provable):
    lengths = [0.01, 0.03, 0.05]
    model = pyo.ConcreteModel()
    model.start = pyo.Var(range(3), bounds=(0, big))
    model.before = pyo.Var(range(3), range(3), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for i, j in itertools.permutations(range(3), 2):
        model.rows.add(model.start[j] >= model.start[i] + lengths[i] - big * (1 - model.before[i, j]))
        model.rows.add(model.before[i, j] + model.before[j, i] == 1)
    model.cost = pyo.Objective(expr=sum(model.start.values()))
    outcome = solve_model(model, solver=solver, deadline=Deadline(30))
    assert outcome.objective + 1e-6 >= 0.01 + 0.04
    assert outcome.bound - 1e-6 <= 0.01 + 0.04 if provable else outcome.bound is None and outcome.doubt
