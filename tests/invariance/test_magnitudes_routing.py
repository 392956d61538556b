"""Routing and cooperative instances that mix very large numbers with very small ones are still proven rightly."""

import csv
from itertools import combinations, product
from random import Random

import pytest

import milebound as mb
from milebound.data.problems import find_problem
from milebound.models.cooperative import COMPACT
from milebound.models.gateway.program import compile_model
from milebound.runtime.deadlines import Deadline
from tests.cooperative.test_models import random_plan
from tests.invariance import changes
from tests.invariance.samples import ENUMERATIONS, solve_cold
from tests.optima import INSTANCES, assert_proves
from tests.routing.test_formulations import on_a_line, random_plans

SOLVERS = ("highs", "scip")
PROBLEMS = ("routing", "cooperative")
PRICED_BY_MIP = ("branch-and-price", "column-generation")
FILES = ["demand-routing", "demand-cooperative", "money-routing"]
FILES += ["unix-contradiction", "unix-cooperative", "unix-false-optimal"]
UNIX_SECONDS = 1.7e9


def formulations(instance):
    return [f.name for f in find_problem(instance.problem).formulations if f.refusal(instance) is None]


def solve(instance, name, solver, start):
    """Without a start a formulation runs cold, so that no good plan hides a bound that is too good."""
    if name in PRICED_BY_MIP:
        return mb.solve(instance, name, solver=solver, start=start, pricing="mip", iterations=1)
    return mb.solve(instance, name, solver=solver, start=start) if start else solve_cold(instance, name, solver)


def assert_exact(result, optimum):
    assert result.error is None
    if optimum is not None:
        assert result.bound <= optimum + 1e-6 * max(1, abs(optimum)), result.method
    if result.method != "column-generation":  # which stops at the root, where a gap may be left
        assert_proves(result, optimum)


@pytest.mark.parametrize("started", [False, True], ids=["cold", "poor start"])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_the_files_reach_their_optima(name, solver, started):
    folder = INSTANCES / "magnitudes"
    with (folder / "optima.csv").open() as table:
        optimum = next(float(row["optimum"]) for row in csv.DictReader(table) if row["file"] == f"{name}.json")
    instance = mb.read(folder / f"{name}.json")
    start = mb.Plan.model_validate_json((folder / f"{name}.start.json").read_text()) if started else None
    for method in (*formulations(instance), *PRICED_BY_MIP):
        result = solve(instance, method, solver, start)
        assert_exact(result, optimum)
        assert result.objective == pytest.approx(optimum, rel=1e-6)


def customers_of(data):
    return [*data["customers"], *data.get("dynamic", ())]


def carriers_of(data):
    return data.get("vehicles", [data])


def depots_of(data):
    return data["depots"] if "depots" in data else [data["depot"]]


def tiny_demands(data, random):
    factor, customers = random.choice([500, 1e4, 1e7]), customers_of(data)
    for carrier in carriers_of(data):
        carrier["capacity"] = carrier["capacity"] and carrier["capacity"] * factor
    for customer in customers:
        customer["demand"] *= factor
    for customer in random.sample(customers, min(len(customers), random.randint(1, 3))):
        customer["demand"] = random.choice([0.001, 0.01, 1])
    return data


def tiny_legs(data, random):
    """A customer moves next door to another, and both are served in a moment."""
    first, second = random.choices(customers_of(data), k=2)
    second.update(x=first["x"] + random.choice([1e-5, 1e-3]), y=first["y"], service=0)
    first["service"] = random.choice([0, 1e-4])
    return data


def unix_windows(data, random):
    """In seconds or milliseconds, under depots that open at 0."""
    unit = random.choice([1, 1000])
    return changes.shifted_but_for_the_start(changes.in_units(data, time=60 * unit), UNIX_SECONDS * unit)


def distant_days(data, random):
    """Windows fall into clusters far apart, and some stretch from one to the next."""
    apart = random.choice([1e5, 1e7])
    for customer in customers_of(data):
        day = random.randrange(3)
        customer["open"] += day * apart
        if customer["close"] is not None:
            customer["close"] += (day + random.choice([0, 0, 0.5, 1])) * apart
    for record in (*depots_of(data), *data.get("vehicles", ())):
        if record["close"] is not None:
            record["close"] += 2 * apart
    return data


def stand_ins_for_infinity(data, random):
    for record in (*customers_of(data), *depots_of(data), *data.get("vehicles", ())):
        if record["close"] is None or random.random() < 0.2:
            record["close"] = max(1e9, 1000 * record.get("open", 0), 1000 * (record["close"] or 0))
    for carrier in carriers_of(data):
        if carrier["capacity"] is None or random.random() < 0.3:
            carrier["capacity"] = 1e9
    return data


def endless_roads(data, random):
    """A matrix's holes become roads that are too long and too dear to drive, where there is a plan without them."""
    if (matrix := data["matrix"]) and ENUMERATIONS[data["problem"]].optimum(mb.parse(data)) is not None:
        for i, j in product(range(len(matrix["ids"])), repeat=2):
            if matrix["distance"][i][j] is None:
                matrix["distance"][i][j] = 1e7
                if matrix["time"]:
                    matrix["time"][i][j] = 1e7
    return data


def tiny_costs(data, random):
    """Beside large penalties, or in cooperative a price of lateness that stays as it was."""
    cheap = changes.in_units(data, money=random.choice([1e-3, 1e-5]))
    if data["problem"] == "cooperative":
        return cheap | {"late_cost_per_hour": data["late_cost_per_hour"]}
    for customer in random.sample(cheap["customers"], 2):
        customer["penalty"] = 1e6
    return cheap


DISTORTIONS = [tiny_legs, tiny_demands, distant_days, unix_windows, stand_ins_for_infinity, tiny_costs]
MIXES = [*combinations(DISTORTIONS, 1), *combinations(DISTORTIONS, 2), tuple(DISTORTIONS), *[(endless_roads,)] * 3]


def random_data(problem, seed):
    """An ordinary instance of three to five customers."""
    if problem == "routing":
        instance = ENUMERATIONS[problem].random_instance(seed, customers=4)
    else:
        drawn = (ENUMERATIONS[problem].random_instance(100 * seed + n) for n in range(100))
        instance = next(i for i in drawn if 3 <= len(i.customers) + len(i.planned) <= 5)
    return changes.mapped(instance.model_dump(), lambda _, value: value)


def distorted(problem, seed):
    data, random = random_data(problem, seed), Random(seed)
    for distort in MIXES[seed % len(MIXES)]:
        data = distort(data, random)
    return mb.parse(data)


def legal_plans(instance):
    if instance.problem == "routing":
        return list(random_plans(instance, Random(0)))
    return [plan for seed in range(5) if (plan := random_plan(instance, seed))]


def poor_start(instance):
    return max(legal_plans(instance), key=lambda plan: mb.check(instance, plan).objective, default=None)


# The problems take turns at the pairs of distortions.
CASES = [(p, n) for n, mix in enumerate(MIXES) for p in (PROBLEMS if len(mix) != 2 else [PROBLEMS[n % 2]])]


@pytest.mark.parametrize(("problem", "seed"), CASES)
@pytest.mark.slow
def test_formulations_prove_distorted_instances_from_a_poor_start(problem, seed):
    instance = distorted(problem, seed)
    optimum, start = ENUMERATIONS[problem].optimum(instance), poor_start(instance)
    for name, solver in product(formulations(instance), SOLVERS):
        assert_exact(solve(instance, name, solver, start), optimum)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", PRICED_BY_MIP)
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.slow
def test_mip_pricing_proves_an_instance_under_every_distortion_at_once(problem, name, solver):
    instance = distorted(problem, MIXES.index(tuple(DISTORTIONS)))
    assert_exact(solve(instance, name, solver, poor_start(instance)), ENUMERATIONS[problem].optimum(instance))


def test_closed_up_time_is_paid_for_exactly():
    passed_through = 0
    for seed in range(12):
        data = random_data("cooperative", seed)
        instance = mb.parse(distant_days(unix_windows(data, Random(seed)), Random(seed)))
        model = COMPACT.build(instance)
        for plan in legal_plans(instance):
            COMPACT.load(model, instance, plan)
            program = compile_model(model, Deadline(), relax=False)
            assert program.admits(program.current_values()), seed
            assert model.cost() == pytest.approx(mb.check(instance, plan).objective, rel=1e-9), seed
            passed_through += any(after.value for after in getattr(model, "after_idle", {}).values())
    assert passed_through >= 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_tiny_demand_still_overloads_a_full_vehicle(solver):
    """The rows count it as zero, and would send it with the two that fill the van."""
    demands = {1: 600, 10: 1000, 11: 0.01, 12: 1000}
    instance = on_a_line([{"x": x, "demand": demand} for x, demand in demands.items()], capacity=2000)
    for name in (*formulations(instance), "branch-and-price"):
        assert_proves(solve(instance, name, solver, poor_start(instance)), ENUMERATIONS["routing"].optimum(instance))
