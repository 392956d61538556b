import pytest

import milebound as mb
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.profits import best_purchases, purchase_plan
from milebound.heuristics.help_me_buy.greedy import greedy_choices
from milebound.methods.help_me_buy.paper import first_stage_reference
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.extended import M4
from milebound.models.help_me_buy.m1 import M3
from milebound.models.help_me_buy.stages import build_stage2
from milebound.runtime.deadlines import Deadline
from tests.help_me_buy.brute_force import best_plan, optimum, random_instance
from tests.optima import INSTANCES, assert_proves, known_optima

SOLVERS = ("highs", "scip")
MODEL_FOR = {"orders-6": "m1", "hot-spot-6": "m1", "two-orders": "m2", "busy-couriers": "m3", "several-items": "m4"}
# M2 takes seconds a row, so it gets one for each solver.
SMALL = [row for row in known_optima("help-me-buy") if row.id[:-2] in MODEL_FOR and row.id != "two-orders-1"]


def changed(instance, **fields):
    return mb.HelpMeBuyInstance(**{**dict(instance), **fields})


def read(name):
    return mb.read(INSTANCES / "help-me-buy" / f"{name}.json")


@pytest.mark.parametrize(("path", "value"), SMALL)
@pytest.mark.slow
def test_known_optima(path, value):
    solver = SOLVERS[int(path.stem[-1]) % 2]
    assert_proves(mb.solve(mb.read(path), MODEL_FOR[path.stem[:-2]], solver=solver, time_limit=300), value)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("method", "kind"),
    [
        ("m1", {"busy": False}),
        ("m2", {"orders_per_courier": 2}),
        ("m3", {"busy": True}),
        ("m4", {"items": True, "orders_per_courier": 3}),
    ],
)
@pytest.mark.slow
def test_models_match_enumeration(method, kind, seed):
    instance = random_instance(seed, **kind)
    result = mb.solve(instance, method, solver=SOLVERS[seed % 2])
    assert_proves(result, optimum(instance))
    assert "rejected_plans" not in result.statistics


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_stops_that_are_no_time_apart_are_still_in_order(seed):
    instance = random_instance(seed, orders_per_courier=2, items=True)
    places = [*instance.stores, *instance.couriers, *instance.orders]
    distance = [[(7 * i + 3 * j + i * j) % 5 for j in range(len(places))] for i in range(len(places))]
    matrix = {"ids": [p.id for p in places], "distance": distance, "time": [[0] * len(places)] * len(places)}
    orders = [{**dict(o), "offers": [{**dict(offer), "wait": 0} for offer in o.offers]} for o in instance.orders]
    instance = changed(instance, matrix=matrix, orders=orders, scenarios=())
    assert_proves(mb.solve(instance, "m4"), optimum(instance))


@pytest.mark.parametrize("method", ["m1", "m2", "stage-1", "greedy"])
@pytest.mark.parametrize("missing", ["orders", "couriers"])
def test_nothing_to_assign(method, missing):
    assert mb.solve(changed(random_instance(1, busy=False), **{missing: ()}), method).objective == 0


@pytest.mark.parametrize(("formulation", "kind"), [(M3, {}), (M4, {"orders_per_courier": 2, "items": True})])
@pytest.mark.parametrize("seed", range(3))
def test_a_loaded_plan_is_a_solution_of_its_value(formulation, kind, seed):
    instance = random_instance(seed, **kind)
    value, routes = best_plan(instance)
    model = formulation.build(instance)
    formulation.load(model, instance, mb.Plan(routes=routes))
    assert mb.check(instance, formulation.read(model, instance)).objective == pytest.approx(value)
    for variable in model.component_data_objects():
        if variable.is_variable_type() and variable.value is not None:
            variable.fix()
    assert solve_model(model, deadline=Deadline(30)).objective == pytest.approx(value)


def test_a_late_route_is_cut_off():
    instance = random_instance(0, orders_per_courier=2)
    model = M4.build(instance)
    M4.load(model, instance, mb.Plan(routes=best_plan(instance)[1]))
    assert not M4.exclude(model, instance)
    assert M4.exclude(model, changed(instance, orders=[{**dict(order), "limit": 0} for order in instance.orders]))
    assert all(row.body() > row.ub for row in model.excluded.values())


@pytest.mark.parametrize(
    ("name", "method", "reason"),
    [
        ("busy-couriers-1", "m1", "busy"),
        ("two-orders-1", "m3", "several orders"),
        ("several-items-1", "m2", "several items"),
        ("several-items-1", "stage-1", "several items"),
        ("orders-50", "m1", "variables"),
        ("orders-50", "m4", "variables"),
    ],
)
def test_refusals(name, method, reason):
    with pytest.raises(mb.UnsupportedError, match=reason):
        mb.solve(read(name), method)


@pytest.mark.parametrize("seed", range(6))
def test_each_stage_alone(seed):
    instance = random_instance(seed)
    result = mb.solve(instance, "stage-1", solver=SOLVERS[seed % 2])
    assert (result.status, result.bound) == ("feasible", None)
    assert result.details["profit"]["first_stage"] == pytest.approx(optimum(changed(instance, scenarios=())))
    unhurried = changed(instance, scenarios=(), orders=[{**dict(order), "limit": 1e4} for order in instance.orders])
    assert first_stage_reference(instance) == pytest.approx(optimum(unhurried))
    assert result.statistics["first_stage_reference"] == first_stage_reference(instance)

    distances = Distances.of(instance)
    choices = greedy_choices(instance, distances, best_purchases(instance, distances))
    future = mb.check(instance, purchase_plan(instance, choices)).details["profit"]["future"]
    assert solve_model(build_stage2(instance, choices), deadline=Deadline(30)).objective == pytest.approx(future)


@pytest.mark.parametrize("seed", range(12))
def test_greedy_plans_are_legal_and_serve_only_at_a_profit(seed):
    instance = random_instance(seed, items=seed % 2 == 0)
    result = mb.solve(instance, "greedy")
    assert (result.status, result.bound) == ("feasible", None)
    assert all(route["profit"] > 0 for route in result.details["routes"])


def test_greedy_gives_the_first_order_its_best_courier():
    instance = read("orders-6-1")
    alone = changed(instance, orders=instance.orders[:1], scenarios=())
    assert mb.solve(alone, "greedy").objective == pytest.approx(optimum(alone))
    assert mb.solve(alone, "greedy").routes[0] in mb.solve(instance, "greedy").routes
