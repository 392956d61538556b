"""Tiny random cooperative instances, and their optima by an enumeration that uses nothing of the product."""

import math
from functools import cache
from itertools import combinations, permutations
from random import Random

import milebound as mb

SLACK = 1e-9
QUARTERS = {"poor": (0, 0, 1), "fair": (0, 1, 2), "satisfactory": (1, 2, 3), "good": (2, 3, 4), "excellent": (3, 4, 4)}


def random_instance(seed):
    """Up to six customers to serve. Waiting is often so dear that a longer way round pays."""
    random = Random(seed)
    total = random.choice([1, 2, 3, 4, 4, 5, 5, 6, 6])
    static = total - min(total, random.choice([0, 0, 1, 2]))
    customers = [_customer(f"c{n}", random) for n in range(static)]
    dynamic = [
        _customer(f"d{n}", random) | {"planned": n < total - static, "appears": random.random() < 0.7}
        for n in range(total - static + random.choice([0, 0, 1, 3]))
    ]
    shoppers = [_shopper(f"s{n}", customers + dynamic, random) for n in range(random.randint(0, 4))]
    depot = {"id": "store", "x": 10, "y": 10, "open": random.choice([0, 0, 7]), "close": random.choice([None, 40, 90])}
    fields = {
        "problem": "cooperative",
        "name": f"random-{seed}",
        "speed": random.choice([0.5, 1, 2]),
        "capacity": random.choice([5, 8, 12, 30]),
        "fixed_cost": random.choice([0, 5, 20, 100]),
        "cost_per_distance": random.choice([0, 0.5, 1, 1, 1, 5]),
        "wait_cost_per_hour": random.choice([0, 2, 60, 300, 300, 1200]),
        "late_cost_per_hour": random.choice([0, 2, 60, 300]),
        "denial_cost": random.choice([3, 50]),
        "compensation": random.choice([0, 0.1, 0.5, 1.2, 3]),
        "flexibility": random.choice([1, 1.2, 1.5, 2, 4]),
        "scenario": random.choice(["I", "II", "III", "III", "III", "III", "IV"]),
    }
    if customers and random.random() < 0.2:  # too heavy for a van, and next door to a shopper
        heavy = random.choice(customers)
        heavy |= {"demand": fields["capacity"] + 1, "close": None}
        shoppers.append({"id": "neighbour", "x": heavy["x"], "y": heavy["y"], "depart": heavy["open"]})
    if random.random() < 0.3:
        fields["matrix"] = _matrix([depot, *customers, *dynamic, *shoppers], random)
    return mb.parse(fields | {"depot": depot, "customers": customers, "dynamic": dynamic, "shoppers": shoppers})


def _customer(name, random):
    opens = random.choice([0, random.randint(0, 30), random.randint(0, 90)])
    return {
        "id": name,
        "x": random.randint(0, 20),
        "y": random.randint(0, 20),
        "demand": random.choice([0, 0, 1, 2, 3, 4, 5]),
        "open": opens,
        "close": random.choice([None, opens + random.randint(0, 15), opens + random.randint(10, 60)]),
        "service": random.choice([0, 0, 2, 6]),
    }


def _shopper(name, customers, random):
    near = random.choice(customers)
    depart = max(0, near["open"] + random.randint(-8, 4))
    home = {axis: near[axis] + random.randint(-4, 4) for axis in "xy"}
    return {"id": name, **home, "depart": depart, "due": random.choice([None, depart + random.randint(5, 50)])}


def _matrix(places, random):
    """Neither symmetric nor metric, with holes, and sometimes with times of its own."""
    size, holes = range(len(places)), random.choice([0, 0.15, 0.3])
    distance = [
        [0 if i == j else None if random.random() < holes else random.randint(0, 25) for j in size] for i in size
    ]
    matrix = {"ids": [place["id"] for place in places], "distance": distance}
    if random.random() < 0.5:
        matrix["time"] = [
            [None if distance[i][j] is None else (i != j) * random.randint(0, 25) for j in size] for i in size
        ]
    return matrix


def optimum(instance):
    """The least cost, or None if there is no plan."""
    forecast = [c for c in instance.dynamic if _is_planned(instance, c)] if instance.scenario in ("II", "III") else []
    shoppers = instance.shoppers if instance.scenario in ("III", "IV") else ()
    customers = [*instance.customers, *forecast]

    @cache
    def one_van(group):
        if sum(customers[n].demand for n in group) > instance.capacity + SLACK:
            return math.inf
        return min(van_cost(instance, [customers[n] for n in order]) for order in permutations(group))

    @cache
    def by_vans(left):
        if not left:
            return 0.0
        groups = ((left[0], *more) for size in range(len(left)) for more in combinations(left[1:], size))
        return min(one_van(group) + by_vans(tuple(n for n in left if n not in group)) for group in groups)

    @cache
    def best(left, h):
        if h == len(shoppers):
            return by_vans(left)
        taking = [
            shopper_cost(instance, shoppers[h], customers[n]) + best(tuple(m for m in left if m != n), h + 1)
            for n in left
            if n < len(instance.customers)
        ]
        return min([best(left, h + 1), *taking])

    value = best(tuple(range(len(customers))), 0)
    return None if math.isinf(value) else value


def _is_planned(instance, customer):
    if customer.planned is not None or not customer.attributes:
        return bool(customer.planned)
    value = 0
    for weight, attribute in zip(instance.weights, customer.attributes, strict=True):
        new, old = (QUARTERS.get(rating) or [4 * rating] * 3 for rating in (attribute.predicted, attribute.historical))
        distance = math.sqrt(sum((a - b) ** 2 for a, b in zip(new, old, strict=True)) / 3) / 4
        value += weight * distance * (instance.gain_factor if new[1] > old[1] else instance.loss_factor)
    return value > instance.threshold + SLACK


def van_cost(instance, customers):
    """Of one van's round, whatever its load; infinite if an arc is missing."""
    here, clock, cost = instance.depot, instance.depot.open, instance.fixed_cost
    for stop in (*customers, instance.depot):
        distance, duration = _leg(instance, here, stop)
        if math.isinf(distance):
            return math.inf
        here, clock, cost = stop, clock + duration, cost + instance.cost_per_distance * distance
        if stop.close is not None and clock > stop.close:
            cost += (clock - stop.close) * instance.late_cost_per_hour / 60
        if clock < stop.open:
            clock, cost = stop.open, cost + (stop.open - clock) * instance.wait_cost_per_hour / 60
        clock += getattr(stop, "service", 0)
    return cost


def shopper_cost(instance, shopper, customer):
    """The pay; infinite if the shopper may not take the customer."""
    (out, out_time), (on, on_time) = _leg(instance, instance.depot, customer), _leg(instance, customer, shopper)
    arrival = shopper.depart + out_time
    allowed = (
        math.isfinite(out + on)
        and arrival >= customer.open - SLACK
        and (customer.close is None or arrival <= customer.close + SLACK)
        and (shopper.due is None or arrival + customer.service + on_time <= shopper.due + SLACK)
        and out + on <= instance.flexibility * _leg(instance, instance.depot, shopper)[0] + SLACK
    )
    return instance.compensation * instance.cost_per_distance * out if allowed else math.inf


def _leg(instance, origin, target):
    matrix = instance.matrix
    if matrix is None:
        distance = math.hypot(origin.x - target.x, origin.y - target.y)
        return distance, distance / instance.speed
    i, j = matrix.ids.index(origin.id), matrix.ids.index(target.id)
    if (distance := matrix.distance[i][j]) is None:
        return math.inf, math.inf
    return distance, matrix.time[i][j] if matrix.time else distance / instance.speed
