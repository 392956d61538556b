import math
import random
import subprocess
import sys
from dataclasses import replace

import pyomo.environ as pyo
import pytest

from milebound.data.errors import UnsupportedError
from milebound.data.network import Tour
from milebound.data.plan import Plan, Route
from milebound.data.problems import check_plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network, to_plan
from milebound.io.reading import read
from milebound.methods.formulations import formulation_method
from milebound.methods.routing import FORMULATIONS
from milebound.methods.run import Options, Run
from milebound.models.gateway import solve_model
from milebound.models.routing import COMMODITY_FLOW, COMPACT, SET_PARTITIONING, THREE_INDEX, TWO_INDEX
from milebound.runtime.deadlines import Deadline
from tests.optima import assert_proves, known_optima, with_solvers
from tests.routing.brute_force import optimum, random_instance

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS, ids=lambda formulation: formulation.name)
each_solver = pytest.mark.parametrize("solver", ["highs", "scip"])


def solve(formulation, instance, solver="highs", warm_start=None):
    run = Run(instance, Options(solver=solver, time_limit=300))
    formulation_method(formulation, warm_start).solve(instance, run)
    return run.result(formulation.name)


def accepting(instance):
    """Only two-index may refuse a small instance, and only for its fleet."""
    one_type = sum(vehicle.count != 0 for vehicle in instance.vehicles) <= 1
    formulations = [formulation for formulation in FORMULATIONS if formulation.refusal(instance) is None]
    assert formulations == [formulation for formulation in FORMULATIONS if one_type or formulation is not TWO_INDEX]
    return formulations


def on_a_line(customers, **vehicle):
    return RoutingInstance(
        depots=[{"id": "D", "x": 0, "y": 0}],
        vehicles=[{"id": "van", "depot": "D", **vehicle}],
        customers=[{"id": f"c{i}", "y": 0, **customer} for i, customer in enumerate(customers)],
    )


def random_plans(instance, rng):
    """Legal plans, most of them poor, with their routes in any order."""
    network = to_network(instance)
    for _ in range(60):
        tours = [Tour(rng.randrange(network.class_count), ()) for _ in range(rng.randint(1, network.job_count))]
        for job in rng.sample(range(network.job_count), network.job_count):
            if network.skip_cost[job] == math.inf or rng.random() < 0.7:
                t = rng.randrange(len(tours))
                tours[t] = Tour(tours[t].vehicle, (*tours[t].nodes, job))
        if network.cost(tours) < math.inf:
            routes = to_plan(instance, tours).routes
            yield Plan(routes=rng.sample(routes, len(routes)))


@pytest.mark.parametrize(("path", "least", "solver"), with_solvers(known_optima("routing")))
@pytest.mark.slow
def test_known_optima(path, least, solver):
    instance = read(path)
    for formulation in accepting(instance):
        assert_proves(solve(formulation, instance, solver), least)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_lp_bound_and_optimum_agree_with_enumeration(seed):
    instance = random_instance(seed, customers=3 + seed % 3)
    least = optimum(instance)
    for formulation in accepting(instance):
        result = solve(formulation, instance, ["highs", "scip"][seed % 2])
        assert_proves(result, least)
        assert "rejected_plans" not in result.statistics
        assert least is None or result.statistics["lp_bound"] <= least + 1e-6


@each_formulation
@pytest.mark.slow
def test_a_loaded_plan_keeps_every_constraint_and_its_cost(formulation):
    loaded = 0
    for seed in range(50):
        instance = random_instance(seed)
        if formulation.refusal(instance):
            continue
        model = formulation.build(instance)
        for plan in list(random_plans(instance, random.Random(seed)))[:3]:
            formulation.load(model, instance, plan)
            if formulation is COMPACT:  # it loads the arcs, and leaves the rest to be solved for
                model.x.fix()
                assert solve_model(model, solver="highs", deadline=Deadline()).status == "optimal"
            for row in model.component_data_objects(pyo.Constraint):
                assert row.slack() >= -1e-9, (seed, row.name)
            for variable in model.component_data_objects(pyo.Var):
                low, high = variable.bounds
                assert low - 1e-9 <= variable.value <= (math.inf if high is None else high) + 1e-9
            cost, read_back = (check_plan(instance, p).objective for p in (plan, formulation.read(model, instance)))
            assert model.cost() == pytest.approx(read_back)
            assert read_back <= cost + 1e-9 if formulation is SET_PARTITIONING else read_back == pytest.approx(cost)
            loaded += 1
    assert loaded > 30


@each_solver
@each_formulation
def test_a_poor_warm_start_is_improved(formulation, solver):
    instance = on_a_line([{"x": x, "demand": 2, "close": 50} for x in (4, -3, 9, 7, -8)], capacity=5)
    singles = Plan(routes=[Route(vehicle="van", stops=(c.id,)) for c in instance.customers])
    result = solve(formulation, instance, solver, warm_start=lambda _, run: run.offer(singles, "singles"))
    assert result.history[0].by == "singles"
    assert_proves(result, optimum(instance))


@each_formulation
@pytest.mark.parametrize("shift", [-500, 1.7e9])
def test_times_may_start_anywhere(formulation, shift):
    fields = on_a_line([{"x": 5, "open": 20, "close": 21}, {"x": 9, "close": 12}, {"x": -2, "close": 30}]).model_dump()
    for site in (*fields["depots"], *fields["customers"]):
        site.update(open=site["open"] + shift, close=site["close"] and site["close"] + shift)
    instance = RoutingInstance(**fields)
    assert_proves(solve(formulation, instance), optimum(instance))


@each_solver
@each_formulation
@pytest.mark.parametrize("excess", [0, 5e-7, 3e-6, 1e-4])
@pytest.mark.slow
def test_limits_hold_to_the_tolerance_despite_big_m(formulation, solver, excess):
    far = {"x": -1, "open": 9000, "close": 9001}
    late = on_a_line(
        [{"x": 10, "service": 3000 + excess}, {"x": 10, "service": 3000}, {"x": 10, "service": 3000}], close=9020
    )
    heavy = on_a_line([{"x": 10, "demand": 3000 + extra} for extra in (0, 0, excess)] + [far], capacity=9000)
    for instance in (late, heavy):
        assert_proves(solve(formulation, instance, solver), optimum(instance))


@pytest.mark.parametrize("formulation", [THREE_INDEX, TWO_INDEX, COMMODITY_FLOW], ids=lambda f: f.name)
@pytest.mark.slow
def test_routes_and_cycles_that_slip_through_are_cut_off(formulation):
    def leaky(instance):
        model = formulation.build(instance)
        for name in ("timing", "ordering", "unloading"):
            if model.component(name) is not None:
                model.component(name).deactivate()
        return model

    instance = on_a_line(
        [{"x": 1}, {"x": 30, "service": 5}, {"x": 31, "service": 5}, {"x": 32, "service": 5}], close=75
    )
    result = solve(replace(formulation, build=leaky), instance)
    assert result.statistics["rejected_plans"] > 0
    assert_proves(result, optimum(instance))


@each_formulation
@pytest.mark.parametrize("customers", [400, 1001])
@pytest.mark.slow
def test_a_large_instance_is_refused(formulation, customers):
    assert formulation.refusal(on_a_line([{"x": x} for x in range(customers)]))


def test_building_what_cannot_be_expressed_names_another_method():
    instance = on_a_line([{"x": x} for x in range(1001)])
    with pytest.raises(UnsupportedError, match="branch-and-price"):
        SET_PARTITIONING.build(instance)
    fleet = (*instance.vehicles, instance.vehicles[0].model_copy(update={"id": "bike"}))
    with pytest.raises(UnsupportedError, match="commodity-flow"):
        TWO_INDEX.build(instance.model_copy(update={"vehicles": fleet}))


def test_listing_formulations_loads_no_solver():
    modules = "milebound.models.routing, milebound.methods.formulations"
    script = f"import sys, {modules}; sys.exit(bool({{'pyomo', 'highspy', 'pyscipopt'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@each_formulation
def test_rounding_in_the_total_demand_does_not_limit_an_unlimited_vehicle(formulation):
    """0.1 + 0.2 + 0.3 exceeds 0.3 + 0.2 + 0.1, and the windows force the first order."""
    instance = on_a_line([{"x": x, "demand": x / 10, "close": x} for x in (3, 2, 1)])
    assert_proves(solve(formulation, instance), 6)
