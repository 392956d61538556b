import gc
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from milebound.data.network import Tour
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search import annealer, annealing, compile_search, driver, search, vehicles
from milebound.runtime import arrays
from milebound.runtime.deadlines import Deadline
from tests.heuristics.cases import mixed_network, mixed_optimum, routing_network, scattered
from tests.routing.brute_force import optimum, random_instance


class StrictBoard(Scoreboard):
    """The real board drops an illegal offer in silence, which would hide a fault in the kernels."""

    def offer(self, tours, by):
        assert self.network.cost(tours) < math.inf
        return super().offer(tours, by)


def searched(network, iterations=3000, **options):
    board = StrictBoard(network)
    pool = search(board, Deadline(), iterations=iterations, **options)
    assert all(network.tour_cost(tour) < math.inf for tour in pool[:200])
    assert set(board.tours or ()) <= set(pool)
    return board


@pytest.mark.slow
def test_it_is_optimal_on_nearly_all_tiny_networks():
    misses = [seed for seed in range(96) if searched(mixed_network(seed)).cost != pytest.approx(mixed_optimum(seed))]
    assert len(misses) <= 1, misses


def test_it_is_optimal_on_nearly_all_tiny_routing_instances():
    misses = []
    for seed, instance in enumerate(map(random_instance, range(80))):
        least = optimum(instance)
        if searched(to_network(instance)).cost != pytest.approx(math.inf if least is None else least):
            misses.append(seed)
    assert len(misses) <= 1, misses


def test_a_seed_gives_one_run_whatever_the_chunks_and_threads(monkeypatch):
    network = routing_network(scattered(80, demand=1), [{"capacity": 9}])
    alone = [searched(network, 1000, seed=seed).tours for seed in range(3)]
    monkeypatch.setattr(annealer, "_CHUNK_SECONDS", 1e-4)
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(lambda seed: searched(network, 1000, seed=seed).tours, range(3))) == alone
    assert len(set(alone)) > 1


def test_the_best_plan_reaches_the_board_however_seldom_it_is_reported(monkeypatch):
    network = routing_network(scattered(80, demand=1), [{"capacity": 9}])
    often = searched(network).tours
    monkeypatch.setattr(annealer, "_REPORTING_SHARE", 1e-9)
    assert searched(network).tours == often


def test_a_far_route_takes_a_job_that_no_near_route_may():
    # Each job of the crowd needs a van to itself at time 100, so the last can only join the distant job's van.
    crowd = [{"x": 100, "y": 0, "open": 100, "close": 100, "service": 500}] * 25
    distant = {"x": 0, "y": 5, "open": 5, "close": 5}
    last = {"x": 100, "y": 1, "open": 200, "close": 200}
    network = routing_network([*crowd, distant, last], [{"count": 26}])
    for seed in range(5):
        assert Tour(0, (25, 26)) in searched(network, 100, seed=seed).tours


@pytest.mark.parametrize("width", [30, 300])
def test_long_routes_with_windows_are_priced_as_the_network_prices_them(width):
    places = enumerate(scattered(120, demand=1, service=3))
    customers = [place | {"open": 80 + 7 * index, "close": 80 + 7 * index + width} for index, place in places]
    board = StrictBoard(routing_network(customers, [{"capacity": 25}]))
    run = annealer.Annealer(board, 0)
    run.start_from(())
    for _ in range(20):
        run.cool(20.0, 20.0, Deadline(), 100)
        assert run._status["best_value"] == pytest.approx(board.cost)


def test_mapped_memory_gives_the_same_run(monkeypatch):
    network = routing_network(scattered(40, demand=1), [{"capacity": 9}])
    usual = searched(network, 300).tours
    monkeypatch.setattr(arrays, "_LARGE_BYTES", 1)
    assert searched(network, 300).tours == usual
    assert len(annealing.anneal.signatures) == 1


def test_there_is_a_plan_even_after_the_deadline():
    board = StrictBoard(routing_network(scattered(300, demand=1), [{"capacity": 9}]))
    search(board, Deadline(0))
    assert board.tours is not None


def test_it_starts_from_the_boards_plan():
    network = routing_network(scattered(60, demand=1), [{"capacity": 9}])
    board = searched(network)
    start = board.tours
    assert set(search(board, Deadline(), iterations=0)) == set(start)


def test_it_stops_when_the_gap_closes():
    board = StrictBoard(routing_network([{"x": 3, "y": 4}], [{}]))
    board.prove(10, "hand")
    search(board, Deadline(), iterations=10**12)
    assert board.tours == (Tour(0, (0,)),)


def test_many_small_penalties_together_pay_for_a_vehicle():
    network = routing_network([{"x": 5, "y": 0, "penalty": 4}] * 40, [{"fixed_cost": 130}])
    assert searched(network).cost == pytest.approx(140)


def test_one_large_van_replaces_many_small_ones():
    fleet = [{"capacity": 2, "fixed_cost": 20}, {"capacity": 30, "fixed_cost": 200}]
    assert searched(routing_network([{"x": 5, "y": 0, "demand": 1}] * 30, fleet)).cost == pytest.approx(210)


def test_it_packs_a_fleet_that_is_nearly_full():
    demands = [50, 30, 20, 41, 33, 26, 45, 38, 17, 60, 21, 19, 35, 34, 31, 48, 29, 23]
    customers = [place | {"demand": demand} for place, demand in zip(scattered(18), demands, strict=True)]
    assert searched(routing_network(customers, [{"capacity": 101, "count": 6}])).tours is not None


def test_it_finds_a_one_way_ring_that_no_single_insertion_starts():
    ids = ["depot", "c0", "c1", "c2", "c3"]
    ring = [[1 if j == (i + 1) % 5 else None for j in range(5)] for i in range(5)]
    network = routing_network([{}] * 4, [{}], matrix={"ids": ids, "distance": ring})
    assert searched(network).tours == (Tour(0, (0, 1, 2, 3)),)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_recombination_improves_on_short_rounds(monkeypatch, solver):
    monkeypatch.setattr(driver, "_RECOMBINE_STEPS", 0)
    monkeypatch.setattr(driver, "_ROUND_STEPS", 0.01)
    customers = [place | {"demand": 3 + index % 7} for index, place in enumerate(scattered(50))]
    network, finders = routing_network(customers, [{"capacity": 20}]), []
    for seed in range(3):
        board = StrictBoard(network, on_solution=lambda _, by: finders.append(by))
        search(board, Deadline(), seed=seed, iterations=800, solver=solver)
    assert "recombination" in finders


def test_compiling_covers_every_kind_of_network():
    compile_search()
    assert gc.isenabled()
    for seed in range(16):
        searched(mixed_network(seed), 10)
    assert [len(k.signatures) for k in (annealing.anneal, annealing.load, vehicles.price_solo_tours)] == [1, 1, 1]


@pytest.mark.parametrize(
    "fleet",
    [[{"count": 3, "close": 480}], [{"count": 2, "close": 480}, {"count": 2, "close": 250, "fixed_cost": 50}]],
    ids=["one type", "two types"],
)
def test_long_routes_that_greed_overfills_have_a_plan_within_few_steps(fleet, monkeypatch):
    monkeypatch.setattr(driver, "_GRACE_STEPS", 100)
    network = routing_network(scattered(250), fleet)
    assert all(searched(network, 0, seed=seed).tours for seed in range(3))
    monkeypatch.setattr(driver, "_MANY_MISSING", math.inf)
    assert searched(network, 0).tours is None
