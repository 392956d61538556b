"""Arc fixing and pools in the tree, where labels run forward only, against a dynamic program."""

import pytest

from milebound.decomposition import elimination
from milebound.decomposition.techniques import Techniques
from tests.decomposition.crowded import best_solution, cheapest_tours, crowded_network, runner_up
from tests.decomposition.test_techniques import NO_CUTS
from tests.decomposition.test_tree import assert_settled, prove

CROWDED = {
    "priced": {"jobs": 9, "priced": True, "offers": True},
    "pairs": {"jobs": 8, "pairs": 2},
    "gates": {"jobs": 8, "priced": True, "pairs": 1, "gates": 2},
}
SEEDS = {"priced": (5, 13, 24), "pairs": (3, 12, 19), "gates": (4, 16, 33)}  # these branch, and quickly


def assert_elimination_keeps_the_optimum(networks, monkeypatch):
    """From a runner-up: by fixing alone, by a pool that a MIP finishes, and by a pool below which the tree branches."""
    fixed, listed, branched, improved = [], [], [], 0
    for seed, network in networks.items():
        tables = cheapest_tours(network)
        optimum, solution = best_solution(network, tables)
        start = runner_up(network, tables, solution)
        improved += network.cost(start) > optimum + 1e-3
        ways = (fixed, Techniques(enumeration=False), 0), (listed, Techniques(), 800), (branched, NO_CUTS, 0)
        for runs, techniques, most_columns in ways:
            monkeypatch.setattr(elimination, "_MOST_COLUMNS", most_columns)
            tree, bounds = prove(network, techniques, 1 + seed % 3, start)
            assert_settled(tree, bounds, optimum, seed)
            runs.append(tree.statistics)
    assert improved > len(networks) / 2
    assert all(run["arcs_fixed"] and not run["enumerations"] for run in fixed)
    assert all(run["enumerations"] for run in listed)
    assert any(run["enumerations"] and run["nodes"] > 2 for run in branched)


@pytest.mark.parametrize("kind", CROWDED)
def test_fixing_and_pools_keep_the_optimum(kind, monkeypatch):
    networks = {seed: crowded_network(seed, **CROWDED[kind]) for seed in SEEDS[kind]}
    assert_elimination_keeps_the_optimum(networks, monkeypatch)
