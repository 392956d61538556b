"""Random resources, monotone or not, and the optimum of a variant by an enumeration that calls them itself."""

import itertools
import math
from random import Random

import numpy as np

import milebound as mb
from milebound.data.resources.resource import Leg


def fuel(driven, leg, data):
    driven += leg.distance
    return driven, data[leg.destination] * driven


def battery(charge, leg, data):
    """It is filled where `data` has a positive number, and the last entry is what a full one holds."""
    charge -= leg.distance
    if charge < 0:
        return charge, math.inf
    return (data[-1] if data[leg.destination] > 0 else charge), 0.0


def goods(aboard, leg, data):
    food, poison = max(aboard[0], data[leg.destination] == 1), max(aboard[1], data[leg.destination] == 2)
    return (food, poison), math.inf if food and poison else 0.0


def automaton(state, leg, data):
    """No state is better than another, and vehicles differ."""
    successor, cost = data
    return successor[int(state), leg.destination], cost[int(state), leg.origin, leg.vehicle % 2]


def tiring(state, leg, data):
    """Every second stop costs by the time driven so far."""
    parity, minutes = 1 - state[0], state[1] + leg.time
    return (parity, minutes), parity * data[0] * minutes


def random_resources(instance, seed):
    rng, places = np.random.default_rng(seed), len(instance.places)
    costs = rng.choice([0, 0, 0, 3, 12, math.inf], (3, places, 2))
    full = float(rng.integers(15, 70))
    kinds = [
        mb.Resource(fuel, 0.0, rng.uniform(0, 0.5, places), "less"),
        mb.Resource(battery, full, np.append(rng.random(places) < 0.3, full), "more"),
        mb.Resource(goods, (0.0, 0.0), rng.integers(0, 3, places), "less"),
        mb.Resource(automaton, 0.0, (rng.integers(0, 3, (3, places)), costs)),
        mb.Resource(tiring, (0.0, 0.0), rng.uniform(0, 0.4, 1), (None, "less")),
        mb.Resource(fuel, 1.0, rng.uniform(0, 0.3, places), name="unpromised"),
    ]
    return [kinds[kind] for kind in rng.choice(len(kinds), rng.integers(1, 4), replace=False)]


def added_cost(variant, vehicle, path):
    """`path` holds the places of a route, from its start."""
    position = {id(place): index for index, place in enumerate(variant.places)}
    total = 0.0
    for resource in variant.resources:
        state = resource.start
        for a, b in itertools.pairwise(path):
            distance, time = _leg(variant, a, b)
            leg = Leg(distance, time, vehicle, position[id(a)], position[id(b)])
            state, cost = resource.extend(state, leg, resource.data)
            if (total := total + cost) == math.inf:
                return math.inf
    return total


def _leg(instance, a, b):
    if instance.matrix is None:
        return math.dist(a.point, b.point), math.dist(a.point, b.point) / instance.speed
    i, j = instance.matrix.ids.index(a.id), instance.matrix.ids.index(b.id)
    distance = 0 if i == j else instance.matrix.distance[i][j]
    return distance, distance / instance.speed if instance.matrix.time is None or i == j else instance.matrix.time[i][j]


def poor_start(variant, vehicles, stops, seed):
    """The dearest legal plan among some random ones, if there is any."""
    random, plans = Random(seed), []
    for _ in range(30):
        routes = [{"vehicle": vehicle, "stops": []} for vehicle in vehicles]
        for stop in random.sample(stops, len(stops)):
            random.choice(routes)["stops"].append(stop)
        plan = {"routes": [route for route in routes if route["stops"]]}
        if (verdict := mb.check(variant, plan)).valid:
            plans.append((verdict.objective, plan))
    return max(plans, key=lambda pair: pair[0])[1] if plans else None


def small_instance(customers=6, capacity=4):
    points = np.random.default_rng(0).integers(-30, 30, (customers, 2)).tolist()
    fields = {
        "problem": "routing",
        "name": "small",
        "depots": [{"id": "depot", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "depot": "depot", "capacity": capacity}],
        "customers": [{"id": f"c{k}", "x": x, "y": y, "demand": 1} for k, (x, y) in enumerate(points)],
    }
    return mb.parse(fields)


def small_optimum(variant):
    """Of a variant of `small_instance`."""
    depot, best = variant.depots[0], {frozenset(): 0.0}
    for size in range(1, int(variant.vehicles[0].capacity) + 1):
        for stops in itertools.permutations(variant.customers, size):
            path, served = [depot, *stops, depot], frozenset(stop.id for stop in stops)
            cost = sum(_leg(variant, a, b)[0] for a, b in itertools.pairwise(path)) + added_cost(variant, 0, path)
            best[served] = min(cost, best.get(served, math.inf))
    for _ in variant.customers:
        for (one, first), (other, second) in itertools.combinations(list(best.items()), 2):
            if not one & other:
                best[one | other] = min(first + second, best.get(one | other, math.inf))
    return best[frozenset(customer.id for customer in variant.customers)]
