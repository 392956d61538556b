import math
from itertools import permutations

import numpy as np
import pytest

from milebound.data.dispatch.sequencing import OpenStops
from milebound.data.errors import InputError
from milebound.heuristics.dispatch.rerouting import best_sequence, compile_rerouting, exact, scheduled
from milebound.models.dispatch.single_courier import build_single_courier, solve_single_courier
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline

KINDS = ("plane", "non-metric", "missing arcs", "zero travel")


def random_stops(seed, count, kind="plane", pickups=(0, 1, 1, 2, 3)):
    """Jobs listed one after another, sharing three restaurants."""
    rng = np.random.default_rng(seed)
    job, restaurant = [], []
    while len(job) < count:
        visits = [*rng.permutation(3)[: min(rng.choice(pickups), count - len(job) - 1)], -1]
        job += [len(set(job))] * len(visits)
        restaurant += visits
    owed = int(rng.integers(-1, 3))
    sites = [place if place >= 0 else 3 + stop for stop, place in enumerate([*restaurant, owed])]
    points = rng.uniform(0, 12, (count + 4, 2))
    times = np.linalg.norm(points[:, None] - points, axis=2) * (kind != "zero travel")
    if kind == "non-metric":
        times *= rng.choice([0.1, 1, 3], times.shape)
    if kind == "missing arcs":
        times[(rng.random(times.shape) < 0.35) & (times > 0)] = math.inf
    ready, due = rng.uniform(590, 630, count), rng.uniform(605, 620 + 5 * count, count)
    arrays = times[np.ix_(sites, sites)], np.array(job, int), np.array(restaurant, int), ready, due
    return OpenStops(*arrays, 600, owed, rng.choice([0, 3]), rng.choice([0, 2]), rng.choice([0, 1, 5]))


def drive(stops, order):
    """Arrivals, ε, worst lateness and late jobs in plain Python, or None for an illegal order."""
    clock, here, arrivals, delays, delivered = stops.free_at, -1, [], [], set()
    visited = [stops.at_restaurant, *(stops.restaurant[stop] for stop in order), -1]
    if visited[0] not in (-1, visited[1]):
        clock += stops.pickup_service
    for stop, restaurant, following in zip(order, visited[1:], visited[2:], strict=False):
        clock += stops.travel[here, stop]
        if stops.job[stop] in delivered or clock == math.inf:
            return None
        arrivals.append(clock)
        if restaurant == -1:
            delivered.add(stops.job[stop])
            delays.append(clock - stops.due[stop])
            clock += stops.dropoff_service
        else:
            clock = max(clock, stops.ready[stop]) + stops.pickup_service * (following != restaurant)
        here = stop
    late = [delay for delay in delays if delay > 0]
    return arrivals, -sum(delays) - stops.late_weight * sum(late), max(late, default=0), len(late)


def assert_legal(stops, found, max_delay=math.inf):
    assert sorted(found.order) == list(range(len(stops.job)))
    arrivals, *figures = drive(stops, found.order)
    assert [*found.arrivals, *found[2:]] == pytest.approx([*arrivals, *figures])
    assert found.worst_lateness <= max_delay + 1e-6


def limits(stops):
    """No limit, the best sequence's own lateness, and limits that rule that sequence out if it is late."""
    free = best_sequence(stops)
    worst = free.worst_lateness if free else 0
    return math.inf, worst, 0.95 * worst, 0.5 * worst


@pytest.mark.parametrize("kind", KINDS)
def test_exact_sequence_is_the_best_permutation(kind):
    binding = impossible = 0
    for seed in range(96):
        stops = random_stops(seed, seed % 8, kind)
        legal = list(filter(None, (drive(stops, order) for order in permutations(range(seed % 8)))))
        for limit in limits(stops):
            found = best_sequence(stops, max_delay=limit)
            values = [epsilon for _, epsilon, worst, _ in legal if worst <= limit + 1e-6]
            assert (found is None) == (not values)
            impossible += not values
            if found:
                assert_legal(stops, found, limit)
                assert found.epsilon == pytest.approx(max(values))
                binding += max(values) < max(figures[1] for figures in legal)
    assert impossible
    assert binding or kind == "zero travel"


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_milp_agrees_with_the_kernel(solver, kind):
    for seed in range(solver == "scip", 14, 2):  # each solver gets every size
        stops = random_stops(seed, seed % 7, kind)
        for limit in set(limits(stops)[::2]):
            found = best_sequence(stops, max_delay=limit)
            order = solve_single_courier(stops, max_delay=limit, solver=solver, deadline=Deadline(60))
            assert (order is None) == (found is None)
            if found:
                assert_legal(stops, scheduled(stops, order), limit)
                assert scheduled(stops, order).epsilon == pytest.approx(found.epsilon, abs=1e-3)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_binding_limit_changes_the_order_and_the_objective(solver):
    travel = np.array([[0, 11, 1], [11, 0, 10], [1, 10, 0]])
    stops = OpenStops(travel, [0, 1], [-1, -1], [0, 0], [30, 10], 0, -1, 0, 0, 1)
    for limit, order, epsilon in [(2, [0, 1], 29 - 4), (1, [1, 0], 9)]:
        found = best_sequence(stops, max_delay=limit)
        assert (found.order.tolist(), found.epsilon) == (order, epsilon)
        outcome = solve_model(build_single_courier(stops, limit), solver=solver, deadline=Deadline(60))
        assert outcome.objective == pytest.approx(epsilon, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_insertion_is_legal_and_never_beats_the_exact_answer(kind):
    possible = inserted = 0
    for seed in range(120):
        count = 1 + seed % 12
        stops = random_stops(seed, count, kind)
        for limit in limits(stops):
            best = best_sequence(stops, max_delay=limit, exact_stops=count)
            for known in (None, count // 2, count):
                found = best_sequence(stops, max_delay=limit, known=known, exact_stops=0)
                assert found or limit < math.inf or kind == "missing arcs"
                possible += best is not None
                if found:
                    inserted += 1
                    assert_legal(stops, found, limit)
                    assert found.epsilon <= best.epsilon + 1e-9
    assert inserted >= 0.8 * possible > 0


def test_insertion_is_as_good_as_every_placing_of_the_new_job():
    for seed in range(20):
        stops = random_stops(seed, 14, "non-metric", pickups=(1,))
        plan = list(range(12))
        orders = ([*plan[:i], 12, *plan[i:j], 13, *plan[j:]] for j in range(13) for i in range(j + 1))
        assert best_sequence(stops, known=12).epsilon >= max(drive(stops, order)[1] for order in orders) - 1e-9


def test_running_out_of_labels_changes_nothing(monkeypatch):
    stops = random_stops(0, 8, pickups=(0,))
    expected = best_sequence(stops).order.tolist()
    monkeypatch.setattr(exact, "_LABELS_A_STATE", 0.001)
    assert best_sequence(stops).order.tolist() == expected


def test_scheduled_prices_the_listed_order():
    compile_rerouting()
    stops = random_stops(1, 9)
    assert scheduled(stops).order.tolist() == list(range(9))
    assert_legal(stops, scheduled(stops))
    assert scheduled(stops._replace(travel=stops.travel + math.inf, late_weight=0)).epsilon == -math.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda stops: scheduled(stops, [0, 2]), "each of the 2 stops once"),
        (lambda stops: scheduled(stops, [1, 0]), "Stop 0, a pickup of job 0"),
        (lambda stops: best_sequence(stops._replace(restaurant=[-1, 0]), known=2, exact_stops=0), "Stop 1, a pickup"),
        (lambda stops: best_sequence(stops, known=3), "known: 3"),
        (lambda stops: best_sequence(stops, exact_stops=40), "exact_stops: 40"),
        (lambda stops: best_sequence(stops._replace(travel=np.zeros((2, 2)))), "3 rows and columns"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(random_stops(0, 2, pickups=(1,)))
