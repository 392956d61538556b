import importlib.util
import math
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.errors import SolverError
from milebound.models.gateway import solve_model, solvers
from milebound.models.gateway.others.dialects import DIALECTS
from milebound.models.gateway.others.interface import solve_task
from milebound.models.gateway.others.messages import SolverTask
from milebound.models.gateway.program import compile_model
from milebound.runtime.deadlines import Deadline
from tests.models import failing_solvers  # noqa: F401
from tests.models.test_gateway import knapsack, market_split
from tests.optima import INSTANCES, assert_proves


def needing(present, *names):
    return [pytest.param(name, marks=pytest.mark.skipif(not present, reason=f"{name} is absent")) for name in names]


@pytest.fixture(
    params=[
        "appsi_highs",
        "scip_direct",
        *needing(shutil.which("glpsol"), "glpk"),
        *needing(shutil.which("cbc"), "cbc"),
        *needing(importlib.util.find_spec("gurobipy"), "gurobi", "gurobi_persistent", "gurobi_direct_v2"),
        *needing(importlib.util.find_spec("cplex"), "cplex_direct", "appsi_cplex"),
    ]
)
def solver(request):
    return solvers.usable_solver(request.param)


def solve(model, solver, seconds=math.inf, **options):
    solvers.usable_solver(solver)
    return solve_model(model, solver=solver, deadline=Deadline(seconds), **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_optimum_and_bounds_with_a_constant_in_both_senses(solver, sign, capfd):
    model, optimum = knapsack(1, sign)
    relaxed = solve(model, solver, relax=True)
    assert relaxed.status == "optimal"
    assert relaxed.bound == pytest.approx(solve(model, "highs", relax=True).bound)
    outcome = solve(model, solver)
    assert outcome.status == "optimal"
    assert [outcome.objective, outcome.bound, model.worth()] == pytest.approx([optimum] * 3)
    assert capfd.readouterr() == ("", "")


def test_a_wide_gap_gives_no_false_bound(solver):
    for seed in range(4):
        model, optimum = knapsack(seed)
        for variable in model.x.values():
            variable.value = 0
        outcome = solve(model, solver, gap=0.3, warm_start=True)
        assert outcome.objective - 1e-6 <= optimum <= outcome.bound + 1e-6 <= 1.301 * outcome.objective


@pytest.mark.parametrize("by", ["time", "nodes"])
@pytest.mark.slow
def test_stopped_early_it_claims_no_optimum(solver, by):
    if (solver, by) == ("glpk", "nodes"):
        pytest.skip("GLPK has no node limit")
    model = market_split()
    for variable in model.x.values():
        variable.value = 0
    limit = {"node_limit": 3} if by == "nodes" else {"seconds": 1.5 if solver == "glpk" else 0.6}
    outcome = solve(model, solver, warm_start=True, **limit)
    assert outcome.status == "feasible"
    assert outcome.objective == pytest.approx(model.cost())
    if by == "nodes" or outcome.bound is not None:  # on a busy machine, the time may run out before any bound
        assert outcome.bound == pytest.approx(3, abs=2e-3)  # the relaxation's


def test_bounds_are_read_from_logs_and_rounded_down():
    log = "+    63: mip =     not found yet >=              -inf        (1; 0)\n"
    log += (
        "+  4171: >>>>>   1.900000000e+01 >=   1.234567891e+01  35.0% (812; 29)\nTIME LIMIT EXCEEDED; SEARCH TERMINATED"
    )
    finished, bound = DIALECTS["glpk"].read_log("OPTIMAL LP SOLUTION FOUND\n" + log, True)
    assert not finished
    assert 12.3456788 < bound < 12.345678905
    log = "Optimal objective 3 - 9 iterations\nResult - Stopped on time limit\n\nLower bound:      -8.226\n"
    assert DIALECTS["cbc"].read_log(log, True) == (False, pytest.approx(-8.227))


def test_infeasible_and_unbounded(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0.5, None))
    model.worth = pyo.Objective(expr=model.x, sense=pyo.maximize)
    outcome = solve(model, solver)
    assert outcome.status in ("unknown", "feasible")
    assert outcome.bound is None
    model.between = pyo.Constraint(expr=(4.5, 2 * model.x, 5.5))
    assert solve(model, solver).status == "infeasible"


@pytest.mark.parametrize(
    ("file", "method", "optimum"),
    [("routing/mixed-3.json", "three-index", 48), ("help-me-buy/orders-6-1.json", "tight", 82.460076)],
)
def test_known_optima(solver, file, method, optimum):
    result = mb.solve(mb.read(INSTANCES / file), method, solver=solver, iterations=1)
    assert_proves(result, optimum)
    assert result.settings["solver"] == solver


def test_a_nonlinear_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.y = pyo.Var(bounds=(0, 9))
    model.radius = pyo.Param(mutable=True, initialize=4)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= model.radius**2)
    model.worth = pyo.Objective(expr=5 + model.x * model.y - pyo.log(1 + model.x), sense=pyo.maximize)
    optimum = max(5 + x * math.sqrt(16 - x * x) - math.log(1 + x) for x in range(5))
    outcome = solve(model, "scip_direct")
    assert outcome.status == "optimal"
    assert [outcome.objective, outcome.bound, model.worth()] == pytest.approx([optimum] * 3)
    with pytest.raises(mb.UnsupportedError, match="scip_direct"):
        solve(model, "highs")
    with pytest.raises(SolverError, match="appsi_highs"):
        solve(model, "appsi_highs")


def test_threads_do_not_mix_their_answers():
    cases = [knapsack(seed) for seed in range(6)]
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(lambda case: solve(case[0], "appsi_highs"), cases))
    assert [outcome.bound for outcome in outcomes] == pytest.approx([optimum for _, optimum in cases])


def test_an_unknown_solvers_optimal_proves_nothing():
    outcome = solve(knapsack(0)[0], "test_boasts")
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 1000.5, None)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("test_raises", "RuntimeError: licence expired"),
        ("test_errs", "singular basis"),
        ("test_cheats", "no solution that keeps"),
        ("test_dies", "signal 9"),
    ],
)
def test_failures(name, message):
    with pytest.raises(SolverError, match=f"{name} failed: .*{message}"):
        solve(knapsack(0)[0], name)


def test_a_solver_that_ignores_its_limit_is_stopped():
    assert solve(knapsack(0)[0], "test_hangs", seconds=0.1).status == "unknown"


def test_a_built_in_solver_out_of_memory(monkeypatch):
    def exhaust(search):
        raise MemoryError

    monkeypatch.setitem(solvers.BUILT_IN, "highs", exhaust)
    with pytest.raises(SolverError, match="highs failed: it ran out of memory"):
        solve(knapsack(0)[0], "highs")


@pytest.mark.parametrize(
    ("name", "message"), [("glkp", "did you mean 'glpk'"), ("_mock_cbc", "knows no"), ("conopt", "not installed")]
)
def test_a_bad_name_is_refused_before_any_work(name, message):
    called = []
    with pytest.raises(mb.InputError, match=f"solver: .*{message}"):
        mb.solve(mb.example(), lambda instance: called.append(instance), solver=name)
    assert not called


def test_built_in_names_need_neither_pyomo_nor_a_worker():
    code = (
        "import sys; from milebound.methods.run import Options; from milebound.models.gateway.others import pool;"
        "Options(solver='scip'), Options(solver='highs'); assert 'pyomo' not in sys.modules and not pool._idle"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def nonconvex(size):
    """A quadratic over a box, without integers. Its best solutions come long before their proof."""
    rng, model = random.Random(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(0, 1))
    products = (rng.randint(-50, 50) * model.x[i] * model.x[j] for i in range(size) for j in range(i))
    model.cost = pyo.Objective(expr=sum(products))
    return model


@pytest.mark.parametrize(
    "name", ["scip_direct", *needing(importlib.util.find_spec("gurobipy"), "gurobi_direct", "gurobi_persistent")]
)
def test_a_nonconvex_models_incumbent_is_not_its_bound(name):
    outcome = solve(nonconvex(60), name, node_limit=1, seconds=3)
    assert outcome.status != "optimal"
    assert outcome.bound is None or outcome.objective is None or outcome.bound < outcome.objective - 1


def test_an_interface_that_gives_a_continuous_models_value_as_its_bound(monkeypatch):
    monkeypatch.setitem(DIALECTS, "test_like_gurobi", DIALECTS["gurobi_direct"])
    program = compile_model(nonconvex(3), Deadline(), relax=False, nonlinear=True)
    reply = solve_task("test_like_gurobi", SolverTask(program, math.inf, 0, 0, None, None))
    assert (reply.ending, reply.bound) == ("stopped", -1000)
