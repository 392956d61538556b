import itertools
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

from milebound.data.errors import InputError, UnsupportedError
from milebound.models.gateway import live_highs, solve_model
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline


@pytest.fixture(params=["highs", "scip"])
def solve(request):
    return lambda model, **options: solve_model(model, **{"solver": request.param, "deadline": Deadline()} | options)


def knapsack(seed, sign=1):
    """A model that maximises (sign 1) or minimises the negation (sign −1), and its optimum by enumeration."""
    rng = random.Random(seed)
    weights, values = ([rng.randint(10, 60) for _ in range(10)] for _ in range(2))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(10), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=pyo.sum_product(weights, model.x, index=range(10)) + 5 <= 155)
    worth = 1000.5 + pyo.sum_product(values, model.x, index=range(10))
    model.worth = pyo.Objective(expr=sign * worth, sense=pyo.maximize if sign == 1 else pyo.minimize)
    picks = [p for p in itertools.product((0, 1), repeat=10) if sum(itertools.compress(weights, p)) <= 150]
    return model, sign * (1000.5 + max(sum(itertools.compress(values, p)) for p in picks))


def market_split():
    """Solutions come at once, but a proof would take days."""
    rng = random.Random(0)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary)
    model.miss = pyo.Var(range(7), (1, -1), domain=pyo.NonNegativeReals)
    model.rows = pyo.Constraint(
        range(7),
        rule=lambda m, i: sum(rng.randint(0, 99) * x for x in m.x.values()) + m.miss[i, 1] - m.miss[i, -1] == 1500,
    )
    model.cost = pyo.Objective(expr=3 + sum(model.miss.values()))
    return model


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_optimum_and_every_bound_are_in_the_models_sense(solve, seed, sign, capfd):
    model, optimum = knapsack(seed, sign)
    bounds, values = [], []
    relaxed = solve(model, relax=True)
    outcome = solve(model, on_bound=bounds.append, on_solution=lambda: values.append(model.worth()))
    assert (outcome.status, outcome.variables, outcome.constraints) == ("optimal", 10, 1)
    assert [outcome.objective, outcome.bound, bounds[-1], values[-1], model.worth()] == pytest.approx([optimum] * 5)
    assert all(sign * (bound - optimum) >= -1e-6 for bound in [relaxed.bound, *bounds])
    assert capfd.readouterr() == ("", "")


def test_relaxation_drops_integrality(solve):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers)
    model.least = pyo.Constraint(expr=2 * model.x >= -3)
    model.cost = pyo.Objective(expr=model.x + 10)
    assert solve(model, relax=True).bound == pytest.approx(8.5)
    assert solve(model).bound == pytest.approx(9)


def test_empty_model(solve):
    model = pyo.ConcreteModel()
    assert solve(model).objective == 0
    model.cost = pyo.Objective(expr=7, sense=pyo.maximize)
    assert (solve(model).status, solve(model).bound) == ("optimal", 7)
    model.never = pyo.Constraint(expr=total([]) == 1)
    assert solve(model).status == "infeasible"


@pytest.mark.parametrize("relax", [False, True])
def test_fixed_unused_and_constant_parts(solve, relax):
    model = pyo.ConcreteModel()
    model.fixed = pyo.Var(domain=pyo.Binary)
    model.fixed.fix(1)
    model.unused = pyo.Var(domain=pyo.Integers, bounds=(2, 5))
    model.cost = pyo.Objective(expr=4 * model.fixed)
    model.holds = pyo.Constraint(expr=model.fixed <= 1)
    outcome = solve(model, relax=relax)
    assert (outcome.status, outcome.bound) == ("optimal", 4)
    assert 2 <= model.unused.value <= 5
    model.fails = pyo.Constraint(expr=model.fixed <= 0)
    assert solve(model, relax=relax).status == "infeasible"
    model.fails.deactivate()
    assert solve(model, relax=relax).status == "optimal"


@pytest.mark.parametrize("relax", [False, True])
def test_unbounded_is_not_infeasible(solve, relax):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Integers)
    model.cost = pyo.Objective(expr=model.x[0])
    model.above = pyo.Constraint(expr=model.x[1] + model.x[2] >= 3)
    outcome = solve(model, relax=relax)
    assert outcome.status in ("unknown", "feasible") and outcome.bound is None
    model.below = pyo.Constraint(expr=model.x[1] + model.x[2] <= 2)
    assert solve(model, relax=relax).status == "infeasible"


@pytest.mark.parametrize("start", [[0] * 10, [0] * 7, [1] * 10, [0.5] * 10], ids=["whole", "part", "bad", "halves"])
def test_no_start_spoils_a_bound(solve, start):
    model, optimum = knapsack(1)
    model.x.set_values(dict(enumerate(start)), skip_validation=True)
    bounds = []
    assert solve(model, warm_start=True, on_bound=bounds.append).objective == pytest.approx(optimum)
    assert min(bounds) >= optimum - 1e-6


@pytest.mark.parametrize("partial", [False, True])
def test_the_solver_itself_takes_the_start(solve, partial):
    """The start is a needle that no solver finds in one node, and only a solver that holds it can stop there."""
    model, rng = market_split(), random.Random(1)
    model.x.set_values({j: rng.randint(0, 1) for j in model.x})
    model.miss.set_values(dict.fromkeys(model.miss, 0))
    for row in model.rows.values():
        row.set_value(row.body == pyo.value(row.body))
    if partial:
        model.x[0].value = model.miss[0, 1].value = None
    outcome = solve(model, warm_start=True, deadline=Deadline(20))
    assert outcome.status == "optimal" and outcome.nodes <= 1


def test_limits_leave_a_valid_bound(solve):
    assert solve(market_split(), deadline=Deadline(0)).status == "unknown"
    outcome = solve(market_split(), node_limit=1)
    assert outcome.status == "feasible" and outcome.bound == pytest.approx(3)
    assert solve(market_split(), deadline=Deadline(0.2)).status in ("feasible", "unknown")


def test_cancelling_stops_the_solver(solve):
    deadline = Deadline()
    assert solve(market_split(), deadline=deadline, on_solution=deadline.cancel).status == "feasible"
    assert_solver_ends()


def test_ctrl_c_stops_the_solver_and_spares_the_callers_deadline(solve):
    deadline, model = Deadline(), market_split()
    interrupts = [threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])]
    with pytest.raises(KeyboardInterrupt):
        solve(model, deadline=deadline, on_solution=lambda: interrupts and interrupts.pop().start())
    assert model.cost() >= 3 and not deadline.passed
    assert_solver_ends()


def test_a_callbacks_exception_reaches_the_caller(solve):
    with pytest.raises(ZeroDivisionError):
        solve(market_split(), on_bound=lambda bound: bound / 0)
    assert_solver_ends()


def assert_solver_ends():
    for thread in threading.enumerate():
        if thread.name == "milebound-solver":
            thread.join(30)
            assert not thread.is_alive()


def test_several_threads_at_once(solve):
    models, optima = zip(*map(knapsack, range(6)), strict=True)
    with ThreadPoolExecutor(3) as pool:
        assert [outcome.objective for outcome in pool.map(solve, models)] == pytest.approx(optima)


def test_what_cannot_be_solved_is_refused_by_name(solve):
    model, _ = knapsack(0)
    with pytest.raises(InputError, match="cplex"):
        solve(model, solver="cplex")
    model.product = pyo.Constraint(expr=model.x[0] * model.x[1] <= 0)
    with pytest.raises(UnsupportedError, match="product is not linear"):
        solve(model)
    model.product.deactivate()
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(UnsupportedError, match="SOSConstraint"):
        solve(model)


def test_live_highs_keeps_every_row_and_column_in_order():
    model = pyo.ConcreteModel()
    model.unused = pyo.Var(bounds=(0, 1))
    model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.held = pyo.Var(bounds=(0, 9))
    model.held.fix(1)
    model.empty = pyo.Constraint(expr=total([]) <= 4)
    model.ranged = pyo.Constraint(expr=(1, 2 * model.x + model.held + 1, 5))
    model.worth = pyo.Objective(expr=model.x + 10, sense=pyo.maximize)
    highs = live_highs(model)
    highs.run()
    assert (list(highs.getLp().row_upper_), highs.getLp().row_lower_[1]) == ([4, 4], 0)
    assert list(highs.getSolution().col_value)[1:] == [1.5, 1]
    assert highs.getObjectiveValue() == 11.5 and model.held.fixed
    highs.changeColBounds(2, 0, 9)
    highs.run()
    assert highs.getObjectiveValue() == 12
