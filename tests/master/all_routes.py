"""The truth for a changed master: the same Pyomo model with a binary for every legal route, given whole to HiGHS."""

import math
import random
from collections import defaultdict
from itertools import pairwise

import pyomo.environ as pyo

import milebound as mb
from milebound.data.network import Tour
from milebound.data.problems import find_problem
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline
from tests.networks import all_tours


def legal_routes(instance):
    """Each as a plan names it, with its cost before any revenue."""
    engine = find_problem(instance.problem).engine
    engine = engine.apart or engine
    network = engine.to_network(instance)
    tours = all_tours(network)
    for vehicle in network.fleet.gated.nonzero()[0].tolist():  # a courier may drive to a depot and stop there
        for gate in range(network.stop_count, network.stop_count + network.gate_count):
            tours[Tour(vehicle, (gate,))] = network.tour_cost(Tour(vehicle, (gate,)))
    return [(engine.to_plan(instance, [tour]).routes[0], cost) for tour, cost in tours.items()]


def legs(instance, route):
    stops = [stop if isinstance(stop, str) else f"{stop.pickup} (pickup)" for stop in route.stops]
    if instance.problem == "cooperative":
        path = [instance.depot.id, *stops, instance.depot.id] if route.vehicle == "van" else []
    else:
        kind = next(kind for kind in instance.vehicles if kind.id == route.vehicle)
        if not hasattr(kind, "depot"):
            path = [kind.id, *stops]
        else:
            path = [kind.depot, *stops, *[getattr(kind, "end", None) or kind.depot] * getattr(kind, "returns", True)]
    return [(route.vehicle, *leg) for leg in pairwise(path)]


def optimum(instance, model, routes=None):
    """In the model's own sense; None if it has no solution."""
    routes, whole = routes or legal_routes(instance), model.clone()
    whole.use = pyo.Var(range(len(routes)), within=pyo.Binary)
    sums = defaultdict(list)
    for use, (route, cost) in zip(whole.use.values(), routes, strict=True):
        sums["routes", route.vehicle].append(use)
        sums["route_cost", route.vehicle].append(cost * use)
        for leg in legs(instance, route):
            assert leg in whole.arcs
            sums["flow", leg].append(use)
        for job in set(route.ids) & set(whole.jobs):
            sums["serves", (route.vehicle, job)].append(use)
            sums["job_visits", job].append(use)
    whole.sums = pyo.ConstraintList()
    for name in ("routes", "route_cost", "flow", "serves", "job_visits"):
        for index, variable in whole.component(name).items():
            whole.sums.add(pyo.quicksum(sums[name, index]) - variable == 0)
    outcome = solve_model(whole, deadline=Deadline(60))
    assert outcome.status in ("optimal", "infeasible"), outcome
    return outcome.objective


def small_instance(problem, seed):
    chance = random.Random(seed)
    if problem == "mixed-fleet":
        return mb.generate(
            problem, seed=seed, customers=3, tasks=1, depots=chance.choice([1, 2]), dedicated=3, occasional=1
        )
    if problem == "cooperative":
        return mb.generate(problem, seed=seed, customers=5, dynamic=0, shoppers=3)
    fields = mb.generate(problem, seed=seed, customers=5, window=chance.choice([120, 400])).model_dump()
    (kind,) = fields["vehicles"]
    small = {"id": "bike", "capacity": 40, "count": 2, "cost_per_distance": 0.7, "returns": chance.random() < 0.5}
    fields["vehicles"] = [kind | {"capacity": 70, "fixed_cost": chance.choice([0, 20])}, kind | small]
    fields["rounding"] = chance.choice(["exact", "round"])
    for customer in fields["customers"]:
        customer["penalty"] = chance.choice([None, None, 60])
    return mb.parse(fields)


def change_at_random(model, seed):
    """Rows of either sense over any of the sums, own variables of each kind, and often another objective."""
    chance = random.Random(seed)
    model.switch = pyo.Var(range(2), within=pyo.Binary)
    model.whole = pyo.Var(within=pyo.Integers, bounds=(-1, chance.choice([3, None])))
    model.level = pyo.Var(bounds=(chance.choice([0, -2]), None))
    own = [*model.switch.values(), model.whole, model.level]

    def terms():
        name = chance.choice(["flow", "flow", "serves", "routes", "job_skipped", "job_visits"])
        variables = list(model.component(name).values())
        chosen = chance.sample(variables, chance.randint(1, len(variables)))
        low = chance.choice([0, -2])
        return sum(chance.choice([chance.randint(low, 3), round(chance.uniform(low, 3), 2)]) * v for v in chosen)

    model.rows = pyo.ConstraintList()
    for _ in range(chance.randint(0, 3)):
        body = terms() + chance.choice([0, -1, -2, 1]) * chance.choice(own) + 0 * model.level
        limit = chance.randint(0, 5)
        model.rows.add(chance.choice([body <= limit, body <= limit, body >= limit - 2, (limit - 2, body, limit + 1)]))
    if chance.random() < 0.2:
        model.rows.add(chance.choice(list(model.route_cost.values())) <= chance.uniform(0, 150) + 10 * model.level)
    if chance.random() < 0.3:
        chance.choice([*model.serves.values(), *model.routes.values(), *model.flow.values()]).fix(chance.randint(0, 1))
    if chance.random() < 0.3:
        model.priority = pyo.Suffix()
        model.priority[model.switch], model.priority[model.whole] = chance.choice([-1, 2]), 1
    objective = chance.choice([1, 1, 0, 0.3, 2]) * model.cost + chance.choice([0, 1, 10]) * terms()
    objective += sum(chance.choice([0, 1, 7.5]) * variable for variable in own) + chance.choice([0, -40])
    if chance.random() < 0.2:
        objective += 0.5 * chance.choice(list(model.route_cost.values()))
    model.objective.set_value(objective)
    if chance.random() < 0.2:
        model.objective.set_value(-objective)
        model.objective.sense = pyo.maximize
    return model


def assert_solved(result, model, truth):
    assert result.error is None
    assert result.bound is None
    if truth is None:
        assert (result.model_status, result.plan) == ("infeasible", None)
        return
    assert result.model_status == "optimal"
    assert math.isclose(result.model_objective, truth, rel_tol=2e-6, abs_tol=2e-6)
    assert model.objective.sense * (result.model_bound - truth) <= 1e-7 * max(1, abs(truth))
    assert math.isclose(pyo.value(model.objective), result.model_objective, rel_tol=1e-9, abs_tol=1e-9)
    assert math.isclose(pyo.value(model.cost), result.objective, rel_tol=1e-9, abs_tol=1e-7)
    assert all(row.slack() >= -1e-6 for row in model.component_data_objects(pyo.Constraint, active=True))
