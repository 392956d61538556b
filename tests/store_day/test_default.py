import random

import pytest

import milebound as mb
from milebound.data.store_day.periods import periods, trips_of
from milebound.methods.store_day import integrated
from milebound.methods.store_day.hybrid import staff_in_paper_order
from milebound.methods.store_day.integrated import staff_integrated
from milebound.models.store_day.bounds import staffing_bound
from milebound.runtime.deadlines import Deadline
from tests.optima import assert_proves
from tests.store_day.brute_force import optimum, tiny_day


@pytest.mark.parametrize(("method", "solver"), [("auto", "highs"), ("set-partitioning", "highs"), ("auto", "scip")])
@pytest.mark.slow
def test_tiny_days_are_solved_exactly(method, solver):
    for seed in range(30):
        day = tiny_day(seed)
        assert_proves(mb.solve(day, method, solver=solver), optimum(day))


@pytest.mark.slow
def test_without_the_exact_model_bound_and_plan_enclose_the_optimum(monkeypatch):
    monkeypatch.setattr(integrated, "MOST_SEQUENCES", 0)
    reached = feasible = 0
    for seed in range(60):
        day = tiny_day(seed)
        best, result = optimum(day), mb.solve(day, iterations=200)
        assert "rejected_plans" not in result.statistics
        if best is None:
            assert result.plan is None
            continue
        feasible += 1
        assert result.bound <= best + 1e-6
        assert result.objective >= best - 1e-6
        reached += result.objective <= best + 1e-6
    assert reached >= 0.7 * feasible > 0


def test_the_default_is_never_dearer_than_the_papers_order_on_the_same_trips():
    cheaper = 0
    for seed in range(4):
        day = mb.generate("store-day", seed=seed, orders=400).replace(commitment=60)
        routed = mb.solve(day, "hybrid", period_method="savings")
        trips = trips_of(day, routed.plan)
        ours, papers = (mb.check(day, staff(day, trips)) for staff in (staff_integrated, staff_in_paper_order))
        assert ours.valid
        assert ours.objective <= papers.objective + 1e-6
        assert (
            staffing_bound(day, solver="highs", deadline=Deadline())
            <= ours.objective - ours.details["costs"]["transport"]
        )
        cheaper += ours.objective < papers.objective - 1e-6
    assert cheaper


def test_routing_for_drivers_beats_staffing_the_shortest_routes():
    day = mb.generate("store-day", seed=1, orders=60).replace(commitment=30)
    rush = [order.model_copy(update={"due": 540 + 30 * (index % 3)}) for index, order in enumerate(day.orders)]
    day = day.replace(orders=rush)
    shortest = [p.trip(route.stops) for p in periods(day) for route in mb.solve(p.routing).routes]
    result = mb.solve(day, iterations=300, workers=1, time_limit=300)
    assert result.bound <= result.objective < mb.check(day, staff_integrated(day, shortest)).objective


def test_a_stopped_run_has_a_plan_and_a_bound():
    result = mb.solve(mb.generate("store-day", orders=600), time_limit=0.01)
    assert 0 < result.bound <= result.objective


def test_the_default_finishes_a_small_day_exactly():
    rng = random.Random(0)
    orders = [{"id": f"o{i}", "x": rng.uniform(-8, 8), "y": rng.uniform(-8, 8), "due": "09:00"} for i in range(8)]
    day = mb.StoreDayInstance(store={"x": 0, "y": 0}, orders=orders, orders_per_trip=10**15)
    assert_proves(mb.solve(day), mb.solve(day, "set-partitioning", solver="scip").objective)
