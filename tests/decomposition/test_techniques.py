"""Each switch, and each way through elimination, against a dynamic program."""

import math
from functools import cache

import numpy as np
import pytest

import milebound as mb
from milebound.data.routing.instance import RoutingInstance
from milebound.decomposition import elimination
from milebound.decomposition.cuts import subset_row
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline
from tests.decomposition.crowded import best_solution, cheapest_tours, crowded_network, runner_up
from tests.decomposition.test_tree import NOTHING, assert_settled, plant, prove

SEEDS = (1, 8, 36)  # these branch, and quickly
EVIDENCE = {"capacity_cuts": "cuts", "subset_row_cuts": "cuts", "arc_fixing": "arcs_fixed"}
EVIDENCE |= {"enumeration": "enumerations"}
NO_CUTS = Techniques(capacity_cuts=False, subset_row_cuts=False)


@cache
def case(seed):
    """A network, its optimum, and a start that is a little worse."""
    network = crowded_network(seed, offers=seed % 4 == 0)
    tables = cheapest_tours(network)
    optimum, solution = best_solution(network, tables)
    return network, optimum, solution and runner_up(network, tables, solution)


def settled_statistics(techniques, seeds=SEEDS):
    statistics = []
    for seed in seeds:
        network, optimum, start = case(seed)
        tree, bounds = prove(network, techniques, 2, start)
        assert_settled(tree, bounds, optimum, seed)
        statistics.append(tree.statistics)
    return statistics


@cache
def plain_statistics():
    return settled_statistics(Techniques(**NOTHING))


@pytest.mark.parametrize("switch", NOTHING)
@pytest.mark.slow
def test_each_switch_on_alone_keeps_the_optimum(switch):
    statistics = settled_statistics(Techniques(**NOTHING | {switch: True}))
    if switch in EVIDENCE:
        assert any(run[EVIDENCE[switch]] for run in statistics)
        assert not any(run[EVIDENCE[switch]] for run in plain_statistics())
    if switch in ("growing_neighbourhoods", "dual_box", "dual_smoothing", "early_termination", "strong_branching"):
        assert statistics != plain_statistics()


@pytest.mark.parametrize("switch", NOTHING)
def test_each_switch_off_alone_keeps_the_optimum(switch):
    statistics = settled_statistics(Techniques(**{switch: False}))
    if switch in ("arc_fixing", "enumeration"):
        assert not any(run[EVIDENCE[switch]] for run in statistics)


def test_subset_rows_that_remember_single_edges_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(subset_row, "_SHORT_TOUR", 0)
    assert any(run["cuts"] for run in settled_statistics(Techniques(capacity_cuts=False, enumeration=False)))


@pytest.mark.parametrize("techniques", [NO_CUTS, Techniques()], ids=["branches", "cuts"])
def test_a_pool_that_no_mip_finishes_keeps_the_optimum(techniques, monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_COLUMNS", 0)
    pooled = [run for run in settled_statistics(techniques, (*SEEDS, 19, 30)) if run["enumerations"] == 1]
    assert any(run["cuts"] if techniques.subset_row_cuts else run["nodes"] > 2 for run in pooled)


def test_pools_below_branches_on_arcs_keep_the_optimum(monkeypatch):
    narrowed = elimination.Elimination._narrowed

    def only_below_a_row(self, *arguments):
        return narrowed(self, *arguments) if self._master.restriction.rows else self._master.restriction

    monkeypatch.setattr(elimination.Elimination, "_narrowed", only_below_a_row)
    monkeypatch.setattr(elimination, "_MOST_COLUMNS", 0)
    assert sum(run["enumerations"] for run in settled_statistics(NO_CUTS, (17, 19, 30, 36))) > 2


def test_a_dive_finds_a_plan_and_leaves_the_tree_able_to_finish():
    planned = 0
    for seed in SEEDS:
        network, optimum, _ = case(seed)
        tree, bounds = plant(network, Techniques(), 2)
        tree.dive(Deadline(60))
        planned += tree.board.cost < math.inf
        assert not bounds
        tree.run(Deadline(60))
        assert_settled(tree, bounds, optimum, seed)
    assert planned > 1


def test_a_dive_leaves_no_tour_in_the_master_that_breaks_a_limit():
    network, optimum, _ = case(44)
    tree, bounds = plant(network, NO_CUTS, 2)
    tree.search.restrict(tree.master.restriction)
    duals = np.append(np.full(network.job_count, 200.0), np.zeros(network.class_count + 1))
    tours = tree.search.price(tree.master.prices(duals), 1, Deadline()).tours
    assert any(network.tour_cost(tour) == math.inf for tour in tours)
    tree.master.add_columns(tours)
    tree.dive(Deadline(60))
    tree.run(Deadline(60))
    assert_settled(tree, bounds, optimum, 44)


def test_a_tiny_label_limit_gives_a_weaker_bound_and_still_a_plan():
    places = np.random.default_rng(0).integers(-50, 50, (30, 2)).tolist()
    instance = RoutingInstance(
        depots=[{"id": "D", "x": 60, "y": 0}],
        vehicles=[{"id": "van", "depot": "D", "capacity": 100}],
        customers=[{"id": f"c{i}", "x": x, "y": y, "demand": 5 + i % 9} for i, (x, y) in enumerate(places)],
    )
    full = mb.solve(instance, "column-generation")
    starved = mb.solve(instance, "branch-and-price", label_limit=1, neighbours=30, flow_bound=False)
    helped = mb.solve(instance, "branch-and-price", label_limit=1, neighbours=30)
    assert starved.status == helped.status == "feasible"
    assert starved.statistics["lp_bound"] is None
    assert 0 < starved.bound < full.bound <= starved.objective
    assert starved.bound < helped.bound <= full.objective
