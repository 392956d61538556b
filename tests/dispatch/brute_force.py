"""Tiny days, and their least total lateness by enumeration. Nothing here uses the product."""

import math
from functools import cache
from itertools import product
from random import Random


def tiny_day(seed):
    """A day as JSON data. Every third seed has a non-metric matrix, and every fifth has times of zero."""
    random = Random(seed)
    instant = seed % 5 == 4

    def site(name):
        return {"id": name, "x": random.randint(0, 1 if instant else 8), "y": random.randint(0, 0 if instant else 8)}

    restaurants = [site(f"r{n}") | {"share": 1 / 3, "prep": 5} for n in range(3)]
    couriers = [
        site(f"k{n}") | {"on": random.choice([0, 0, 6]), "off": random.choice([None, None, 6, 10])}
        for n in range(random.randint(1, 2))
    ]
    orders, count = [], random.randint(2, 3)
    for n in range(count):
        placed = random.randint(0, 2 if instant else 12)
        items = [
            {
                "restaurant": random.choice(restaurants)["id"],
                "expected": placed + 5,
                "ready": placed + random.randint(0, 8),
            }
            for _ in range(random.randint(1, 2 if n < 2 else 1))
        ]
        due = placed + random.randint(0, 3 if instant else 20)
        orders.append(site(f"o{n}") | {"placed": placed, "due": due, "split": random.random() < 0.5, "items": items})
    day = {
        "problem": "dispatch",
        "speed": random.choice([1, 2]),
        "detour": random.choice([1, 1.4]),
        "pickup_service": 0 if instant else random.randint(0, 3),
        "dropoff_service": 0 if instant else random.randint(0, 3),
        "late_weight": 1,
        "max_delay": 10,
        "restaurants": restaurants,
        "couriers": couriers,
        "orders": orders,
    }
    if seed % 3 == 2:
        ids = [place["id"] for place in restaurants + couriers + orders]
        day["matrix"] = {"ids": ids}
        for name in ("distance", "time")[: random.randint(1, 2)]:
            day["matrix"][name] = [[random.choice([0, 1, 2, 9, 25]) for _ in ids] for _ in ids]
    return day


def _travel(day, here, there):
    matrix = day.get("matrix")
    if matrix is None:
        return math.hypot(here["x"] - there["x"], here["y"] - there["y"]) * day["detour"] / day["speed"]
    i, j = matrix["ids"].index(here["id"]), matrix["ids"].index(there["id"])
    if i == j:
        return 0
    if matrix["distance"][i][j] is None:
        return math.inf
    return matrix["time"][i][j] if "time" in matrix else matrix["distance"][i][j] * day["detour"] / day["speed"]


def _may_take(courier, order):
    return courier["off"] is None or order["placed"] <= courier["off"]


def _jobs(day):
    """(order number, {restaurant: ready}) for each job that some courier can take."""
    for number, order in enumerate(day["orders"]):
        ready = {}
        for item in order["items"]:
            ready[item["restaurant"]] = max(item["ready"], ready.get(item["restaurant"], -math.inf))
        if any(_may_take(courier, order) for courier in day["couriers"]):
            yield from [(number, dict([pair])) for pair in ready.items()] if order["split"] else [(number, ready)]


def _outcomes(day, courier, jobs):
    """The minutes by which each order is late, for every sequence in which the courier can do the jobs."""
    restaurants = {restaurant["id"]: restaurant for restaurant in day["restaurants"]}
    found = set()

    def extend(place, at, time, left, late):
        if not left:
            found.add(late)
        for job, name in left:
            if name is None and any(other == job and pickup for other, pickup in left):
                continue
            number, ready = jobs[job]
            order, rest = day["orders"][number], left - {(job, name)}
            there = restaurants[name] if name else order
            free = time + (day["pickup_service"] if at and at != name else 0)
            arrival = max(free, order["placed"]) + _travel(day, place, there)
            if arrival == math.inf:
                continue
            if name:
                extend(there, name, max(arrival, ready[name]), rest, late)
            else:
                worse = (*late[:number], max(late[number], arrival - order["due"]), *late[number + 1 :])
                extend(there, None, arrival + day["dropoff_service"], rest, worse)

    stops = frozenset((job, name) for job, (_, ready) in enumerate(jobs) for name in (*ready, None))
    extend(courier, None, courier["on"], stops, (0,) * len(day["orders"]))
    return found


def optimum(day):
    """The least total lateness over all assignments and sequences; infinite if missing roads allow none."""
    jobs, couriers = list(_jobs(day)), day["couriers"]

    @cache
    def outcomes(k, taken):
        return _outcomes(day, couriers[k], [jobs[job] for job in taken])

    able = [[k for k, courier in enumerate(couriers) if _may_take(courier, day["orders"][n])] for n, _ in jobs]
    best = math.inf
    for owners in product(*able):
        shares = [tuple(job for job, owner in enumerate(owners) if owner == k) for k in range(len(couriers))]
        for lates in product(*(outcomes(k, share) for k, share in enumerate(shares))):
            best = min(best, sum(map(max, zip(*lates, strict=True))))
    return best
