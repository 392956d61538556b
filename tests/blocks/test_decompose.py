"""`decompose` agrees with the whole model, and its root with a master over every column."""

import itertools
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.decomposition.blocks.packing import PackingForm
from milebound.decomposition.blocks.restriction import Pair
from milebound.models.blocks.programs import program_of
from tests.blocks.random_models import KINDS, assert_right, random_model

VOLUMES = [6, 6, 6, 5, 5, 4, 3]


def packing(count=6):
    model = pyo.ConcreteModel("packing")
    model.van = pyo.Block(range(count))
    for van in model.van.values():
        van.used, van.takes = pyo.Var(within=pyo.Binary), pyo.Var(range(len(VOLUMES)), within=pyo.Binary)
        van.fits = pyo.Constraint(expr=sum(size * van.takes[p] for p, size in enumerate(VOLUMES)) <= 10 * van.used)
    model.once = pyo.Constraint(range(len(VOLUMES)), rule=lambda m, p: sum(van.takes[p] for van in m.van.values()) == 1)
    model.vans = pyo.Objective(expr=sum(van.used for van in model.van.values()))
    return model


def assert_random_models_are_solved(kind, seeds):
    for seed in seeds:
        model = random_model(kind, seed)
        options = {
            "heuristics": seed % 2 == 0,
            "knapsacks": seed % 3 > 0,
            "solver": "scip" if seed % 7 == 6 else "highs",
        }
        assert_right(mb.decompose(model, model.part, workers=1 + (seed % 5 == 0), **options), model, kind)


@pytest.mark.parametrize("kind", ["binary", "partition"])
def test_random_models(kind):
    assert_random_models_are_solved(kind, [1])


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_more_random_models(kind):
    assert_random_models_are_solved(kind, range(2, 8))


def test_the_packing_kernels_agree_with_enumeration():
    for seed in range(40):
        chance = np.random.default_rng(seed)
        weights = chance.choice([chance.integers(0, 9, 7), chance.uniform(0, 9, 7), chance.integers(1, 90, 7) / 10])
        conflicts = [np.isin(np.arange(7), chance.choice(7, 2, replace=False)) for _ in range(chance.integers(4))]
        matrix, limits = np.array([weights, *conflicts], dtype=float), np.array([14.0] + [1] * len(conflicts))
        pairs = [Pair(*chance.choice(7, 2, replace=False).tolist(), chance.random() < 0.5) for _ in range(seed % 3)]
        lower, upper, costs = np.arange(7) == chance.integers(14), np.ones(7), chance.uniform(-5, 2, 7)
        program = program_of(costs, (1.0 * lower, upper), upper > 0, matrix, (limits - np.inf, limits))
        points = np.array(list(itertools.product((0, 1), repeat=7)))
        legal = (points @ matrix.T <= limits + 1e-9).all(axis=1) & (points >= lower).all(axis=1)
        for one, other, together in pairs:
            legal &= points[:, one] + points[:, other] != (1 if together else 2)
        packings = PackingForm(program).packings(1.0 * lower, upper, pairs)
        assert bool(packings) == legal.any()
        for each in packings:
            (best, *_), least = each.cheapest(costs, 2, 10**6, 0.0)
            assert costs @ best == pytest.approx(least) == (points[legal] @ costs).min()
            assert each.cheapest(costs, 1, 0, 0.0)[1] <= least + 1e-9
            for value, variable in itertools.product((0, 1), range(7)):
                held = points[legal & (points[:, variable] == value)]
                assert each.cheapest_at(costs)[value, variable] <= (held @ costs).min(initial=np.inf) + 1e-9


def test_identical_blocks_are_priced_once_and_the_root_can_be_read(tmp_path):
    model, events = packing(), []
    outcome = mb.decompose(model, model.van, progress=events.append)
    assert (outcome.status, outcome.objective, pyo.value(model.vans)) == ("optimal", 4, 4)
    assert (outcome.statistics["blocks"], outcome.statistics["families"]) == (6, 1)
    assert outcome.columns.cost @ outcome.columns.weight == pytest.approx(outcome.root_bound)
    assert outcome.duals.query("kind == 'row'").dual.sum() == pytest.approx(outcome.root_bound)
    assert outcome.solution["count"].sum() == 6
    assert tuple(events) == outcome.history
    assert mb.plot(outcome, path=tmp_path / "rounds.png").axes


@pytest.mark.slow
def test_ryan_and_fosters_rule_proves_the_mycielski_graphs_colours():
    import networkx as nx

    graph, model = nx.mycielski_graph(4), pyo.ConcreteModel()
    model.colour = pyo.Block(range(5))
    for colour in model.colour.values():
        colour.used, colour.has = pyo.Var(within=pyo.Binary), pyo.Var(list(graph), within=pyo.Binary)
        colour.apart = pyo.Constraint(list(graph.edges), rule=lambda c, u, v: c.has[u] + c.has[v] <= c.used)
    model.once = pyo.Constraint(list(graph), rule=lambda m, v: sum(c.has[v] for c in m.colour.values()) >= 1)
    model.count = pyo.Objective(expr=sum(c.used for c in model.colour.values()))
    for knapsacks in (True, False):
        outcome = mb.decompose(model, knapsacks=knapsacks, heuristics=False)
        assert (outcome.status, outcome.objective, outcome.root_bound) == ("optimal", 4, pytest.approx(2.9))
        assert "apart from" in outcome.tree.branch[1]


def test_too_few_blocks_are_infeasible():
    outcome = mb.decompose(packing(3))
    assert (outcome.status, outcome.objective, outcome.bound, outcome.root_bound) == ("infeasible", None, None, None)


def test_own_columns_are_checked():
    model = packing()
    with pytest.raises(mb.InputError, match=r"column 2: it breaks van\[0\].fits"):
        mb.decompose(model, columns=[{"used": 1}, {"takes[0]": 1}])

    def overfull(van, costs):
        return pyo.ComponentMap((variable, 1) for variable in costs)

    outcome = mb.decompose(model, pricing=overfull)
    assert (outcome.status, outcome.objective) == ("optimal", 4)
    assert outcome.error == "overfull offered a column for van[0], but it breaks van[0].fits."

    def twos(van, costs):
        for one, other in itertools.combinations(van.takes, 2):
            if VOLUMES[one] + VOLUMES[other] <= 10:
                yield [(van.used, 1), (van.takes[one], 1), (van.takes[other], 1)]

    outcome = mb.decompose(model, pricing=twos)
    assert (outcome.status, outcome.objective, outcome.error) == ("optimal", 4, None)
    assert outcome.statistics["routine_accepted"] > 0


def test_cutting_stock_has_chvatals_values():
    ordered, master, pattern = {45: 97, 36: 610, 31: 395, 14: 211}, pyo.ConcreteModel(), pyo.ConcreteModel()
    master.cut = pyo.Expression(list(ordered), initialize=0)
    master.demand = pyo.Constraint(list(ordered), rule=lambda m, width: m.cut[width] >= ordered[width])
    pattern.pieces = pyo.Var(list(ordered), within=pyo.NonNegativeIntegers)
    pattern.fits = pyo.Constraint(expr=sum(width * pattern.pieces[width] for width in ordered) <= 100)
    entries = {master.demand[width]: pattern.pieces[width] for width in ordered}
    outcome = mb.generate_columns(master, pattern, cost=1, entries=entries)
    assert (outcome.status, outcome.objective, outcome.root_bound) == ("optimal", 453, pytest.approx(452.25))
    used = outcome.solution
    for width, count in ordered.items():
        assert used["count"] @ [values.get(f"pieces[{width}]", 0) for values in used["values"]] >= count
    assert mb.generate_columns(master, pattern, cost=1, entries=entries, most=452).status == "infeasible"


def test_what_is_no_linear_model_with_blocks_is_refused_by_name():
    model = packing()
    with pytest.raises(mb.InputError, match="not once, a Constraint"):
        mb.decompose(model, model.once)
    model.van[2].curved = pyo.Constraint(expr=model.van[2].used * model.van[2].takes[0] <= 1)
    with pytest.raises(mb.InputError, match=r"van\[2\].curved is not linear"):
        mb.decompose(model, model.van)
    with pytest.raises(mb.InputError, match="flat has no active block"):
        mb.decompose(pyo.ConcreteModel("flat"))


def test_it_is_a_pyomo_solver():
    model = packing()
    results = pyo.SolverFactory("milebound").solve(model, timelimit=30)
    assert pyo.check_optimal_termination(results)
    assert (results.problem.lower_bound, results.problem.upper_bound, pyo.value(model.vans)) == (4, 4, 4)


@pytest.mark.slow
@pytest.mark.parametrize("imports", ["milebound, pyomo.environ as pyo", "pyomo.environ as pyo, milebound"])
def test_the_solver_is_known_whichever_is_imported_first(imports):
    subprocess.run(
        [sys.executable, "-c", f"import {imports}; assert pyo.SolverFactory('milebound').available()"], check=True
    )


@pytest.mark.slow
def test_the_blocks_of_a_changed_formulation():
    instance = mb.generate("mixed-fleet", customers=3, tasks=1, dedicated=2, occasional=1, depots=1)
    model = mb.formulate(instance, "compact")
    assert mb.decompose(model, model.vehicle).objective == pytest.approx(mb.solve(instance).objective)
