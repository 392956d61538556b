import itertools
import math
import random
import re
from pathlib import Path

import networkx as nx
import pytest

import milebound as mb
from milebound.data.store_day.instance import PAPER_WORKFORCE, StoreDayInstance
from milebound.data.store_day.periods import Trip, periods
from milebound.heuristics.path_cover import minimum_path_cover, super_order_dag
from milebound.methods.store_day.hybrid import period_trips, route_periods, staff_in_paper_order
from milebound.models.gateway import solve_model
from milebound.models.store_day.mp_cvrp_tw import build_mp_cvrp_tw, load_trips, read_trips
from milebound.models.store_day.wtap import solve_wtap
from milebound.runtime.deadlines import Deadline
from tests.routing.brute_force import optimum as routing_optimum
from tests.store_day.brute_force import optimum

TABLE_7 = [140, 109, 106, 162, 131, 145, 109, 124, 144, 153, 108, 111, 82, 103, 72, 107, 78, 103, 92, 79, 90, 29]
both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def small_day(seed, orders=7, dues=(540, 570), **settings):
    """Some have twins without service, and some a matrix with holes in place of coordinates."""
    rng = random.Random(seed)
    places = [{"x": rng.choice([-7, 2, 6]), "y": rng.choice([-6, 1, 9])} for _ in range(orders)]
    fields = {"store": {"id": "S", "x": 0, "y": 0}, "service": rng.choice([0, 3]), "orders_per_trip": rng.randint(2, 4)}
    if seed % 3 == 2:
        ids = ["S", *map(str, range(orders))]
        distance = [
            [None if "S" not in (a, b) and rng.random() < 0.2 else rng.randint(0, 15) for b in ids] for a in ids
        ]
        time = [[rng.choice([0, 4, 14]) for _ in ids] for _ in ids]
        fields |= {"store": {"id": "S"}, "matrix": {"ids": ids, "distance": distance, "time": time}}
        places = [{}] * orders
    rows = [{"id": str(n), "due": rng.choice(dues)} | place for n, place in enumerate(places)]
    return StoreDayInstance(orders=rows, **fields | settings)


def least_transport(day):
    return sum(routing_optimum(period.routing) for period in periods(day))


@both_solvers
def test_mp_cvrp_tw_has_the_enumerated_optimum(solver):
    for seed in range(12):
        day = small_day(seed)
        model, best = build_mp_cvrp_tw(day), least_transport(day)
        outcome = solve_model(model, solver=solver, deadline=Deadline())
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))
        trips = read_trips(model)
        assert sorted(stop for trip in trips for stop in trip.stops) == [order.id for order in day.orders]
        assert day.cost_per_km * sum(trip.distance for trip in trips) == pytest.approx(best)


def test_loaded_trips_keep_every_constraint_and_are_read_back():
    import pyomo.environ as pyo

    for seed in range(12):
        day = small_day(seed)
        model, trips = build_mp_cvrp_tw(day), period_trips(day, route_periods(day, "savings"))
        load_trips(model, trips)
        assert min(row.slack() for row in model.component_data_objects(pyo.Constraint)) > -1e-9
        assert set(read_trips(model)) == set(trips)


def test_mp_cvrp_tw_is_infeasible_with_an_order_out_of_reach():
    day = StoreDayInstance(store={"x": 0, "y": 0}, orders=[{"id": "far", "x": 99, "y": 0, "due": 540}])
    assert solve_model(build_mp_cvrp_tw(day), deadline=Deadline()).status == "infeasible"
    assert route_periods(day, time_limit=0.1)[0].status == "infeasible"


def test_large_models_and_unknown_methods_are_refused():
    day = small_day(0, 100, dues=[540])
    with pytest.raises(mb.UnsupportedError, match="100 orders need"):
        build_mp_cvrp_tw(day)
    with pytest.raises(mb.UnsupportedError, match="the period from 08:30"):
        mb.solve(day, "hybrid", period_method="mp-cvrp-tw")
    with pytest.raises(mb.InputError, match="'memtic' is no method for a period"):
        route_periods(day, "memtic")


def random_trips(seed, count, period_count):
    rng = random.Random(seed)
    starts = (30.0 * rng.randrange(period_count) for _ in range(count))
    lengths = [0, 12, 30, 30 + 1e-7, 30.01, 75]
    return [Trip(start, (str(n),), 1, start + rng.choice(lengths), ()) for n, start in enumerate(starts)]


def may_follow(trip, later):
    return trip.start < later.start and trip.back <= later.start + 1e-6


@pytest.mark.parametrize(("count", "period_count"), [(0, 1), (9, 1), (12, 4), (60, 9), (3000, 27), (1500, 3000)])
def test_the_path_cover_is_as_small_as_the_largest_overlap(count, period_count):
    for seed in range(20 if count < 100 else 1):
        trips = random_trips(seed, count, period_count)
        paths = minimum_path_cover(trips)
        assert sorted(trip.stops for path in paths for trip in path) == sorted(trip.stops for trip in trips)
        assert all(may_follow(*pair) for path in paths for pair in itertools.pairwise(path))
        under_way = (
            sum(trip.start == time or trip.start < time < trip.back - 1e-6 for trip in trips)
            for time in {trip.start for trip in trips}
        )
        assert len(paths) == max(under_way, default=0)


def test_the_dag_has_the_arcs_of_formula_16():
    trips = random_trips(0, 40, 6)
    dag = super_order_dag(trips)
    assert set(dag) == set(trips) and nx.is_directed_acyclic_graph(dag)
    assert set(dag.edges) == {pair for pair in itertools.permutations(trips, 2) if may_follow(*pair)}


@both_solvers
@pytest.mark.parametrize(("types", "cost"), [(1, 4137), (2, 4048), (3, 4032.5)])
def test_wtap_on_table_7(solver, types, cost):
    assignment = solve_wtap(TABLE_7, workforce=PAPER_WORKFORCE[:types], solver=solver)
    assert assignment.optimal and assignment.cost == cost


@both_solvers
def test_wtap_has_the_enumerated_optimum(solver):
    for seed in range(25):
        rng = random.Random(seed)
        sizes = [rng.randint(1, 90) for _ in range(5)]
        late = [[rng.randint(0, size // 4) for _ in range(3)] for size in sizes]
        score, share, best = rng.choice([90, 93, 95, 97]), rng.choice([0.85, 0.9, 0.95]), math.inf
        for choice in itertools.product(range(3), repeat=5):
            chosen = [(size, row[j], PAPER_WORKFORCE[j]) for size, row, j in zip(sizes, late, choice, strict=True)]
            mean = sum(size * kind.score for size, _, kind in chosen) / sum(sizes)
            if mean >= score - 1e-6 and 1 - sum(count for _, count, _ in chosen) / sum(sizes) >= share - 1e-6:
                best = min(best, sum(kind.fixed_cost + kind.pay_per_order * size for size, _, kind in chosen))
        assignment = solve_wtap(sizes, late, min_score=score, min_on_time=share, solver=solver)
        assert (assignment.cost if assignment else math.inf) == best


@both_solvers
@pytest.mark.parametrize(("excess", "kind"), [(0.9e-6, "outsourced"), (1.1e-6, "in-house")])
def test_wtap_keeps_the_checkers_tolerance(solver, excess, kind):
    assert solve_wtap([10], min_score=93 + excess, solver=solver).types == (kind,)
    assert solve_wtap([10], [[0, 1, 2]], min_score=0, min_on_time=0.9 + excess, solver=solver).types == (kind,)


@pytest.mark.parametrize("method", ["memetic", "mp-cvrp-tw", "branch-and-price"])
def test_the_hybrid_routes_at_least_cost_and_encloses_the_optimum(method):
    for seed in range(6):
        day = small_day(seed, 5, min_on_time=0.5)
        result = mb.solve(day, "hybrid", period_method=method, iterations=10)
        assert sum(period["cost"] for period in result.statistics["periods"]) == pytest.approx(least_transport(day))
        assert result.statistics["trips"] == len(result.routes)
        assert (result.bound is None) == (method == "memetic")
        assert result.bound is None or result.bound <= optimum(day) + 1e-6 <= result.objective + 2e-6


@pytest.mark.parametrize("method", ["memetic", "mp-cvrp-tw"])
def test_there_is_a_plan_without_any_time(method):
    assert mb.solve(small_day(0, 40), "hybrid", period_method=method, time_limit=1e-9).plan is not None


def test_a_period_without_a_plan_falls_back(monkeypatch):
    monkeypatch.setattr("milebound.heuristics.memetic.memetic", lambda *_, **__: 0)
    result = mb.solve(small_day(0), "hybrid")
    assert result.plan is not None
    assert {period["fallback"] for period in result.statistics["periods"]} == {"savings"}


def test_an_infeasible_wtap_proves_nothing_about_the_day():
    orders = [{"id": name, "x": 16, "y": 0, "due": 540} for name in "ab"]
    day = StoreDayInstance(store={"x": 0, "y": 0}, orders=orders, workforce=PAPER_WORKFORCE[2:], min_score=0)
    assert staff_in_paper_order(day, [periods(day)[0].trip([name]) for name in "ab"]) is not None
    result = mb.solve(day, "hybrid", period_method="mp-cvrp-tw")
    assert result.status == "unknown" and "Other trips" in result.reason


@pytest.mark.slow
def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs" / "store-day-paper.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert mb.check(names["day"], names["plan"]).valid and names["assignment"].cost == 4032.5
