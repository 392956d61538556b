"""The ascent's bounds hold, and come near the root's."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.ascent import Ascent
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.routes import RouteTree
from milebound.decomposition.techniques import Techniques
from milebound.heuristics.construction import Construction
from milebound.runtime.deadlines import Deadline
from tests.decomposition.test_fleet_mix import vans_and_trucks
from tests.networks import network_optimum, random_network


@pytest.mark.slow
@pytest.mark.parametrize("features", [{}, {"priced": True, "offers": True}], ids=["hard", "offers"])
def test_from_any_guess_no_bound_passes_the_optimum(features):
    near = 0
    for seed in range(12):
        network = random_network(seed, **features)
        if (optimum := network_optimum(network)) == math.inf:
            continue
        tree, bounds = RouteTree(Scoreboard(network), Labelling(network)), [-math.inf]
        guess = np.random.default_rng(seed).uniform(0, 60, network.job_count)
        Ascent(tree.master, tree.generation, guess, 2).run(
            Deadline(5), lambda bound, bounds=bounds: bounds.append(bound)
        )
        assert max(bounds) <= optimum + 1e-7
        near += max(bounds) >= optimum - 0.2 * abs(optimum)
    assert near >= 4


def test_a_tree_that_starts_with_the_ascent_and_a_poor_plan_finds_the_optimum(monkeypatch):
    monkeypatch.setattr("milebound.decomposition.routes._ROOT_SECONDS_A_JOB", 0)
    monkeypatch.setattr("milebound.decomposition.routes._LONG_ROUTE", 0)
    phases = set()
    for seed in range(15):
        network = random_network(seed)
        board = Scoreboard(network)
        board.offer(Construction(network, ()).finish() or (), "construction")
        RouteTree(board, Labelling(network)).run(Deadline(20))
        assert board.cost == pytest.approx(network_optimum(network))
        assert board.closed
        assert board.bound <= board.cost + 1e-7
        trace = board.scribe.tracer.trace()
        phases |= {each.phase for each in trace.rounds} if trace else set()
    assert "ascent" in phases


def test_a_master_whose_duals_cannot_shrink_does_not_climb(monkeypatch):
    """A free variable in the objective fixes its row's dual. At any other the bound is minus infinity."""
    monkeypatch.setattr("milebound.decomposition.routes._ROOT_SECONDS_A_JOB", 0)
    monkeypatch.setattr("milebound.decomposition.routes._LONG_ROUTE", 0)
    instance = vans_and_trucks({"demand": 1, "x": 1}, {"capacity": 2}, {"capacity": 5})
    master = mb.master(instance)
    master.toll = pyo.Var()
    master.tolls = pyo.Constraint(expr=master.toll >= 100 * master.routes["truck"])
    master.objective.set_value(master.objective.expr + master.toll)
    result = mb.solve(instance, "branch-and-price", models=master, time_limit=5)
    # A van and a truck cost 80 + 140 + 100 + 2 * 2, and four vans 4 * (80 + 2).
    assert (result.model_objective, result.model_bound) == pytest.approx((324, 324))
    phases = set(result.trace["phase"])
    assert "pricing" in phases
    assert "ascent" not in phases


@pytest.mark.parametrize("dual_box", [True, False])
def test_the_ascent_leaves_a_box_only_if_one_is_wanted(monkeypatch, dual_box):
    monkeypatch.setattr("milebound.decomposition.routes._ROOT_SECONDS_A_JOB", 0)
    monkeypatch.setattr("milebound.decomposition.routes._LONG_ROUTE", 0)
    network = to_network(vans_and_trucks({"demand": 1, "x": 1}, {"capacity": 2}, {"capacity": 5}))
    board = Scoreboard(network)
    board.offer(Construction(network, ()).finish(), "construction")
    tree = RouteTree(board, Labelling(network), Techniques(dual_box=dual_box))
    tree.run(Deadline(20), root_only=True)
    assert "ascent" in {each.phase for each in board.scribe.tracer.trace().rounds}
    assert (tree.master.box is not None) == dual_box


def test_a_box_around_negative_duals_has_room():
    network = random_network(0)
    tree = RouteTree(Scoreboard(network), Labelling(network))
    tree.generation.stabiliser.box_in(np.full(network.job_count, -10.0), 0.1)
    assert tree.master.box.width == pytest.approx(1)
    tree.generation.stabiliser.box_in(np.zeros(network.job_count))
    assert tree.master.box is None  # one without width could never grow
