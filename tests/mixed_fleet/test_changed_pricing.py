"""A changed pricing model says which routes exist. The truth is an enumeration that applies the same rule."""

import math
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.decomposition.pricing.labelling import pricer as labelling
from milebound.methods.mixed_fleet.pricing_mips import PaperMipSearch
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline
from tests.mixed_fleet.brute_force import best_plan, optimum, optimum_among, random_instance

OCCASIONAL, DEDICATED = "occasional-pricing", "dedicated-pricing"
TOWN = mb.MixedFleetInstance(
    late_cost=0.5,
    depots=[{"id": "D", "x": 0, "y": 0}],
    dedicated=[{"id": name, "depot": "D", "capacity": 2, "cost_per_distance": 1} for name in ("van", "twin")],
    occasional=[{"id": "ann", "x": 1, "y": 1, "capacity": 2, "cost_per_distance": 0.6}],
    customers=[
        {"id": name, "x": x, "y": y, "demand": 1, "due": 6}
        for name, x, y in (("a", 4, 0), ("b", 5, 1), ("c", -3, 2), ("d", -4, 1))
    ],
)


def one_customer_each(model):
    for block in model.vehicle.values():
        block.short = pyo.Constraint(expr=sum(block.visits[i] for i in model.customers) <= 1)
    return model


def short_for(name):
    return lambda vehicle, stops: hasattr(vehicle, "depot") != (name == DEDICATED) or len(set(stops) - {"D"}) <= 1


def assert_model_optimum(result, truth):
    assert (result.bound, result.error) == (None, None)
    assert result.model_status == ("infeasible" if truth is None else "optimal")
    assert [result.objective, result.model_objective, result.model_bound] == pytest.approx([truth] * 3, abs=1e-5)


@pytest.mark.parametrize(("name", "times"), [(OCCASIONAL, "flow"), (DEDICATED, "big-m")])
def test_a_new_row_changes_the_optimum_though_the_start_is_cheaper(name, times):
    model = one_customer_each(mb.formulate(TOWN, name, times=times))
    model.job_dual["a"] = 3
    truth = optimum_among(TOWN, short_for(name))
    assert truth > optimum(TOWN) + 1
    assert_model_optimum(mb.solve(TOWN, model, start=best_plan(TOWN)), truth)
    assert [dual.value for dual in model.job_dual.values()] == [3, 0, 0, 0]


@pytest.mark.parametrize("method", ["dive", "column-generation", pytest.param("auto", marks=pytest.mark.slow)])
def test_each_loop_keeps_to_a_change(method):
    result = mb.solve(TOWN, method, models={OCCASIONAL: one_customer_each})
    truth = optimum_among(TOWN, short_for(OCCASIONAL))
    assert result.bound is None
    assert result.model_bound - 1e-6 <= truth <= result.objective + 1e-6
    assert result.model_bound > optimum(TOWN) + 1
    assert all(len(route.stops) <= 2 for route in result.routes if route.vehicle == "ann")


@pytest.mark.slow
@pytest.mark.parametrize("pricing", ["labelling", "mip"])
def test_our_pricing_runs_only_for_the_kind_that_is_unchanged(pricing, monkeypatch):
    priced = set()
    search, build = labelling.search_tours, PaperMipSearch.build
    mb.solve(TOWN)  # loading the kernels prices a network of its own
    monkeypatch.setattr(labelling, "search_tours", lambda *a: priced.add(("labelling", *a[1].classes)) or search(*a))
    monkeypatch.setattr(PaperMipSearch, "build", lambda *a: priced.add(("mip", a[1])) or build(*a))
    monkeypatch.setattr(labelling, "compile_labelling", lambda: None)
    models = [mb.formulate(TOWN, name) for name in (OCCASIONAL, DEDICATED)]
    assert_model_optimum(mb.solve(TOWN, "branch-and-price", models=models, pricing=pricing), optimum(TOWN))
    assert priced == set()
    assert_model_optimum(mb.solve(TOWN, models[0], pricing=pricing), optimum(TOWN))
    assert priced == {(pricing, 0)}


def check_random_changes(seed):
    instance = random_instance(seed)
    ids = [job.id for job in (*instance.customers, *instance.tasks)]
    if len(ids) < 2:
        return False
    first, last = ids[0], ids[-1]
    loner = instance.occasional[0].id if instance.occasional else None

    def change(model):
        model.jobs = pyo.Var(model.vehicles, domain=pyo.Integers, bounds=(0, 2))
        model.count = pyo.Constraint(
            model.vehicles, rule=lambda m, k: m.jobs[k] == sum(m.vehicle[k].visits[j] for j in ids)
        )
        for vehicle, block in model.vehicle.items():
            block.drives[first, last].fix(0)
            if vehicle == loner:
                block.visits[last].fix(1)

    def allowed(vehicle, stops):
        few = sum(stop in ids for stop in stops) <= 2
        return few and (first, last) not in pairwise(stops) and (vehicle.id != loner or last in stops)

    names = [info.name for info in mb.list_models(instance) if info.name.endswith("-pricing")]
    models = [mb.formulate(instance, name, times=("flow", "big-m")[seed % 2]) for name in names]
    for model in models:
        change(model)
    truth = optimum_among(instance, allowed)
    result = mb.solve(instance, "branch-and-price", models=models, start=best_plan(instance))
    assert_model_optimum(result, truth)
    return truth != pytest.approx(optimum(instance))


@pytest.mark.slow
def test_random_instances_with_own_and_fixed_variables():
    assert sum(map(check_random_changes, range(4))) >= 2


def least_reduced_cost(instance, name, times, dual):
    model = mb.formulate(instance, name, times=times)
    model.job_dual.store_values(dict.fromkeys(model.job_dual, dual))
    return solve_model(model, deadline=Deadline()).objective


@pytest.mark.slow
def test_both_forms_of_time_price_alike():
    negative = 0
    for instance in map(random_instance, range(10, 14)):
        for name in {info.name for info in mb.list_models(instance)} & {OCCASIONAL, DEDICATED}:
            flow, printed = (least_reduced_cost(instance, name, times, 9) for times in ("flow", "big-m"))
            assert printed == pytest.approx(flow, abs=1e-5)
            negative += flow < 0
    assert negative >= 3


def test_the_printed_rows_give_a_weaker_relaxation():
    models = (mb.formulate(TOWN, name) for name in ("compact", "compact-big-m"))
    flow, printed = (solve_model(model, deadline=Deadline(), relax=True).bound for model in models)
    assert printed + 0.1 < flow <= optimum(TOWN) + 1e-6


def add(expression):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=expression(model, model.vehicle["ann"])))


def without(*rows):
    return lambda model: [model.vehicle["ann"].component(row).deactivate() for row in rows]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.reduced_cost.set_value(m.reduced_cost.expr + 5 * m.vehicle["ann"].used), "reduced_cost is not"),
        (lambda m: m.reduced_cost.set_value(m.vehicle["ann"].cost), "reduced_cost is not"),
        (add(lambda m, ann: ann.visits["a"] * ann.visits["b"] == 0), "mine is not linear"),
        (add(lambda m, ann: ann.visits["a"] <= m.job_dual["a"]), "mine uses a dual"),
        (add(lambda m, ann: sum(ann.late.values()) >= 50 * ann.used), "has rows by which the route .* costs"),
        (lambda m: m.vehicle["ann"].deactivate(), r"vehicle\[ann\] is switched off"),
        (without("time_flow", "load_flow", "no_u_turn"), "arcs are not one route"),
    ],
)
def test_a_change_that_cannot_be_honoured_is_refused_by_name(change, message):
    with pytest.raises(mb.InputError, match=f"{OCCASIONAL}: .*{message}"):
        mb.solve(TOWN, "branch-and-price", models={OCCASIONAL: change})


def test_a_model_may_not_allow_more_than_the_problem():
    instance = mb.parse(TOWN.model_dump() | {"late_cost": 0})
    with pytest.raises(mb.InputError, match=r"vehicle\[ann\] allows the route .* breaks a rule"):
        mb.solve(instance, "branch-and-price", models={OCCASIONAL: without("capacity", "load_flow")})


@pytest.mark.slow
def test_a_load_that_the_rows_count_as_none_is_cut_off():
    places = [("pallet", 9, 2000), *((f"letter{x}", x, 0.01) for x in (2, 4, 6))]
    instance = mb.MixedFleetInstance(
        late_cost=0,
        depots=[{"id": "D", "x": 0, "y": 0}],
        dedicated=[
            {"id": "cheap", "depot": "D", "capacity": 2000.015, "cost_per_distance": 1},
            {"id": "dear", "depot": "D", "capacity": 1000, "cost_per_distance": 5},
        ],
        customers=[{"id": name, "x": x, "y": 0, "demand": demand, "due": 0} for name, x, demand in places],
    )
    assert_model_optimum(mb.solve(instance, mb.formulate(instance, DEDICATED)), optimum(instance))


def test_a_row_may_not_tie_two_vehicles():
    fields = TOWN.model_dump()
    fields["dedicated"][1]["capacity"] = 3
    instance = mb.parse(fields)
    model = mb.formulate(instance, DEDICATED)
    model.longest = pyo.Var(bounds=(0, math.inf))
    model.mine = pyo.Constraint(model.vehicles, rule=lambda m, k: m.vehicle[k].cost <= m.longest)
    with pytest.raises(mb.InputError, match=r"mine\[van\] ties vehicle\[van\] to vehicle\[twin\]"):
        mb.solve(instance, model)


@pytest.mark.slow
@pytest.mark.parametrize("pricing", ["labelling", "mip"])
def test_a_changed_master_goes_with_a_changed_pricing_model(pricing):
    master = mb.master(TOWN)
    master.mine = pyo.Constraint(expr=master.serves["ann", "a"] == 0)
    master.objective.set_value(3 * master.cost)
    result = mb.solve(TOWN, master, models={DEDICATED: one_customer_each}, pricing=pricing)
    short = short_for(DEDICATED)
    truth = optimum_among(TOWN, lambda v, stops: short(v, stops) and (v.id != "ann" or "a" not in stops))
    assert truth > optimum_among(TOWN, short) + 0.1
    assert (result.model_status, result.bound) == ("optimal", None)
    assert [result.objective, result.model_bound / 3] == pytest.approx([truth] * 2)
