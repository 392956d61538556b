"""Numbers of very different sizes in one instance of the mixed fleet, help me buy, the store day and dispatch."""

import csv
import json
import math
from random import Random

import pytest

import milebound as mb
from milebound.data.problems import find_problem
from milebound.models.dispatch.hindsight_stops import whole_day
from tests.dispatch import brute_force as dispatch
from tests.help_me_buy import brute_force as help_me_buy
from tests.invariance import changes
from tests.invariance.samples import ENUMERATIONS, assert_right, solve_cold
from tests.mixed_fleet import brute_force as mixed_fleet
from tests.optima import INSTANCES
from tests.store_day import brute_force as store_day

SOLVERS = ("highs", "scip")
FAR = 1e9
UNIX_SECONDS = 1.7e9


def exact_results(instance, start, solver):
    """By name: each exact method from the start, if there is one, and each formulation from nothing."""
    problem = find_problem(instance.problem)
    for method in problem.methods:
        if method.exact and method.refusal(instance) is None:
            yield method.name, mb.solve(instance, method.name, start=start, solver=solver, iterations=1)
    if instance.problem == "mixed-fleet":
        yield "mip pricing", mb.solve(instance, "branch-and-price", start=start, solver=solver, pricing="mip")
    for formulation in problem.formulations:
        if formulation.refusal(instance) is None:
            yield f"cold {formulation.name}", solve_cold(instance, formulation.name, solver)


def faults(instance, start, optimum, solver):
    """The results that pass the optimum with their bound, or do not prove it."""
    found = {}
    for name, result in exact_results(instance, start, solver):
        try:
            assert_right(result, optimum)
        except AssertionError:
            found[name] = result.status, result.objective, result.bound, result.error
    return found


def known_cases():
    with (INSTANCES / "magnitudes" / "optima.csv").open() as table:
        optima = {INSTANCES / "magnitudes" / row["file"]: float(row["optimum"]) for row in csv.DictReader(table)}
    ours = (path for path in optima if json.loads(path.read_text())["problem"] in ("mixed-fleet", "help-me-buy"))
    return [pytest.param(path, optima[path], id=path.stem) for path in ours]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("path", "optimum"), known_cases())
@pytest.mark.slow
def test_every_exact_method_proves_the_known_cases(path, optimum, solver):
    instance = mb.read(path)
    for start in (json.loads(path.with_suffix(".start.json").read_text()), None):
        for name, result in exact_results(instance, start, solver):
            assert result.status == "optimal", name
            assert [result.objective, result.bound] == pytest.approx([optimum] * 2, rel=2e-6), name


@pytest.mark.parametrize("solver", SOLVERS)
def test_letters_do_not_ride_on_a_van_that_is_full(solver):
    """The rows count the letters as nothing, so only the cuts send them by the dear van."""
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
    start = {
        "routes": [
            {"vehicle": "cheap", "stops": ["pallet"]},
            {"vehicle": "dear", "stops": ["letter4", "letter2", "letter6"]},
        ]
    }
    assert faults(instance, start, 2 * 9 + 5 * 2 * 4, solver) == {}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_far_leg_makes_each_later_delivery_late(solver):
    far_from_depot = [[0, 1e6, 1e6], [1, 0, 1], [1, 1, 0]]
    instance = mb.MixedFleetInstance(
        late_cost=1e-3,
        depots=[{"id": "D"}],
        dedicated=[{"id": "K", "depot": "D", "capacity": 2, "cost_per_distance": 1}],
        customers=[{"id": "a", "demand": 1, "due": 5}, {"id": "b", "demand": 1, "due": 20}],
        matrix={"ids": ["D", "a", "b"], "distance": [[0, 1, 1], [1, 0, 1], [1, 1, 0]], "time": far_from_depot},
    )
    assert faults(instance, None, 3 + 1e-3 * (2e6 + 1 - 25), solver) == {}


def scaled(data, factor, *fields):
    return changes.mapped(data, lambda field, value: value * factor if field in fields else value)


def some(records, random):
    return random.sample(records, random.randint(1, len(records)))


def tiny_demand(data, random):
    data = scaled(data, random.choice([1e3, 1e4, 1e7]), "demand", "capacity")
    jobs = data["customers"] + data["tasks"]
    for job in random.sample(jobs, min(len(jobs), random.randint(1, 2))):
        job["demand"] = random.choice([0.01, 0.5])
    return data


def far(field, *lists, value=FAR):
    def distort(data, random):
        for record in some([record for name in lists for record in data[name]], random):
            record[field] = value
        return data

    return distort


def far_legs(data, random):
    """A matrix whose missing roads take nearly for ever."""
    if matrix := data["matrix"]:
        times = matrix["time"] or matrix["distance"]
        matrix["time"] = [[FAR if time is None or random.random() < 0.2 else time for time in row] for row in times]
        matrix["distance"] = [[5 if length is None else length for length in row] for row in matrix["distance"]]
    return data


def neighbours(*lists):
    """Two places that are next to no time apart."""

    def distort(data, random):
        here, there = random.sample([record for name in lists for record in data[name]], 2)
        there.update(x=here["x"] + random.choice([1e-3, 1e-5, 1e-8]), y=here["y"])
        return data

    return distort


def just_in_time(data, random):
    """Whole minutes and short limits, which some routes meet exactly."""
    places = [*data["stores"], *data["couriers"], *data["orders"], *(o for s in data["scenarios"] for o in s["orders"])]
    minutes = [[random.randint(1, 3) for _ in places] for _ in places]
    return data | {
        "matrix": {"ids": [place["id"] for place in places], "distance": minutes, "time": minutes},
        "couriers": [courier | {"speed": None} for courier in data["couriers"]],
        "orders": [order | {"limit": random.randint(4, 8)} for order in data["orders"]],
    }


def unix(per_minute, change=changes.shifted):
    """Times in seconds or milliseconds since 1970."""
    return lambda data, random: change(changes.in_units(data, time=per_minute), UNIX_SECONDS * per_minute / 60)


def one_large_sum(field, records):
    """Tiny costs beside one sum of money that is a million times as large."""

    def distort(data, random):
        data = changes.in_units(data, money=1e-4)
        if chosen := records(data):
            random.choice(chosen)[field] = 500
        return data

    return distort


def a_later_order(data, random):
    """The last order comes years after the others, and so may a shift."""
    data["orders"][-1] = changes.shifted(data["orders"][-1], changes.UNIX_MINUTES)
    data["couriers"][0]["off"] = None
    if random.random() < 0.5:
        data["couriers"][1:] = changes.shifted(data["couriers"][1:], changes.UNIX_MINUTES)
    return data


DISTORTIONS = {
    "mixed-fleet": {
        "tiny demand": tiny_demand,
        "unlimited capacity": far("capacity", "dedicated", "occasional"),
        "neighbours": neighbours("customers", "depots"),
        "far legs": far_legs,
        "no due time": far("due", "customers", "tasks"),
        "long overdue": far("due", "customers", value=-1e6),
        "large revenue": one_large_sum("revenue", lambda data: data["tasks"]),
    },
    "help-me-buy": {
        "just in time": just_in_time,
        "neighbours": neighbours("stores", "orders"),
        "far legs": far_legs,
        "unix seconds": unix(60),
        "unix milliseconds": unix(60_000),
        "unix limits": unix(60, changes.shifted_but_for_the_start),
        "no limit": far("limit", "orders", value=1e13),
        "large revenue": one_large_sum("revenue", lambda data: data["orders"][0]["offers"]),
    },
    "store-day": {
        "neighbours": neighbours("orders"),
        "far legs": far_legs,
        "unix seconds": unix(60),
        "unlimited trips": lambda data, random: data | {"orders_per_trip": int(FAR)},
        "large wage": one_large_sum("fixed_cost", lambda data: data["workforce"]),
    },
    "dispatch": {
        "neighbours": neighbours("restaurants", "orders"),
        "a later order": a_later_order,
        "unix seconds": unix(60),
        "unix milliseconds": unix(60_000),
        "unix orders": unix(60, changes.shifted_but_for_the_start),
        "no due time": far("due", "orders", value=1e13),
    },
}


def ordinary(problem, seed):
    if problem == "dispatch":
        return dispatch.tiny_day(seed)
    if problem == "store-day":
        return store_day.tiny_day(seed).model_dump()
    if problem == "mixed-fleet":
        data = mixed_fleet.random_instance(seed).model_dump()
        spare = data["customers"] or [data["tasks"][0]["pickup"] | {"demand": 1, "due": 3}]
        return data | {"customers": spare[:3], "tasks": data["tasks"][not data["customers"] :][:1]}
    data = help_me_buy.random_instance(seed, orders_per_courier=1 + seed % 2).model_dump()
    return data | {"couriers": data["couriers"][:2], "orders": data["orders"][:3]}


def distorted(problem, seed):
    """The distortions take turns, and half the instances get a second. No instance is put into Unix time twice."""
    random, names = Random(seed), list(DISTORTIONS[problem])
    turn = seed % len(names)
    chosen = {names[turn]}
    if random.random() < 0.5:
        chosen.add(random.choice([name for name in names if not (name[:4] == names[turn][:4] == "unix")]))
    data = ordinary(problem, seed)
    for name in sorted(chosen, key=names.index):
        data = DISTORTIONS[problem][name](data, random)
    return data, chosen


def poor_start(instance):
    """A legal plan that was made with no eye on the objective, or None."""
    if instance.problem == "help-me-buy":
        return {"routes": []}
    if instance.problem == "mixed-fleet":
        return mixed_fleet.best_plan(instance.replace(tasks=(), late_cost=0))
    if instance.problem == "store-day":
        legal = [(cost, routes) for cost, legal, routes in store_day.plans(instance) if legal]
        return {"routes": max(legal, key=lambda plan: plan[0])[1]} if legal else None
    stops = whole_day(instance)
    routes = [[] for _ in stops.couriers[1:]] + [list(range(len(stops.visits)))]
    return stops.plan(routes) if math.isfinite(stops.total_late(routes)) else None


def case(problem, seed):
    data, _ = distorted(problem, seed)
    instance = mb.parse(data)
    optimum = dispatch.optimum(data) if problem == "dispatch" else ENUMERATIONS[problem].optimum(instance)
    return instance, poor_start(instance), optimum


@pytest.mark.parametrize(
    ("problem", "seed"), [(problem, seed) for problem, kinds in DISTORTIONS.items() for seed in range(len(kinds))]
)
@pytest.mark.slow
def test_every_exact_method_proves_the_optimum_of_a_distorted_instance(problem, seed):
    instance, start, optimum = case(problem, seed)
    for solver in SOLVERS:
        assert faults(instance, start, optimum, solver) == {}, solver
