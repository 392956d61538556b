import math
import random
from functools import partial
from itertools import pairwise

import pytest

import milebound as mb
from milebound.data.store_day import size
from milebound.data.store_day.periods import Period, Trip, periods, rostered, trips_of
from milebound.heuristics.store_day.sectors import improved
from milebound.heuristics.store_day.sweep import lined_up, shortened, swept
from milebound.methods.run import Options, Run
from milebound.methods.schedule import brief_search
from milebound.methods.store_day.hybrid import route_periods
from milebound.methods.store_day.integrated import solve_day
from milebound.models.store_day.bounds import radial_bound
from milebound.models.store_day.workforce import chained
from milebound.runtime.deadlines import Deadline
from tests.store_day.brute_force import optimum, plans, tiny_day

FREE = [{"id": "free", "fixed_cost": 0, "pay_per_order": 0, "score": 100, "speed": 10}]


@pytest.fixture
def every_day_is_large(monkeypatch):
    monkeypatch.setattr(size, "MOST_PAIRS", 0)


def day_at(places, store=None, **settings):
    orders = [{"id": f"o{number}", **place, "due": "09:00"} for number, place in enumerate(places)]
    return mb.StoreDayInstance(store=store or {"x": 0, "y": 0}, orders=orders, **settings)


@pytest.mark.slow
def test_bound_and_plan_enclose_the_optimum(every_day_is_large):
    feasible = planned = 0
    for seed in range(60):
        day = tiny_day(seed)
        best, result = optimum(day), mb.solve(day, iterations=50)
        assert "rejected_plans" not in result.statistics
        if best is None:
            assert result.plan is None
            continue
        assert any(event.by == "radial bound" for event in result.history) == (day.matrix is None)
        assert result.bound <= best + 1e-6
        feasible += 1
        if result.plan:
            assert result.objective >= best - 1e-6
            planned += 1
    assert planned == feasible > 20


def test_the_radial_bound_is_below_the_least_transport():
    tight = 0
    for seed in range(120):
        day = tiny_day(seed).replace(workforce=FREE)
        if costs := [cost for cost, _, _ in plans(day)]:
            bound = sum(map(radial_bound, periods(day)))
            assert bound <= min(costs) + 1e-9
            tight += bound >= 0.9 * min(costs)
    assert tight > 20


def test_the_radial_bound_is_exact_along_a_great_circle(every_day_is_large):
    """Five orders on the equator, across the date line, two on a trip: out to the fifth, the third and the first."""
    places = [{"lon": -180 + 0.01 * step, "lat": 0} for step in range(5)]
    day = day_at(places, {"lon": 179.99, "lat": 0}, orders_per_trip=2, cost_per_km=1, workforce=FREE)
    result = mb.solve(day, iterations=200)
    assert result.status == "optimal"
    assert result.statistics["transport_bound"] == pytest.approx(2 * (5 + 3 + 1) * 1.112, rel=1e-3)


def test_the_line_visits_a_grid_by_neighbours():
    (period,) = periods(day_at([{"x": x / 10, "y": y / 10} for x in range(16) for y in range(16)]))
    steps = [math.dist(a.point, b.point) for a, b in pairwise(lined_up(period).orders)]
    assert steps == pytest.approx([0.1] * 255)


def test_shortened_trips_are_punctual_and_back_in_time():
    day = mb.generate("store-day", orders=600, radius=7, close=600)
    period = lined_up(periods(day)[0])
    trips = swept(period)
    assert any(trip.late[2] for trip in trips)
    assert any(trip.back > period.end for trip in trips)
    cut = shortened(period, trips, 2, period.end)
    assert sorted(stop for trip in cut for stop in trip.stops) == sorted(order.id for order in period.orders)
    assert all(not trip.late[2] and trip.is_back_by(period.end) for trip in cut)


@pytest.mark.parametrize("turn", [0, 1])
def test_sectors_save_distance_and_keep_the_staffing(turn):
    day = mb.generate("store-day", orders=1400, radius=8, close=570).replace(min_score=0, min_on_time=0)
    day_periods = [lined_up(period) for period in periods(day)]
    typed = [(2 * (index % 2), trip) for period in day_periods for index, trip in enumerate(swept(period))]
    search = partial(brief_search, options=Options(iterations=300), again=turn)
    shorter = improved(day_periods, typed, search, Deadline(), 2, turn)
    before, after = (mb.check(day, rostered(chained(day, trips))) for trips in (typed, shorter))
    assert after.valid
    assert after.details["costs"]["transport"] < before.details["costs"]["transport"]
    assert after.details["costs"]["fixed"] <= before.details["costs"]["fixed"]
    assert after.details["score"] == before.details["score"]
    assert after.details["on_time"] >= before.details["on_time"]


def test_a_stopped_run_has_a_plan_and_a_bound_without_any_matrix(every_day_is_large, monkeypatch):
    monkeypatch.setattr(Period, "routing", property(lambda period: pytest.fail("a period was built for routing")))
    day = mb.generate("store-day", orders=2000, radius=8).with_types(["outsourced"])
    day = day.replace(min_score=90, min_on_time=1)
    run = Run(day, Options())
    run.deadline.cancel()
    solve_day(day, run)
    assert 0 < run.bound <= run.objective


def test_a_day_whose_matrices_take_seconds_has_a_plan_before_them(monkeypatch):
    monkeypatch.setattr(Period, "routing", property(lambda period: pytest.fail("a period was built for routing")))
    day = mb.generate("store-day", orders=3000, close=540)
    run = Run(day, Options(), progress=lambda event: run.deadline.cancel())
    assert not size.outgrows_matrices(day, run.options.time_limit)
    solve_day(day, run)
    assert 0 < run.bound <= run.objective


def test_types_are_mixed_where_none_can_serve_alone(every_day_is_large):
    slow = {"id": "slow", "fixed_cost": 1, "pay_per_order": 1, "score": 100, "speed": 1}
    rude = {"id": "rude", "fixed_cost": 1, "pay_per_order": 1, "score": 90, "speed": 11}
    day = day_at([{"x": 1, "y": 0}, {"x": -9, "y": 0}], workforce=[slow, rude], min_on_time=1)
    assert mb.solve(day, iterations=50).objective == pytest.approx(optimum(day))


def test_a_start_is_improved(every_day_is_large):
    day = mb.generate("store-day", orders=200, close=570)
    start = rostered(("in-house", [period.trip([order.id])]) for period in periods(day) for order in period.orders)
    result = mb.solve(day, start=start, iterations=50)
    assert len(trips_of(day, result.plan)) < 40


def test_a_short_limit_or_a_large_day_does_without_matrices():
    def outgrows(orders, seconds):
        return size.outgrows_matrices(day_at([{"x": 1, "y": 0}] * orders), seconds)

    assert [outgrows(900, 0.01), outgrows(5000, 60), outgrows(5000, 5), outgrows(6000, 600)] == [0, 0, 1, 1]


def test_hybrid_refuses_a_large_day_and_names_the_default(every_day_is_large):
    day = mb.generate("store-day", orders=600)
    with pytest.raises(mb.UnsupportedError, match=r"hybrid cannot take .* pairs of orders.* Use auto\."):
        mb.solve(day, "hybrid")
    with pytest.raises(mb.UnsupportedError, match=r"pairs of orders.* auto"):
        route_periods(day)


def test_each_trip_goes_to_the_first_driver_who_is_back():
    day, rng = tiny_day(0).replace(workforce=FREE), random.Random(0)
    starts = sorted(rng.randrange(10) for _ in range(200))
    trips = [Trip(start, (str(n),), 1, start + rng.choice([0, 0.5, 1, 2.5]), (0,)) for n, start in enumerate(starts)]
    shifts = []
    for trip in trips:
        free = [shift for shift in shifts if shift[-1].start < trip.start >= shift[-1].back]
        free[0].append(trip) if free else shifts.append([trip])
    assert chained(day, [(0, trip) for trip in trips]) == [("free", shift) for shift in shifts]
