"""A large instance is solved in little more memory than its matrices take."""

import tracemalloc

import numpy as np
import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.decomposition.limits import cost_range
from milebound.heuristics.search.search_data import build_search_data
from milebound.methods import schedule
from milebound.runtime import arrays


@pytest.mark.slow
def test_the_default_makes_no_copy_of_a_matrix(monkeypatch):
    monkeypatch.setattr(arrays, "_BLOCK_CELLS", 10_000)
    monkeypatch.setattr(schedule, "_HUGE", 5)
    mb.solve(mb.generate("routing", customers=6), iterations=1)  # imports and kernels are not to count
    instance = mb.generate("routing", customers=1800, capacity=20)
    tracemalloc.start()
    try:
        result = mb.solve(instance, iterations=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0 < result.bound < result.objective
    assert peak < 1.9 * 8 * 1800**2


@pytest.mark.parametrize("rules", [(), "all"])
def test_the_size_of_a_block_changes_nothing(rules, monkeypatch):
    instance = mb.generate("routing", customers=30, rules=rules).model_copy(update={"rounding": "round"})

    def figures():
        network = to_network(instance)
        legs = network.resources.legs if network.resources else 0
        return network.distance, network.time, legs, cost_range(network), build_search_data(network).neighbours

    whole = figures()
    monkeypatch.setattr(arrays, "_BLOCK_CELLS", 100)
    np.testing.assert_equal(figures(), whole)
