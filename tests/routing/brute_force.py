"""Random small routing instances, and their optima by enumeration that uses nothing of the product."""

import itertools
import math
import random

from milebound.data.routing.instance import RoutingInstance


def random_instance(seed, customers=None):
    """Mixes holes in a non-metric matrix, zero demands, twins, open routes, penalties and several vehicle types."""
    rng = random.Random(seed)
    timed, plain = rng.random() < 0.6, rng.random() < 0.3
    depots = [
        {"id": f"D{d}", "x": rng.randint(-9, 9), "y": rng.randint(-9, 9), "open": rng.choice([0, 5])}
        | ({"close": rng.choice([120, 220])} if timed else {})
        for d in range(1 if plain else rng.randint(1, 2))
    ]
    vehicles = [
        {
            "id": f"v{k}",
            "depot": rng.choice(depots)["id"],
            "count": rng.choice([None, 1, 2, 3]),
            "capacity": rng.choice([None, 6, 9, 14]),
            "fixed_cost": rng.choice([0, 15]),
            "cost_per_distance": rng.choice([1, 1.3]),
            "returns": rng.random() < 0.7,
            "close": rng.choice([None, None, 140]),
        }
        for k in range(1 if plain else rng.randint(1, 3))
    ]
    stops = []
    for c in range(customers or rng.randint(3, 6)):
        twin = stops and rng.random() < 0.2
        x, y = (stops[-1]["x"], stops[-1]["y"]) if twin else (rng.uniform(-20, 20), rng.uniform(-20, 20))
        stop = {
            "id": f"c{c}",
            "x": x,
            "y": y,
            "demand": rng.choice([0, 0, 1, 2.5, 4]),
            "service": rng.choice([0, 0, 5]),
        }
        if timed and rng.random() < 0.8:
            stop["open"] = rng.randint(0, 60)
            stop["close"] = stop["open"] + rng.choice([25, 50, 120])
        if not plain and rng.random() < 0.25:
            stop["penalty"] = rng.randint(5, 45)
        stops.append(stop)
    fields = {"depots": depots, "vehicles": vehicles, "customers": stops}
    if rng.random() < 0.5:
        ids = [site["id"] for site in stops + depots]
        fields["matrix"] = {
            "ids": ids,
            "distance": [[None if rng.random() < 0.2 else rng.randint(0, 40) for _ in ids] for _ in ids],
            "time": [[rng.choice([0, 3, 10, 25, 90]) for _ in ids] for _ in ids],
        }
    return RoutingInstance(**fields)


def _leg(instance, a, b):
    if instance.matrix is None:
        length = math.hypot(a.x - b.x, a.y - b.y)
        return length, length / instance.speed
    i, j = instance.matrix.ids.index(a.id), instance.matrix.ids.index(b.id)
    length = instance.matrix.distance[i][j]
    return (math.inf, math.inf) if length is None else (length, instance.matrix.time[i][j])


def _exceeds(value, limit):
    return value == math.inf or (limit is not None and value > limit + 1e-6)


def route_cost(instance, vehicle, stops):
    depot = next(d for d in instance.depots if d.id == vehicle.depot)
    here, clock, total = depot, depot.open, 0
    for stop in stops:
        length, duration = _leg(instance, here, stop)
        clock = max(clock + duration, stop.open)
        if _exceeds(clock, stop.close):
            return math.inf
        here, clock, total = stop, clock + stop.service, total + length
    if vehicle.returns:
        length, duration = _leg(instance, here, depot)
        clock, total = clock + duration, total + length
        if _exceeds(clock, depot.close):
            return math.inf
    if _exceeds(clock, vehicle.close) or _exceeds(sum(stop.demand for stop in stops), vehicle.capacity):
        return math.inf
    return vehicle.fixed_cost + vehicle.cost_per_distance * total


def optimum(instance):
    """The least cost, or None if there is no plan."""
    customers = instance.customers
    everyone = range(len(customers))
    best = {frozenset(): 0.0}
    for vehicle in instance.vehicles:
        routes = {
            frozenset(group): min(
                route_cost(instance, vehicle, [customers[c] for c in order]) for order in itertools.permutations(group)
            )
            for size in range(1, len(customers) + 1)
            for group in itertools.combinations(everyone, size)
        }
        for _ in range(len(customers) if vehicle.count is None else vehicle.count):
            for (served, cost), (group, extra) in itertools.product(list(best.items()), routes.items()):
                if not served & group and cost + extra < best.get(served | group, math.inf):
                    best[served | group] = cost + extra
    penalties = [math.inf if c.penalty is None else c.penalty for c in customers]
    least = min(cost + sum(penalties[c] for c in everyone if c not in served) for served, cost in best.items())
    return None if least == math.inf else least
