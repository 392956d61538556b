import itertools
import math

import numpy as np
import pytest

import milebound as mb
from milebound.data.cooperative.network import to_network
from milebound.data.network import Tour
from milebound.heuristics.ga_sa import operators
from milebound.heuristics.memetic.workspace import Workspace
from tests.cooperative.brute_force import random_instance
from tests.heuristics.test_memetic import one_type, scattered
from tests.routing.brute_force import optimum

PARENT, OTHER = np.array([1, 6, 5, 2, 7, 8, 4, 3]), np.array([3, 1, 2, 4, 8, 5, 6, 7])


def test_crossover_gives_the_papers_offspring():
    assert operators.cross(PARENT, OTHER, 2, 5).tolist() == [2, 4, 8, 5, 1, 6, 7, 3]
    assert operators.cross(OTHER, PARENT, 2, 5).tolist() == [5, 2, 7, 8, 3, 1, 4, 6]


def test_mutations_give_the_papers_offspring():
    assert operators.swap(PARENT, 2, 5).tolist() == [1, 6, 8, 2, 7, 5, 4, 3]
    assert operators.insertion(PARENT, 2, 5).tolist() == [1, 6, 2, 7, 8, 5, 4, 3]
    assert operators.reversion(PARENT, 2, 5).tolist() == [1, 6, 8, 7, 2, 5, 4, 3]


def test_roulette_and_annealing_have_the_stated_chances():
    draws = (np.arange(700) + 0.5) / 700
    assert np.bincount(operators.roulette(np.array([1.0, 2.0, 4.0]), draws)).tolist() == [400, 200, 100]
    assert set(operators.roulette(np.array([3.0, 0.0]), draws)) == {1}
    assert np.mean([operators.accepts(3, 2, draw) for draw in draws]) == pytest.approx(math.exp(-1.5), abs=0.002)
    assert operators.accepts(-1, 0, 0.5) and not operators.accepts(1, 0, 0.5)


def test_the_savings_tour_goes_round_a_ring():
    order = np.random.default_rng(0).permutation(30)
    points = np.exp(2j * np.pi * np.r_[order + 1, 0] / 31)
    tour = order[operators.savings_tour(abs(points[:, None] - points))].tolist()
    assert list(range(30)) in (tour, tour[::-1])


def test_split_and_repair_price_waiting_and_lateness():
    gains = 0
    for seed in range(80):
        network, rng = to_network(random_instance(seed).replace(shoppers=[])), np.random.default_rng(seed)
        if not (jobs := network.job_count):
            continue
        tour, workspace = rng.permutation(jobs), Workspace(network, None, rng)
        best = min(
            network.cost([Tour(0, tuple(route)) for route in np.split(tour, cuts)])
            for count in range(jobs)
            for cuts in itertools.combinations(range(1, jobs), count)
        )
        workspace.split(tour)
        assert network.cost(workspace.individual().tours()) == pytest.approx(best)
        workspace.rebuild(operators.victims(tour, workspace.data.near, 20, 4, rng))
        rebuilt = workspace.individual()
        assert sorted(rebuilt.tour) == list(range(jobs))
        if best < math.inf:
            assert network.cost(rebuilt.tours()) == pytest.approx(rebuilt.cost) and rebuilt.cost <= best + 1e-9
            gains += rebuilt.cost < best - 1e-6
    assert gains > 10


def test_it_finds_the_enumerated_optimum_and_claims_no_bound():
    solvable = 0
    for seed in range(60):
        instance = one_type(seed)
        best, result = optimum(instance), mb.solve(instance, "ga-sa", iterations=10)
        assert "rejected_plans" not in result.statistics and result.bound is None
        assert result.objective == (None if best is None else pytest.approx(best))
        solvable += best is not None
    assert solvable > 30


@pytest.mark.parametrize(("count", "routes"), [(None, 3), (2, 2)])
def test_a_vehicle_count_binds(count, routes):
    """The two light customers are neighbours, but two vehicles suffice only if they are parted."""
    instance = mb.RoutingInstance(
        depots=[{"id": "D", "x": 0, "y": 0}],
        vehicles=[{"id": "v", "depot": "D", "capacity": 10, "count": count}],
        customers=[{"id": f"c{x}", "x": x, "y": 0, "demand": q} for x, q in [(50, 4), (51, 4), (-1, 6), (-2, 6)]],
    )
    result = mb.solve(instance, "ga-sa", iterations=3)
    assert len(result.routes) == routes and result.objective == pytest.approx(optimum(instance))


def test_a_seed_repeats_and_every_limit_stops_it():
    instance = scattered(60)
    first, again, other = (mb.solve(instance, "ga-sa", iterations=2, repairs=3, seed=seed) for seed in (1, 1, 2))
    assert first.routes == again.routes != other.routes and first.statistics["generations"] == 2
    assert 3 <= mb.solve(scattered(5), "ga-sa", patience=3).statistics["generations"] < 10
    hurried = mb.solve(instance, "ga-sa", time_limit=1e-9)
    assert hurried.status == "feasible" and hurried.statistics["generations"] == 0
