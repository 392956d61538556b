"""Unusual models and input for `decompose` and `generate_columns`."""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import milebound as mb
from milebound.data.trace import Tracer
from milebound.decomposition.blocks.board import BlockBoard
from milebound.decomposition.blocks.tree import BlockOptions, BlockTree
from milebound.methods.blocks.scribe import BlockScribe
from milebound.models.blocks.reading import BlockReading
from milebound.runtime.deadlines import Deadline
from tests.blocks.random_models import whole_optimum
from tests.blocks.test_decompose import packing


def two_parcels(domain=pyo.NonNegativeIntegers):
    """A master that asks for 7 parcels, and a load that has room for two and a half."""
    master, load = pyo.ConcreteModel(), pyo.ConcreteModel()
    master.carried = pyo.Expression(initialize=0)
    master.demand = pyo.Constraint(expr=master.carried >= 7)
    load.count = pyo.Var([0, 1], within=domain)
    parcels = load.count[0] + load.count[1]
    load.fits = pyo.Constraint(expr=2 * parcels <= 5)
    return master, load, parcels


def tree_of(model):
    structure = BlockReading(model, list(model.van.values()), Deadline()).structure
    board = BlockBoard(structure, 0, BlockScribe(Tracer(clock=lambda: 0.0)), lambda *_: True, lambda *_: None)
    return BlockTree(board, BlockOptions())


def seek_feasibility(tree):
    while not tree.master.seeks_feasibility:
        tree.master.raise_artificial_cost()
    return tree.master.solve(Deadline())


@pytest.mark.parametrize(("fee", "status", "objective"), [(2.2, "optimal", 0.8), (1.9, "unbounded", None)])
def test_only_whole_columns_can_make_a_master_unbounded(fee, status, objective):
    master, load, parcels = two_parcels()
    outcome = mb.generate_columns(master, load, cost=fee - parcels, entries={master.demand: parcels})
    assert (outcome.status, outcome.objective) == (status, pytest.approx(objective))


@pytest.mark.filterwarnings("error")
def test_no_column_at_all():
    master, load, parcels = two_parcels()
    assert mb.generate_columns(master, load, cost=1, entries={master.demand: parcels}, most=0).status == "infeasible"


def test_rows_may_bound_a_columns_continuous_variables_and_must():
    master, load, parcels = two_parcels(pyo.NonNegativeReals)
    outcome = mb.generate_columns(master, load, cost=1, entries={master.demand: parcels})
    assert (outcome.status, outcome.objective, outcome.root_bound) == ("optimal", 3, pytest.approx(2.8))
    load.fits.deactivate()
    with pytest.raises(mb.InputError, match=r"count\[0\] needs finite bounds"):
        mb.generate_columns(master, load, cost=-parcels, entries={master.demand: parcels}, most=0)


def test_a_row_with_variables_on_both_sides_is_refused():
    master, load, parcels = two_parcels()
    master.sold = pyo.Var(bounds=(3, 9))
    master.stock = pyo.Constraint(expr=master.carried >= master.sold)
    with pytest.raises(mb.InputError, match="stock has variables or Expressions on both sides"):
        mb.generate_columns(master, load, cost=1, entries={master.stock: parcels})


def test_crossed_limits_outside_the_blocks_are_infeasible():
    model = packing()
    model.spare = pyo.Var(within=pyo.Integers, bounds=(0.2, 0.8))
    assert mb.decompose(model).status == "infeasible"
    model = packing()
    model.fewest = pyo.Param(mutable=True, initialize=2)
    model.between = pyo.Constraint(expr=(model.fewest, model.van[0].used + model.van[1].used, 1))
    assert mb.decompose(model).status == "infeasible"


@pytest.mark.parametrize("unit", [1e-9, 1e14])
def test_the_root_bound_does_not_depend_on_the_unit_of_cost(unit):
    model = packing()
    model.vans.expr *= unit
    assert mb.decompose(model).root_bound / unit == pytest.approx(4)


def test_pricing_without_the_objective_gives_a_bound_that_can_be_rounded():
    model = packing()
    model.vans.expr *= 0.01
    tree = tree_of(model)
    relaxation = seek_feasibility(tree)
    bound = tree.generation.pricers[-1].price(relaxation.duals, relaxation, Deadline()).bound
    assert -math.inf < tree.costs.round_up(bound) < -1e300


def test_pricing_that_is_out_of_time_does_not_pass_for_exact():
    tree = tree_of(packing())
    relaxation = seek_feasibility(tree)
    assert tree.generation.pricers[-1].price(relaxation.duals, relaxation, Deadline(0)).bound == -math.inf


def test_a_warm_start_as_another_solver_leaves_it():
    model = packing()
    with pytest.raises(mb.InputError, match=r"van\[0\].used has no value"):
        mb.decompose(model, warm_start=True)
    model.spare = pyo.Var(within=pyo.Integers, bounds=(0, 1))
    model.vans.expr += model.spare
    mb.decompose(model)
    model.unused = pyo.Var()
    model.spare.set_value(1e-8, skip_validation=True)
    first = mb.decompose(model, warm_start=True).history[0]
    assert (first.by, first.objective) == ("start", 4)
    model.van[0].used.value = 0
    with pytest.raises(mb.InputError, match=r"break van\[0\].fits"):
        mb.decompose(model, warm_start=True)


@pytest.mark.parametrize(("name", "value"), [("columns", None), ("columns", {"used": 1}), ("progress", 3)])
def test_a_keyword_of_the_wrong_kind_is_named(name, value):
    with pytest.raises(mb.InputError, match=f"{name}: must be a"):
        mb.decompose(packing(), **{name: value})


def test_blocks_without_rows_or_without_variables():
    model = packing()
    model.empty, model.loose, model.check = pyo.Block(), pyo.Block(), pyo.Block()
    model.loose.bonus = pyo.Var(within=pyo.Integers, bounds=(-1, 3))
    model.vans.expr += model.loose.bonus
    model.given = pyo.Var()
    model.check.small = pyo.Constraint(expr=model.given <= 2)
    model.given.fix(1)
    assert mb.decompose(model).objective == 3
    model.given.fix(3)
    assert mb.decompose(model).status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_two_kinds_of_van_with_a_row_on_one_kind(seed):
    model, parcels, cost = pyo.ConcreteModel(), range(14), 0
    model.van = pyo.Block(range(4))
    for number, van in model.van.items():
        chance = random.Random(2 * seed + number % 2)
        sizes = [chance.randint(5, 40) for _ in parcels]
        van.takes = pyo.Var(parcels, within=pyo.Binary)
        van.fits = pyo.Constraint(expr=sum(sizes[p] * van.takes[p] for p in parcels) <= sum(sizes) // 4)
        cost += sum((50 - sizes[p] + chance.randint(-5, 5)) / 10 * van.takes[p] for p in parcels)
    model.once = pyo.Constraint(parcels, rule=lambda m, p: sum(van.takes[p] for van in m.van.values()) == 1)
    model.cold = pyo.Constraint(expr=sum(model.van[k].takes[p] for k in (0, 2) for p in range(3)) <= 1)
    model.objective = pyo.Objective(expr=cost)
    outcome, (status, truth) = mb.decompose(model), whole_optimum(model)
    assert (outcome.status, outcome.objective) == (status, pytest.approx(truth))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_generated_columns_agree_with_a_master_over_all_of_them(seed):
    chance = np.random.default_rng(seed)
    sense, most = (1, -1)[seed % 2], (None, None, 4)[seed % 3]
    weights, table = chance.integers(2, 7, 3), chance.choice([0, 1, 1, 2], (2, 4))
    costs = np.append(chance.choice([0, 1, -0.3], 3), chance.integers(2, 4))
    lower = chance.integers(1, 12, 2)
    upper = lower + chance.choice([0, 2, np.inf], 2)
    master, load = pyo.ConcreteModel(), pyo.ConcreteModel()
    master.hired = pyo.Var(within=pyo.Integers, bounds=(-2, 3))
    master.rows = pyo.Constraint([0, 1], rule=lambda m, row: (lower.item(row), 1.0 * m.hired, upper.item(row)))
    master.objective = pyo.Objective(expr=sense * 2.5 * master.hired, sense=sense)
    load.count = pyo.Var(range(3), within=pyo.Integers, bounds=(0, 2))
    load.fits = pyo.Constraint(expr=sum(weights.item(j) * load.count[j] for j in range(3)) <= 9)

    def linear(factors):
        return sum(factors.item(j) * load.count[j] for j in range(3)) + factors.item(3)

    entries = {master.rows[row]: linear(table[row]) for row in (0, 1)}
    outcome = mb.generate_columns(master, load, cost=linear(sense * costs), entries=entries, most=most)

    points = np.array([(*counts, 1) for counts in itertools.product(range(3), repeat=3) if weights @ counts <= 9])
    matrix = np.vstack([np.column_stack([table @ points.T, [1, 1]]), [1] * len(points) + [0]])
    rows = LinearConstraint(matrix, [*lower, 0], [*upper, most or np.inf])
    bounds = Bounds([0] * len(points) + [-2], [np.inf] * len(points) + [3])
    relaxed, whole = (
        milp(np.append(points @ costs, 2.5), constraints=rows, bounds=bounds, integrality=kind) for kind in (0, 1)
    )
    assert outcome.status == ("optimal" if whole.success else "infeasible")
    if whole.success:
        assert (outcome.objective, outcome.root_bound) == pytest.approx(
            (sense * whole.fun, sense * relaxed.fun), abs=1e-6
        )
