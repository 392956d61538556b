"""Models whose numbers are far apart get the true optimum or, with a reason, no bound."""

import itertools
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.errors import SolverError
from milebound.models.gateway import solve_model
from milebound.models.gateway.highs import run_highs
from milebound.models.gateway.program import compile_model
from milebound.models.gateway.solvers import BUILT_IN
from milebound.runtime.deadlines import Deadline
from tests.optima import INSTANCES


@pytest.fixture(params=["highs", "scip"])
def solve(request):
    return lambda model, **options: solve_model(model, solver=request.param, deadline=Deadline(30), **options)


def lot_sizing(rng, big_m):
    demand, setup = rng.uniform(1, 9, 5).round(2), rng.uniform(5, 30, 5)
    model = pyo.ConcreteModel()
    model.make, model.stock = (pyo.Var(range(5), bounds=(0, None)) for _ in range(2))
    model.runs = pyo.Var(range(5), domain=pyo.Binary, initialize=1)
    model.balance = pyo.Constraint(
        range(5), rule=lambda m, t: (m.stock[t - 1] if t else 0) + m.make[t] - m.stock[t] == demand[t]
    )
    model.needs_run = pyo.Constraint(range(5), rule=lambda m, t: m.make[t] <= big_m * m.runs[t])
    model.cost = pyo.Objective(expr=sum(setup[t] * model.runs[t] + model.stock[t] for t in range(5)))
    choices = [(1, *later) for later in itertools.product((0, 1), repeat=4)]
    last_runs = [np.maximum.accumulate(np.arange(5) * runs) for runs in choices]
    return model, min(
        setup @ runs + demand @ (np.arange(5) - last) for runs, last in zip(choices, last_runs, strict=True)
    )


def assignment(rng, scale, penalty):
    """Each of four jobs gets a worker of its own, or is skipped."""
    costs, model = scale * rng.uniform(1, 9, (4, 4)), pyo.ConcreteModel()
    model.x = pyo.Var(range(4), range(4), domain=pyo.Binary, initialize=0)
    model.skip = pyo.Var(range(4), bounds=(0, 1), initialize=1)
    model.job = pyo.Constraint(range(4), rule=lambda m, j: sum(m.x[:, j]) + m.skip[j] == 1)
    model.worker = pyo.Constraint(range(4), rule=lambda m, i: sum(m.x[i, :]) <= 1)
    model.cost = pyo.Objective(expr=sum(costs[k] * model.x[k] for k in model.x) + penalty * sum(model.skip[:]))
    return model, min(costs[range(4), order].sum() for order in itertools.permutations(range(4)))


@pytest.mark.parametrize("big_m", [50, 1e4, 1e6])
def test_an_everyday_big_m_keeps_its_proof(solve, big_m):
    for seed in range(3):
        model, optimum = lot_sizing(np.random.default_rng(seed), big_m)
        outcome = solve(model, warm_start=True)
        assert (outcome.status, outcome.doubt, outcome.bound) == ("optimal", None, pytest.approx(optimum))


@pytest.mark.parametrize("big_m", [1e9, 1e11])
def test_a_huge_big_m_gives_a_solution_but_no_bound(solve, big_m):
    model, optimum = lot_sizing(np.random.default_rng(0), big_m)
    bounds = []
    outcome = solve(model, warm_start=True, on_bound=bounds.append)
    assert (outcome.status, outcome.bound, bounds) == ("feasible", None, [])
    assert outcome.objective == pytest.approx(model.cost()) and outcome.objective >= optimum - 1e-6
    assert "needs_run[" in outcome.doubt and f"{big_m:g}" in outcome.doubt


def test_a_doubtful_model_is_never_called_infeasible(solve):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=0.01 * model.x[0] + 4e7 * model.x[1] >= 5e7)
    outcome = solve(model)
    assert outcome.status == "unknown" and "room" in outcome.doubt


@pytest.mark.parametrize(("scale", "penalty"), [(1e-5, 1e6), (1e-5, 1), (1, 1e11), (1, 1e17)])
@pytest.mark.parametrize("warm_start", [False, True])
def test_small_costs_beside_a_large_penalty_are_proven(solve, scale, penalty, warm_start):
    for seed in range(3):
        model, optimum = assignment(np.random.default_rng(seed), scale, penalty)
        bounds = []
        outcome = solve(model, warm_start=warm_start, on_bound=bounds.append)
        assert outcome.status == "optimal" and outcome.objective == pytest.approx(optimum, rel=1e-6, abs=1e-7)
        assert max(bounds) <= optimum * (1 + 1e-9)


def test_a_large_penalty_that_must_be_paid_is_paid_in_full(solve):
    model, _ = assignment(np.random.default_rng(0), 1e-5, 1e6)
    model.absent = pyo.Constraint(expr=sum(model.x[0, :]) == 0)
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(1e6))


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
@pytest.mark.parametrize("tiny", [1e-9, 1e-10, 1e-12])
def test_a_row_of_tiny_coefficients_still_binds(solve, tiny, domain):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=domain), pyo.Var(domain=domain)
    model.enough = pyo.Constraint(expr=tiny * model.x + 2 * tiny * model.y >= 4000 * tiny)
    model.cost = pyo.Objective(expr=model.x + 3 * model.y)
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(4000))


@pytest.mark.parametrize("tiny", [1e-9, 1e-12, 1e-15])
def test_a_tiny_coefficient_on_a_large_quantity_is_kept(solve, tiny):
    model = pyo.ConcreteModel()
    model.grams, model.sacks = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.Binary)
    model.enough = pyo.Constraint(expr=tiny * model.grams + model.sacks >= 1.5)
    model.cost = pyo.Objective(expr=3 * tiny * model.grams + model.sacks)
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(2.5))
    assert model.grams.value == pytest.approx(0.5 / tiny)


@pytest.mark.parametrize("penalty", [1e8, 1e13])
def test_a_penalty_written_as_a_reward_is_proven(solve, penalty):
    model, optimum = assignment(np.random.default_rng(0), 1, 0)
    model.served = pyo.Var(range(4), domain=pyo.Binary, initialize=0)
    model.counted = pyo.Constraint(range(4), rule=lambda m, j: m.served[j] + m.skip[j] == 1)
    model.cost.expr += penalty * sum(1 - served for served in model.served.values())
    outcome = solve(model, warm_start=True)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
@pytest.mark.parametrize("penalty", [1e8, 1e12])
def test_a_cover_avoids_its_prohibitive_column(solve, domain, penalty):
    model = pyo.ConcreteModel()
    model.van, model.taxi = pyo.Var(domain=domain), pyo.Var(domain=domain)
    model.covered = pyo.Constraint(expr=model.van + model.taxi >= 1)
    model.cost = pyo.Objective(expr=model.van + penalty * model.taxi)
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(1))


def test_a_big_m_that_passes_through_an_integer_is_doubted(solve):
    model, _ = lot_sizing(np.random.default_rng(0), 50)
    model.needs_run.deactivate()
    model.batches = pyo.Var(range(5), domain=pyo.NonNegativeIntegers)
    model.fits = pyo.Constraint(range(5), rule=lambda m, t: m.make[t] <= 1e5 * m.batches[t])
    model.open = pyo.Constraint(range(5), rule=lambda m, t: m.batches[t] <= 1e5 * m.runs[t])
    outcome = solve(model, warm_start=True)
    assert outcome.bound is None and "in fits[" in outcome.doubt


def test_an_integer_that_counts_to_billions_is_doubted(solve):
    model = pyo.ConcreteModel()
    model.start, model.early = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, None))
    model.opens = pyo.Constraint(expr=model.start + model.early >= 1.7e9)
    model.cost = pyo.Objective(expr=model.early)
    outcome = solve(model)
    assert outcome.bound is None and "start in opens" in outcome.doubt


def test_rounding_errors_and_stand_ins_for_infinity_cost_no_proof(solve):
    model = pyo.ConcreteModel()
    model.share, model.rest = pyo.Var(bounds=(0.1 + 0.2, 0.3)), pyo.Var(bounds=(0, None))
    model.free = pyo.Var(bounds=(-sys.float_info.max, sys.float_info.max))
    model.whole = pyo.Constraint(expr=model.share + model.rest == 1)
    model.above = pyo.Constraint(expr=model.free >= model.rest)
    model.cost = pyo.Objective(expr=3 * model.free + (0.1 + 0.2 - 0.3) * model.rest)
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(2.1))


def test_a_huge_value_excuses_no_fault_in_another_row():
    model = pyo.ConcreteModel()
    model.clock, model.weight = pyo.Var(), pyo.Var()
    model.room = pyo.Constraint(expr=model.weight <= 5)
    program = compile_model(model, Deadline(), relax=False)
    assert [program.admits(np.array([1e15, load]), rounding=1e-14) for load in (5, 5.001)] == [True, False]


def test_the_result_of_a_users_model_names_the_row():
    instance = mb.read(INSTANCES / "routing/mixed-3.json")
    model = mb.formulate(instance, "three-index")
    model.used = pyo.Var(domain=pyo.Binary)
    model.loose = pyo.Constraint(expr=sum(model.x.values()) <= 1e12 * model.used)
    result = mb.solve(instance, model, iterations=50)
    assert (result.status, result.model_status, result.model_bound) == ("feasible", "feasible", None)
    assert "in loose" in result.statistics["note"] and "in loose" in str(result)


def test_scips_errors_are_raised_and_not_printed(monkeypatch, capfd):
    monkeypatch.setattr("milebound.models.gateway.scip.scip_tuning", lambda program: {"lp/threads": -5})
    with pytest.raises(SolverError, match="lp/threads"):
        solve_model(lot_sizing(np.random.default_rng(0), 50)[0], solver="scip", deadline=Deadline())
    assert capfd.readouterr() == ("", "")


def test_presolves_claim_of_infeasibility_is_not_taken_on_trust(monkeypatch):
    def misled_by_presolve(search):
        if search.presolve:
            search.ending = "infeasible"
        else:
            run_highs(search)

    monkeypatch.setitem(BUILT_IN, "highs", misled_by_presolve)
    model, optimum = lot_sizing(np.random.default_rng(0), 50)
    assert solve_model(model, deadline=Deadline()).bound == pytest.approx(optimum)
