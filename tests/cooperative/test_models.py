import random
from collections import Counter
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.cooperative.network import to_network, to_plan
from milebound.data.errors import UnsupportedError
from milebound.data.network import Tour
from milebound.models.cooperative import COMPACT
from milebound.models.gateway import solve_model
from milebound.models.gateway.program import compile_model
from milebound.runtime.deadlines import Deadline
from tests.cooperative.brute_force import optimum, random_instance
from tests.cooperative.variants import awkward_instance, dear_waiting, line_instance
from tests.optima import assert_proves, known_optima, with_solvers

SEEDS = {"highs": range(12), "scip": range(12, 24)}
each_solver = pytest.mark.parametrize("solver", SEEDS)


def random_plan(instance, seed):
    """Any assignment and order, good or bad, that the checker accepts; None if a few draws find none."""
    rng, network = random.Random(seed), to_network(instance)
    for _ in range(20):
        jobs, tours = rng.sample(range(network.job_count), network.job_count), []
        for shopper in range(1, network.class_count):
            if (offers := [job for job in jobs if network.fleet.allowed[shopper, job]]) and rng.random() < 0.5:
                jobs.remove(offers[0])
                tours.append(Tour(shopper, (offers[0],)))
        cuts = [0, *(cut for cut in range(1, len(jobs)) if rng.random() < 0.35), len(jobs)]
        plan = to_plan(instance, tours + [Tour(0, tuple(jobs[a:b])) for a, b in pairwise(cuts) if a < b])
        if mb.check(instance, plan).valid:
            return plan
    return None


@pytest.mark.parametrize(("path", "best", "solver"), with_solvers(known_optima("cooperative")))
def test_known_optima(path, best, solver):
    assert_proves(mb.solve(mb.read(path), "compact", solver=solver, time_limit=300), best)


@each_solver
@pytest.mark.parametrize("make", [random_instance, dear_waiting, awkward_instance])
@pytest.mark.slow
def test_a_cold_solve_agrees_with_brute_force(make, solver):
    for seed in SEEDS[solver]:
        instance = make(seed)
        model = COMPACT.build(instance)
        outcome = solve_model(model, solver=solver, deadline=Deadline())
        assert_proves(outcome, optimum(instance))
        if outcome.objective is not None:
            verdict = mb.check(instance, COMPACT.read(model, instance))
            assert verdict.valid, seed
            assert verdict.objective == pytest.approx(outcome.objective, rel=1e-6, abs=1e-5), seed


@each_solver
def test_any_plan_loads_and_its_least_value_is_the_checkers(solver):
    seen = Counter()
    for seed in SEEDS[solver]:
        for instance in (dear_waiting(seed), awkward_instance(seed)):
            if (plan := random_plan(instance, seed)) is None:
                continue
            model, value = COMPACT.build(instance), pytest.approx(mb.check(instance, plan).objective, abs=1e-5)
            COMPACT.load(model, instance, plan)
            program = compile_model(model, Deadline(), relax=False)
            assert program.admits(program.current_values()), seed
            assert program.objective(program.current_values()) == value, seed
            for name in ("wait", "late", "omega"):
                seen[name] += any(variable.value > 0 for variable in getattr(model, name, {}).values())
            model.x.fix()
            model.omega.fix()
            assert solve_model(model, solver=solver, deadline=Deadline()).objective == value, seed
    assert min(seen[name] for name in ("wait", "late", "omega")) >= 2, seen


@each_solver
def test_neither_a_late_departure_nor_a_late_visit_saves_waiting(solver):
    # Either order drives 40. Going to "far" first waits 80 minutes; going to "near" first would wait 40 + 40.
    customers = [{"id": "near", "x": 10, "open": 50}, {"id": "far", "x": 20, "open": 100}]
    instance = line_instance(customers, wait_cost_per_hour=600, fixed_cost=7)
    model = COMPACT.build(instance)
    assert solve_model(model, solver=solver, deadline=Deadline()).objective == pytest.approx(7 + 40 + 10 * 80)
    assert pyo.value(model.window_cost) == pytest.approx(10 * 80)


@each_solver
def test_customers_at_one_place_with_no_demand_form_no_cycle(solver):
    instance = line_instance([{"id": "near", "x": 1}, *({"id": f"c{n}", "x": 10} for n in range(3))], capacity=0)
    assert solve_model(COMPACT.build(instance), solver=solver, deadline=Deadline()).objective == pytest.approx(20)


@each_solver
def test_a_shopper_takes_what_no_van_can_carry(solver):
    home = {"id": "h", "x": 12, "y": 0}
    instance = line_instance([{"id": "heavy", "x": 10, "demand": 99}], shoppers=[home], compensation=3)
    assert solve_model(COMPACT.build(instance), solver=solver, deadline=Deadline()).objective == pytest.approx(30)


def test_a_route_that_is_too_heavy_is_excluded():
    instance = line_instance([{"id": f"c{x}", "x": x, "demand": 1} for x in (1, 2, 3)], capacity=3)
    model = COMPACT.build(instance)
    solve_model(model, deadline=Deadline())
    assert not COMPACT.exclude(model, instance)
    model.network.fleet.capacity[0] = 3 - 1e-9
    assert COMPACT.exclude(model, instance)
    assert model.excluded[1].slack() == pytest.approx(-1)


def test_a_large_instance_is_refused():
    instance = line_instance([{"id": f"c{x}", "x": x} for x in range(300)])
    with pytest.raises(UnsupportedError, match="90,300 binary variables"):
        mb.solve(instance, "compact")
