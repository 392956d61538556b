"""The ascent's bounds hold, and come near the root's."""

import math

import numpy as np
import pytest

from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.ascent import Ascent
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.routes import RouteTree
from milebound.heuristics.construction import Construction
from milebound.runtime.deadlines import Deadline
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
