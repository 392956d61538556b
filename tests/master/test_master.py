"""A changed master is solved as a MIP over all routes is."""

import itertools

import pyomo.environ as pyo
import pytest

import milebound as mb
from tests.master.all_routes import assert_solved, change_at_random, legal_routes, optimum, small_instance

PROBLEMS = ["routing", "mixed-fleet", "cooperative"]


def assert_random_changes_are_solved(problem, seeds):
    for seed in seeds:
        instance = small_instance(problem, seed)
        model = change_at_random(mb.master(instance), seed)
        method = ["auto", "branch-and-price"][seed % 2]
        result = mb.solve(instance, method, models=model, workers=1, enumeration=seed % 3 > 0)
        assert_solved(result, model, optimum(instance, model))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_random_rows_and_objectives(problem):
    assert_random_changes_are_solved(problem, range(2))


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_more_random_rows_and_objectives_without_any_search(problem, monkeypatch):
    monkeypatch.setattr("milebound.methods.schedule.run_search", lambda *_, **__: [])
    assert_random_changes_are_solved(problem, range(2, 12))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_unchanged_master_is_the_problem(problem):
    instance = small_instance(problem, 1)
    model = mb.master(instance)
    assert_solved(mb.solve(instance, model), model, mb.solve(instance, "compact").objective)


@pytest.fixture
def instance():
    return small_instance("routing", 3)


def test_a_changed_limit_is_kept(instance):
    model = mb.master(instance)
    free = mb.solve(instance, model)
    used = round(model.routes["bike"].value)
    model.vehicles_available["bike"].set_value(model.routes["bike"] <= used - 1)
    result = mb.solve(instance, model)
    assert_solved(result, model, optimum(instance, model))
    assert result.objective > free.objective


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_dual_is_the_slope_of_the_root_bound(instance, sense):
    model = mb.master(instance)
    model.objective.set_value(sense * model.cost)
    model.objective.sense = sense
    model.limit = pyo.Param(mutable=True, initialize=20.0)
    model.cheap_bikes = pyo.Constraint(expr=0.5 * model.route_cost["bike"] <= model.limit)
    first = mb.solve(instance, "column-generation", models=model)
    model.limit = 20.01
    second = mb.solve(instance, "column-generation", models=model)
    slope = (second.statistics["model_lp_bound"] - first.statistics["model_lp_bound"]) / 0.01
    assert sense * slope < 0
    assert first.duals.set_index("name").dual["cheap_bikes"] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("first", [0, 1])
def test_the_highest_priority_is_branched_on_first(instance, first):
    model = mb.master(instance)
    model.spare = pyo.Var([0, 1], within=pyo.NonNegativeIntegers)
    model.halves = pyo.Constraint([0, 1], rule=lambda m, k: 2 * m.spare[k] >= 1)
    model.objective.set_value(model.cost + 500 * sum(model.spare.values()))
    model.priority = pyo.Suffix()
    model.priority[model.spare[first]] = 1
    result = mb.solve(instance, model, enumeration=False)
    assert result.model_status == "optimal"
    assert result.tree.branch[1].startswith(f"spare[{first}]")


def test_lazy_rows_are_those_of_the_whole_family(instance):
    def descending(model):
        return [arc for arc in model.arcs if arc[1] in model.jobs and arc[2] in model.jobs and arc[2] < arc[1]]

    def ascending_only(model, flows):
        return [model.flow[arc] <= 0 for arc in descending(model) if arc in flows]

    stated = mb.master(instance)
    stated.rows = pyo.Constraint(expr=sum(stated.flow[arc] for arc in descending(stated)) == 0)
    lazy = mb.master(instance, lazy=ascending_only)
    result = mb.solve(instance, lazy)
    assert_solved(result, lazy, optimum(instance, stated))
    assert result.objective > mb.solve(instance).objective


@pytest.mark.slow
def test_a_cut_sees_fractional_flows_and_keeps_the_optimum():
    instance, seen = mb.generate("routing", customers=20, window=400), []
    demand = {customer.id: customer.demand for customer in instance.customers}

    def enough_vans(model, flows):
        seen.extend(flows.values())
        return pyo.Constraint(expr=sum(model.routes.values()) >= -(-sum(demand.values()) // 100))

    switches = {"capacity_cuts": False, "subset_row_cuts": False, "enumeration": False}
    result = mb.solve(instance, mb.master(instance, cuts=enough_vans), **switches)
    assert result.model_objective == pytest.approx(mb.solve(instance).objective)
    assert result.statistics["cuts"] == 1
    assert any(0.01 < flow < 0.99 for flow in seen)


@pytest.mark.slow
def test_it_combines_with_a_resource_and_a_rule():
    def toll(driven, leg, data):
        return driven + leg.distance, 0.002 * driven * leg.distance

    fields = small_instance("routing", 5).model_dump()
    fields["vehicles"][0]["max_duration"] = 330
    instance = mb.parse(fields).with_resources(mb.Resource(toll, prefer="less"))
    routes = legal_routes(instance)
    for seed in range(6):
        model = change_at_random(mb.master(instance), seed)
        assert_solved(mb.solve(instance, model), model, optimum(instance, model, routes))


def test_the_mixed_fleets_loops_take_it():
    instance = small_instance("mixed-fleet", 2)
    idle = next(v.id for v in instance.dedicated if v.id not in {r.vehicle for r in mb.solve(instance).routes})
    model = mb.formulate(instance, "master")
    model.busy = pyo.Constraint(expr=sum(model.serves[idle, job] for job in model.jobs) >= 1)
    truth = optimum(instance, model)
    for method in ("dive", "column-generation", "branch-and-price"):
        result = mb.solve(instance, method, models=model)
        assert idle in {route.vehicle for route in result.routes}
        assert result.model_bound <= truth + 1e-7 <= result.model_objective + 2e-7


def refusals():
    def other_variable(model):
        other = pyo.ConcreteModel()
        other.x = pyo.Var()
        model.keep = [other]
        model.foreign = pyo.Constraint(expr=other.x + model.routes["bike"] <= 1)

    def endless(model):
        model.gain = pyo.Var()
        model.objective.set_value(model.cost - model.gain)

    yield "square is not linear", lambda m: m.add_component("square", pyo.Constraint(expr=m.routes["bike"] ** 2 <= 1))
    yield "foreign uses a variable of another model", other_variable
    yield r"job_once\[1\] says what a plan is", lambda m: m.job_once["1"].deactivate()
    yield r"vehicles_available\[bike\] allows more", lambda m: m.vehicles_available["bike"].deactivate()
    yield "nothing stops gain", endless
    yield "flow is the master's own", lambda m: m.del_component("flow")


@pytest.mark.parametrize(("message", "change"), list(refusals()), ids=itertools.count())
def test_what_cannot_be_solved_is_refused_by_name(instance, message, change):
    model = mb.master(instance)
    change(model)
    with pytest.raises(mb.InputError, match=message):
        mb.solve(instance, model)


def test_a_problem_without_routes_has_no_master():
    with pytest.raises(mb.UnsupportedError, match="routing, mixed-fleet and cooperative do"):
        mb.master(mb.example("dispatch"))
