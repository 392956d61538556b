"""Edits of a master that are unusual, badly scaled or mistaken."""

import math
import random

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.methods import schedule
from tests.master.all_routes import assert_solved, legal_routes, optimum, small_instance

ROUTING = small_instance("routing", 1)
LEG = ("van", "1", "2")


def solved(instance, model, method="branch-and-price", **options):
    return mb.solve(instance, method, models=model, workers=1, time_limit=20, **options)


def with_row(row):
    return lambda m: m.add_component("mine", pyo.Constraint(rule=row))


def routine_over(routes):
    def best_route(prices):
        return min(routes, key=prices.reduced_cost)

    return best_route


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (r"routes\[van\] is fixed, but has no value", lambda m: m.routes["van"].fix()),
        (r"flow\[van,.* is fixed, but has no value", lambda m: m.flow[LEG].fix()),
        ("fix its flow at 0", lambda m: m.arcs.remove(LEG)),
        ("fix its flow at 0", lambda m: m.flow.__delitem__(LEG)),
        ("must stay integer", lambda m: pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)),
        (r"routes\[van\] .* must stay integer", lambda m: setattr(m.routes["van"], "domain", pyo.RangeSet(0, 4, 4))),
        (r"route_cost\[van\] .* must stay continuous", lambda m: setattr(m.route_cost, "domain", pyo.Integers)),
        ("mine has a number over", with_row(lambda m: m.cost >= 1e25)),
        ("mine has a number over", with_row(lambda m: 1e-12 * m.routes["van"] + 1e9 * m.flow[LEG] <= 1)),
        ("huge has a bound", lambda m: m.add_component("huge", pyo.Var(bounds=(1e21, None)))),
        ("The objective is not linear, and a master must be", lambda m: m.objective.set_value(m.cost**2)),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_refused(message, change):
    change(model := mb.master(ROUTING))
    with pytest.raises((mb.InputError, mb.UnsupportedError), match=message):
        solved(ROUTING, model)


def test_a_nonlinear_lazy_row_is_refused():
    def squares(model, flows):
        return model.cost**2 <= 1

    with pytest.raises(mb.UnsupportedError, match=r"squares\[0\] is not linear, and a master must be"):
        solved(ROUTING, mb.master(ROUTING, lazy=squares))


def test_a_tiny_gain_without_end_is_found_beside_a_large_cost():
    model = mb.master(ROUTING)
    model.free, model.switch = pyo.Var(), pyo.Var(within=pyo.Binary)
    model.objective.set_value(model.cost + 1e3 * model.switch - 1e-7 * model.free)
    with pytest.raises(mb.InputError, match="nothing stops free"):
        solved(ROUTING, model)


def test_a_master_is_not_exported_without_its_routes(tmp_path):
    for method in "master", mb.master(ROUTING), mb.master:
        with pytest.raises(mb.InputError, match="no routes until pricing finds them"):
            mb.export(ROUTING, method, tmp_path / "master.lp")


def test_a_variable_in_tiny_units_is_proven_and_shown_in_them():
    def emitted(model):
        chance = random.Random(0)
        return sum(chance.uniform(0, 30) * flow for flow in model.flow.values())

    model, plain = mb.master(ROUTING), mb.master(ROUTING)
    model.nanograms = pyo.Var()
    model.emitted = pyo.Constraint(expr=1e-9 * model.nanograms == emitted(model))
    model.objective.set_value(model.cost + 2e-9 * model.nanograms)
    plain.objective.set_value(plain.cost + 2 * emitted(plain))
    assert_solved(result := solved(ROUTING, model, "auto"), model, optimum(ROUTING, plain))
    columns = solved(ROUTING, model, "column-generation").columns
    ((cost, weight),) = columns[columns.kind == "variable"][["cost", "weight"]].to_numpy()
    assert math.isclose(cost, 2e-9)
    assert 0 < cost * weight < result.model_objective


@pytest.mark.parametrize("seed", [1, 34])
def test_free_variables_do_not_cost_the_proof(seed, monkeypatch):
    monkeypatch.setattr(schedule, "run_search", lambda *_, **__: [])
    model, chance = mb.master(instance := small_instance("routing", seed)), random.Random(seed)
    model.most, model.least, model.toll = pyo.Var(), pyo.Var(), pyo.Var()
    model.used, model.rows = pyo.Var(model.types, within=pyo.Binary), pyo.ConstraintList()
    model.rows.add(model.toll == sum(chance.uniform(0, 30) * flow for flow in model.flow.values()))
    for kind, cost in model.route_cost.items():
        model.rows.add(cost <= model.most)
        model.rows.add(cost >= model.least - 10 * (1 - model.used[kind]))
        model.rows.add(model.routes[kind] <= 10 * model.used[kind])
    model.rows.add(model.most - model.least <= 80)
    model.objective.set_value(0.3 * model.toll + 5 * model.used["van"])
    assert_solved(solved(instance, model), model, optimum(instance, model))


def test_a_lazy_row_may_be_off_by_its_own_rounding():
    """The start is accepted, and a row from a later point then cuts it off by a hair."""
    start, calls = mb.solve(ROUTING, workers=1), []

    def at_least(model, flows):
        calls.append(flows)
        return model.cost >= start.objective + 1e-6 if len(calls) > 1 else None

    model = mb.master(ROUTING, lazy=at_least)
    model.whole = pyo.Var(within=pyo.Binary)
    model.half = pyo.Constraint(expr=2 * model.whole >= 1)  # so that the root's LP proves nothing
    model.objective.set_value(model.cost + 50 * model.whole)
    assert_solved(solved(ROUTING, model, start=start, enumeration=False), model, optimum(ROUTING, model))
    assert len(calls) > 1


@pytest.mark.slow
def test_the_note_says_why_a_reward_for_cost_is_not_proven():
    model = mb.master(instance := small_instance("mixed-fleet", 1))
    model.objective.sense = pyo.maximize
    result = solved(instance, model, "column-generation")
    assert result.model_bound >= optimum(instance, model)
    assert "the objective rewards a higher cost" in result.statistics["note"]


@pytest.mark.parametrize("pricing", ["labelling", pytest.param("mip", marks=pytest.mark.slow), "routine"])
def test_a_courier_may_have_to_drive_without_a_job(pricing):
    model = mb.master(instance := small_instance("mixed-fleet", 1))
    courier, routes = instance.occasional[0].id, legal_routes(instance)
    model.idle = pyo.Constraint(expr=sum(model.serves[courier, job] for job in model.jobs) == 0)
    model.objective.set_value(model.cost - 50 * model.routes[courier])
    if pricing == "routine":
        working = routine_over([route for route, _ in routes if set(route.ids) & set(model.jobs)])
        result = solved(instance, model, working, built_in_pricing=False, exact_pricing=True)
    else:
        result = solved(instance, model, pricing=pricing)
    assert_solved(result, model, optimum(instance, model, routes))


@pytest.mark.slow
def test_a_routine_alone_is_told_which_routes_a_pricing_model_forbids():
    instance = small_instance("mixed-fleet", 2)
    pricing, dedicated = mb.formulate(instance, "dedicated-pricing"), {vehicle.id for vehicle in instance.dedicated}
    for block in pricing.vehicle.values():
        block.short = pyo.Constraint(expr=sum(block.visits.values()) <= 1)
    routes, model = legal_routes(instance), mb.master(instance)
    allowed = [(route, cost) for route, cost in routes if route.vehicle not in dedicated or len(route.stops) <= 1]
    routine = routine_over([route for route, _ in routes if len(route.stops) <= 2 or route.vehicle not in dedicated])
    result = solved(instance, [model, pricing], routine, built_in_pricing=False, exact_pricing=True)
    assert_solved(result, model, optimum(instance, model, allowed))
