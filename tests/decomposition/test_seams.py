"""The lists that the tree is made of, and the features that solvers declare."""

import ast
import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import milebound as mb
from milebound.data.features import PLAIN_ROUTING, Feature
from milebound.data.network import Network
from milebound.data.routing.network import to_network
from milebound.decomposition import routes
from milebound.decomposition.cuts.capacity import capacity_cuts
from milebound.decomposition.interfaces import Separator
from milebound.decomposition.techniques import Techniques
from milebound.heuristics.integer_network import to_integers
from tests.decomposition.test_techniques import NOTHING, SEEDS, settled_statistics
from tests.networks import random_network

GENERIC = ["tree", "column_generation", "separation", "stabilisation", "cost_range", "interfaces", "branching/strong"]


def test_a_separator_in_the_list_is_used(monkeypatch):
    monkeypatch.setattr(routes, "SEPARATORS", [Separator(capacity_cuts)])
    assert any(run["cuts"] for run in settled_statistics(Techniques(**NOTHING)))


def test_a_branching_rule_in_the_list_is_used(monkeypatch):
    asked = []

    def last_job_first(master, relaxation):
        asked.append(True)
        return reversed(list(routes.job_splits(master, relaxation)))

    monkeypatch.setattr(routes, "BRANCHING_RULES", [last_job_first, *routes.BRANCHING_RULES])
    assert any(run["nodes"] > 1 for run in settled_statistics(Techniques(**NOTHING), SEEDS[:2]))
    assert asked


@pytest.mark.parametrize("module", GENERIC)
def test_the_tree_and_the_loop_know_nothing_of_routes(module):
    source = (Path(routes.__file__).parent / f"{module}.py").read_text(encoding="utf-8")
    imported = {node.module for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)}
    allowed = {f"milebound.decomposition.{name.replace('/', '.')}" for name in GENERIC}
    assert {name for name in imported if name.startswith("milebound") and ".runtime." not in name} <= allowed


def test_a_network_states_its_features():
    network = random_network(0, priced=True, paired=True, gated=True, offers=True)
    assert network.features >= {Feature.PRICED_TIME, Feature.PAIRS, Feature.GATES, Feature.OFFERS}
    plain = to_network(mb.generate("routing", customers=3))
    assert plain.features <= PLAIN_ROUTING
    assert Feature.OPTIONAL_JOBS in replace(plain, skip_cost=np.ones(3)).features - plain.features
    with pytest.raises(mb.UnsupportedError, match=r"PyVRP does not support .*pickups with drop-offs"):
        to_integers(network)


@pytest.mark.parametrize("problem", ["routing", "mixed-fleet", "cooperative"])
def test_no_method_ignores_a_feature_that_it_was_never_taught(problem, monkeypatch):
    instance = mb.generate(problem, customers=4)
    methods = mb.list_methods(instance)
    mb.solve(instance, iterations=1)  # every module is loaded before `Feature` is replaced
    importlib.import_module("milebound.heuristics.memetic")
    known = Network.features.func
    monkeypatch.setattr(Network, "features", property(lambda network: known(network) | {"a new rule"}))
    monkeypatch.setattr("milebound.data.features.Feature", [type("New", (str,), {"value": "a new rule"})("a new rule")])
    for method in methods:
        with pytest.raises(mb.UnsupportedError, match="a new rule"):
            mb.solve(instance, method.name, iterations=1)
