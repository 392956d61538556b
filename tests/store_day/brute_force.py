"""Tiny days, and their optima by enumeration. Only `tiny_day` touches the product, to make the instance."""

import math
import random
from itertools import combinations, pairwise, permutations, product

import milebound as mb

EPSILON = 1e-6


def tiny_day(seed):
    """Three to six orders in periods of ten minutes. Every fourth day has roads: one-way, not metric, some missing."""
    rng = random.Random(seed)
    slots = rng.sample([0, 0, 0, 1, 1, 1, 2, 2, rng.choice([2, 3])], rng.randint(3, 6))
    orders = []
    for number, slot in enumerate(slots):
        km, angle = rng.choice([rng.uniform(0.3, 2.5), rng.uniform(2.5, 5.9)]), rng.uniform(0, 2.5)
        place = {"x": round(km * math.cos(angle), 2), "y": round(km * math.sin(angle), 2)}
        orders.append({"id": f"o{number}", **place, "due": 600 + 10 * slot + rng.choice([4, 10])})
    workforce = [
        {"id": "staff", "fixed_cost": rng.choice([6, 12, 20]), "pay_per_order": 1, "score": 97, "speed": 10},
        {"id": "agency", "fixed_cost": rng.choice([2, 5]), "pay_per_order": 2, "score": 93, "speed": 8},
        {"id": "crowd", "fixed_cost": 0, "pay_per_order": rng.choice([2.5, 4]), "score": 90, "speed": 6},
    ]
    workforce[0]["speed"] = rng.choice([9, 10, 10, 12])
    fields = {
        "problem": "store-day",
        "name": f"tiny-{seed}",
        "store": {"id": "store", "x": 0, "y": 0},
        "orders": orders,
        "open": 600,
        "close": 640,
        "commitment": 10,
        "orders_per_trip": rng.choice([2, 3, 3]),
        "service": rng.choice([0.5, 2, 4]),
        "cost_per_km": rng.choice([0.1, 0.4, 1.5]),
        "speed": 10,
        "min_score": rng.choice([0, 92, 94, 95]),
        "min_on_time": rng.choice([0, 0.6, 0.8, 1]),
        "workforce": rng.choice([workforce, workforce, workforce, workforce[:2], workforce[::2]]),
    }
    if seed % 4 == 3:
        fields["matrix"] = _roads([fields["store"], *orders], rng)
    return mb.parse(fields)


def _roads(places, rng):
    def road(a, b):
        straight = math.dist((a["x"], a["y"]), (b["x"], b["y"]))
        return None if rng.random() < 0.06 else round(straight * rng.uniform(0.5, 1.2), 2)

    distance = [[road(a, b) for b in places] for a in places]
    time = [[None if km is None else round(km / rng.uniform(0.5, 0.8), 2) for km in row] for row in distance]
    return {"ids": [place["id"] for place in places], "distance": distance, "time": rng.choice([time, None])}


def optimum(day):
    """The least total cost, or None if there is no plan."""
    return min((cost for cost, legal, _ in plans(day) if legal), default=None)


def plans(day):
    """(cost, whether score and on-time share hold, routes) for all legal trips under all types, with fewest drivers."""
    periods = {}
    for order in day.orders:
        start = day.open
        while getattr(order, day.bin_by) > start + day.commitment + EPSILON:
            start += day.commitment
        periods.setdefault(start, []).append(order)
    for choice in product(*(list(_splits(day, start, periods[start])) for start in sorted(periods))):
        trips = [trip for split in choice for trip in split]
        for kinds in product(day.workforce, repeat=len(trips)):
            yield _staffed(day, trips, kinds)


def _splits(day, start, orders):
    if not orders:
        yield []
        return
    for size in range(min(day.orders_per_trip, len(orders))):
        for others in combinations(orders[1:], size):
            rest = list(_splits(day, start, [order for order in orders[1:] if order not in others]))
            for sequence in permutations([orders[0], *others]):
                if trip := _trip(day, start, sequence):
                    yield from ([trip, *split] for split in rest)


def _trip(day, start, orders):
    legs = [_leg(day, a, b) for a, b in pairwise([day.store, *orders, day.store])]
    if None in legs:
        return None

    def drive(speed):
        now, late = 0, 0
        for _, minutes in legs[:-1]:
            now += minutes * day.speed / speed
            late += now > day.commitment + EPSILON
            now += day.service
        return late, start + now + legs[-1][1]

    late, back = drive(day.speed)
    lates = {kind.id: drive(kind.speed)[0] for kind in day.workforce}
    return None if late else (start, back, sum(km for km, _ in legs), [order.id for order in orders], lates)


def _leg(day, a, b):
    if day.matrix is None:
        assert a.x is not None, "the enumeration knows x and y, and roads"
        km, minutes = math.hypot(a.x - b.x, a.y - b.y), None
    else:
        i, j = day.matrix.ids.index(a.id), day.matrix.ids.index(b.id)
        km, minutes = day.matrix.distance[i][j], day.matrix.time and day.matrix.time[i][j]
    return None if km is None else (km, km * 1000 / day.speed / 60 if minutes is None else minutes)


def _staffed(day, trips, kinds):
    """Trips come in order of time, so hiring only when no driver of the type is free hires the fewest."""
    cost, score, late, drivers, routes = 0, 0, 0, [], []
    for (start, back, km, stops, lates), kind in zip(trips, kinds, strict=True):
        free = (n for n, (k, left, home) in enumerate(drivers) if k is kind and left < start >= home - EPSILON)
        number = next(free, len(drivers))
        cost += day.cost_per_km * km + kind.pay_per_order * len(stops) + kind.fixed_cost * (number == len(drivers))
        drivers[number : number + 1] = [(kind, start, back)]
        score, late = score + kind.score * len(stops), late + lates[kind.id]
        routes.append({"vehicle": f"driver-{number + 1}", "type": kind.id, "start": start, "stops": stops})
    count = len(day.orders)
    legal = not count or (score / count >= day.min_score - EPSILON and 1 - late / count >= day.min_on_time - EPSILON)
    return cost, legal, routes
