"""Dominance, arc fixing, pools and the tree under random resources, against enumeration."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

import milebound as mb
from milebound.data.errors import InputError
from milebound.data.network import Tour
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.pricing.labelling.neighbourhoods import WIDEST
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline
from tests.decomposition.crowded import best_solution, cheapest_tours, crowded_network
from tests.decomposition.known import network_optimum, random_network
from tests.decomposition.test_one_way import CROWDED, assert_elimination_keeps_the_optimum
from tests.decomposition.test_pricing import (
    KINDS,
    assert_labelling_is_exact,
    assert_narrowing_is_exact,
    least_by_enumeration,
    master_and_duals,
    priced_exactly,
    replaced_in_pools,
    roomy_network,
)
from tests.decomposition.test_tree import assert_settled, plant, prove
from tests.resources.networks import with_resources

SEEDS = {"hard": (1, 8, 30), "priced": (1, 8, 24), "pairs": (2, 12, 34), "gates": (4, 16, 17)}


@cache
def variants(kind):
    return [with_resources(random_network(seed, **KINDS[kind]), seed) for seed in range(40)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_elementary_labelling_finds_the_least_reduced_cost(kind):
    assert_labelling_is_exact(variants(kind))


@pytest.mark.parametrize("kind", ["hard", "priced"])
@pytest.mark.slow
def test_a_resource_is_left_out_only_until_it_charges_or_forbids_a_tour(kind):
    repaired = 0
    for seed, network in enumerate(variants(kind)):
        master, duals = master_and_duals(network, seed, subset_rows=True)
        pricer, truth = Labelling(network, Techniques(neighbours=WIDEST)), least_by_enumeration(master, duals)
        priced = priced_exactly(pricer, master, duals)
        for _ in network.resources.each:
            assert priced.least.min() <= truth + 1e-7, seed
            if pricer.enforce_limits(priced.tours):
                priced, repaired = priced_exactly(pricer, master, duals), repaired + 1
        assert priced.least.min() == pytest.approx(truth, abs=1e-7), seed
        assert master.reduced_costs(Columns.of(network, priced.tours), duals).min(initial=0) == pytest.approx(truth)
        assert all(network.tour_cost(tour) < math.inf for tour in priced.tours), seed
    assert repaired > 5


def test_shortcuts_and_completion_bounds_change_no_least_reduced_cost():
    negative = 0
    for seed, features in enumerate([{}, {"priced": True}, {"pairs": 2, "gates": 1}] * 5):
        network = with_resources(crowded_network(seed, jobs=10, capacity=18, **features), seed)
        master, duals = master_and_duals(network, seed, subset_rows=seed % 2)
        plain, *others = (
            priced_exactly(Labelling(network, techniques, lazy_limits=False), master, duals).least
            for shortcuts, bounds in product([False, True], repeat=2)
            for techniques in [Techniques(label_shortcuts=shortcuts, completion_bounds=bounds, neighbours=2 + seed % 7)]
        )
        assert all(least == pytest.approx(plain, abs=1e-7) for least in others), seed
        negative += -math.inf < plain.min() < 0
    assert negative > 7


@pytest.mark.parametrize(
    ("kind", "neighbours", "lazy"),
    [("hard", 1, False), ("hard", 3, True), ("priced", 3, True), ("paired", 1, False), ("everything", 1, False)],
)
@pytest.mark.slow
def test_narrowing_keeps_every_tour_below_the_gap(kind, neighbours, lazy):
    assert_narrowing_is_exact(variants(kind), neighbours, lazy_limits=lazy)


@pytest.mark.parametrize("kind", ["hard", "priced", "everything"])
def test_a_tour_leaves_the_pool_only_for_one_as_cheap(kind):
    assert replaced_in_pools(variants(kind)) > 20


def momentum(speed, leg, data):
    gain, toll = data
    speed += gain[leg.origin, leg.destination]
    return speed, toll[leg.vehicle, leg.destination] / speed


def with_momentum(seed):
    """The order of the stops decides the state, and two classes differ in nothing but what the resource charges."""
    rng, network = np.random.default_rng(seed), roomy_network(seed)
    twins = network.fleet._make(field[[0, 0]] for field in network.fleet)
    resource = mb.Resource(momentum, 1.0, (rng.choice([0, 0, 0, 4.0], (7, 7)), rng.uniform(0, 25, (2, 7))), "more")
    return with_resources(replace(network, fleet=twins), seed, lambda *_: [resource])


def test_a_cheaper_label_does_not_dominate_one_with_a_better_state_or_of_another_vehicle():
    networks = [with_momentum(seed) for seed in range(24)]
    assert_labelling_is_exact(networks)
    assert replaced_in_pools(networks[:8]) > 100


@pytest.mark.parametrize("kind", SEEDS)
@pytest.mark.slow
def test_fixing_and_pools_keep_the_optimum(kind, monkeypatch):
    networks = {seed: with_resources(crowded_network(seed, **CROWDED.get(kind, {})), seed) for seed in SEEDS[kind]}
    assert_elimination_keeps_the_optimum(networks, monkeypatch)


def test_without_a_start_the_tree_finds_a_plan_or_proves_that_resources_leave_none():
    emptied = 0
    for seed, network in enumerate(variants("hard")[:24]):
        optimum = network_optimum(network)
        assert_settled(*prove(network, Techniques(), neighbours=1 + seed % 3), optimum, seed)
        emptied += network_optimum(replace(network, resources=None)) < optimum == math.inf
    assert emptied > 1


def test_the_tree_for_a_first_plan_stops_once_another_has_found_one():
    network = with_resources(crowded_network(1), 1)
    tree, _ = plant(network, Techniques(), 2)
    first = tree._feasibility
    tree.board.offer(best_solution(network, cheapest_tours(network))[1], "search")
    first.run(Deadline(60))
    assert first.nodes == 0


def test_states_that_are_never_equal_do_not_multiply_on_overloaded_paths():
    network = with_resources(crowded_network(39), 39)
    assert any(resource.prefer is None for resource in network.resources.each)
    optimum, _ = best_solution(network, cheapest_tours(network))
    assert_settled(*prove(network, Techniques(label_limit=5000), neighbours=1), optimum, 39)


def room(left, leg, demand):
    left -= demand[leg.destination]
    if left < 0:
        raise ValueError("overloaded")
    return left, 0.01 * leg.distance * left


@pytest.mark.parametrize("completion_bounds", [True, False])
def test_a_function_never_sees_a_path_that_is_too_heavy(completion_bounds):
    enumerations = 0
    for seed in (1, 8, 36, 39, 44):
        plain = crowded_network(seed)
        resource = mb.Resource(room, 11.0, plain.nodes.demand[:-1])
        network = with_resources(plain, seed, lambda *_, resource=resource: [resource])
        optimum, _ = best_solution(network, cheapest_tours(network))
        tree, bounds = prove(network, Techniques(completion_bounds=completion_bounds), neighbours=2)
        assert_settled(tree, bounds, optimum, seed)
        enumerations += tree.statistics["enumerations"]
    assert enumerations


def overflowing(state, leg, data):
    return state, 0.0 if (leg.destination + 2) * 2**61 > 0 else math.inf


def test_a_tour_that_only_the_compiled_function_forbids_is_an_error_and_no_endless_repair():
    network = with_resources(crowded_network(1), 1, lambda *_: [mb.Resource(overflowing)])
    tours = [Tour(0, (job,)) for job in range(network.job_count)]
    with pytest.raises(InputError, match=r"'overflowing'.*allows in Python"):
        Labelling(network).enforce_limits([tour for tour in tours if network.tour_cost(tour) < math.inf])
