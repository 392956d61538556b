"""The default method and the tight formulation, against enumeration and known optima."""

import numpy as np
import pytest

import milebound as mb
from milebound.data.help_me_buy.distances import Distances
from milebound.decomposition.help_me_buy.errand_prices import OrderRelaxation, bound_without_errands
from milebound.heuristics.help_me_buy import errand_listing as listing
from milebound.heuristics.help_me_buy.errand_search import RouteSearch
from milebound.methods.catalogue import find_method
from milebound.methods.help_me_buy import default
from milebound.methods.help_me_buy.default import TIGHT
from milebound.methods.preparing import prepare
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.errands import largest_set
from milebound.models.help_me_buy.tight_future import Future
from milebound.runtime.deadlines import Deadline
from tests.help_me_buy.brute_force import optimum, random_instance
from tests.optima import INSTANCES, assert_proves, known_optima

KINDS = [(1, False), (1, True), (2, False), (2, True), (3, False)]


def changed(instance, **fields):
    return instance.model_copy(update=fields)


def crowded(seed):
    """Four couriers for seven orders, two each: the relaxation is often fractional."""
    instance = mb.generate("help-me-buy", seed=seed, orders=7, couriers=4, stores=2, scenarios=2, future_orders=3)
    return changed(instance, orders_per_courier=2)


@pytest.mark.parametrize(("path", "known"), known_optima("help-me-buy"))
def test_the_default_proves_known_optima(path, known):
    result = mb.solve(mb.read(path))
    assert result.method == "auto"
    assert_proves(result, known)


@pytest.mark.parametrize(("most", "items"), KINDS)
def test_both_methods_on_both_solvers_match_enumeration(most, items):
    for seed in range(12):
        instance = random_instance(seed, orders_per_courier=most, items=items)
        best = optimum(instance)
        for method in ("auto", "tight"):
            result = mb.solve(instance, method, solver=("highs", "scip")[seed % 2])
            assert_proves(result, best)
            assert "rejected_plans" not in result.statistics


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_widening_cores_close_a_fractional_relaxation(solver, monkeypatch):
    monkeypatch.setattr(default, "_FIRST_CORE", 2)
    fractional = 0
    for seed in range(6):
        result = mb.solve(crowded(seed), solver=solver)
        whole = mb.solve(crowded(seed), "tight")
        assert_proves(result, whole.objective)
        if "variables" in result.statistics:
            fractional += 1
            assert result.statistics["lp_bound"] == pytest.approx(whole.statistics["lp_bound"])
    assert fractional >= 2


@pytest.mark.parametrize(("most", "items"), KINDS)
def test_bounds_hold_at_any_prices(most, items):
    for seed in range(15):
        instance = random_instance(seed, orders_per_courier=most, items=items)
        distances, random = Distances.of(instance), np.random.default_rng(seed)
        errands = listing.list_errands(instance, distances, Deadline(), largest_set(instance))
        future, best = Future(instance, distances, errands), optimum(instance)
        for scale in (0, 0.3, 3):
            now, later = scale * random.random(future.orders), scale * random.random(future.future_orders)
            assert OrderRelaxation.at(errands, future, now, later).bound >= best - 1e-9
            assert bound_without_errands(instance, distances, future, later) >= best - 1e-9


@pytest.mark.parametrize(("limit", "value"), [("MOST_ERRANDS", 30), ("_STEPS_A_SET", (6, 6))])
def test_a_partial_list_of_errands_gives_a_plan_and_a_valid_bound(limit, value, monkeypatch):
    monkeypatch.setattr(listing, limit, value)
    short = 0
    for seed in range(15):
        instance = random_instance(seed, orders_per_courier=2, items=True)
        result, best = mb.solve(instance), optimum(instance)
        assert result.objective - 1e-6 <= best <= result.bound + 1e-6
        short += result.objective < best - 1e-6
    assert short > 0


@pytest.mark.parametrize("name", ["hot-spot-6-1", "two-orders-3", "several-items-1"])
def test_no_time_still_gives_a_plan_and_a_bound(name):
    instance = mb.read(INSTANCES / "help-me-buy" / f"{name}.json")
    result = mb.solve(instance, time_limit=1e-9)
    assert 0 < result.objective <= mb.solve(instance).objective + 1e-9 <= result.bound + 2e-9


@pytest.mark.parametrize(("most", "items"), KINDS)
def test_the_greedy_start_of_large_batches_is_legal_and_its_bound_holds(most, items, monkeypatch):
    monkeypatch.setattr(default, "_QUICK_ASSIGNMENT", 0)
    for seed in range(12):
        instance = random_instance(seed, orders_per_courier=most, items=items)
        best, hurried = optimum(instance), mb.solve(instance, time_limit=1e-9)
        assert hurried.objective - 1e-6 <= best <= hurried.bound + 1e-6 and "rejected_plans" not in hurried.statistics
        assert_proves(mb.solve(instance), best)


def test_more_orders_per_courier_never_lower_profit():
    for seed in range(10):
        profits = [mb.solve(random_instance(seed, orders_per_courier=most)).objective for most in (1, 2, 3, 99)]
        assert np.all(np.diff(profits) >= -1e-6)


def test_an_errand_that_loses_money_is_run_for_its_future():
    instance = mb.generate("help-me-buy", orders=1, couriers=1, revenue_share=0, limit=500)
    result = mb.solve(changed(instance, future_benefit=100))
    assert result.status == "optimal"
    assert result.details["profit"]["first_stage"] < 0 < result.objective


@pytest.mark.parametrize("method", ["auto", "tight"])
@pytest.mark.parametrize("most", [1, 2])
@pytest.mark.parametrize("empty", ["orders", "couriers", "scenarios"])
def test_empty_lists(empty, most, method):
    instance = changed(random_instance(1, orders_per_courier=most), **{empty: ()})
    assert_proves(mb.solve(instance, method), optimum(instance))


def test_a_loaded_plan_keeps_its_value():
    instance = crowded(0)
    result, model = mb.solve(instance), TIGHT.build(instance)
    TIGHT.load(model, instance, mb.Plan(routes=result.routes))
    model.run.fix()
    assert result.plan is not None
    assert solve_model(model, deadline=Deadline()).objective == pytest.approx(result.objective)


def test_tight_refuses_what_it_cannot_list():
    instance = mb.generate("help-me-buy", size=6)
    assert TIGHT.refusal(changed(instance, orders_per_courier=2)) is None
    assert "variables" in TIGHT.refusal(changed(instance, orders_per_courier=4))
    assert "too many ways" in TIGHT.refusal(mb.generate("help-me-buy", size=6, items=8))


@pytest.mark.parametrize("method", ["auto", "tight"])
def test_the_route_search_is_compiled_before_the_clock_starts(method, monkeypatch):
    calls, best = [], RouteSearch.best
    monkeypatch.setattr(RouteSearch, "best", lambda *args, **named: calls.append(args) or best(*args, **named))
    prepare(find_method(crowded(0), method))
    assert calls
