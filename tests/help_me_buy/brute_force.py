"""Tiny random instances, and their optima by an enumeration that uses none of the product's logic."""

import math
from functools import cache
from random import Random

from milebound.data.help_me_buy.instance import HelpMeBuyInstance


def random_instance(seed, *, orders_per_courier=1, items=False, busy=None):
    """With `busy` None, the seed decides whether couriers are busy. No keyword changes the other draws."""
    random = Random(seed)

    def places(prefix, count):
        return [
            {"id": f"{prefix}{n}", "x": round(random.uniform(0, 5), 2), "y": round(random.uniform(0, 5), 2)}
            for n in range(count)
        ]

    stores, couriers, orders = (places(p, random.randint(2, most)) for p, most in (("s", 3), ("k", 3), ("r", 4)))
    often_busy = random.random() < 0.4
    for courier in couriers:
        free_at = random.choice([0, 1, 2, 4])
        courier["available_at"] = free_at if (often_busy if busy is None else busy) else 0
        courier |= {
            "cost_per_distance": random.choice([0.5, 1, 1, 1.5]),
            "speed": random.choice([None, None, 0.6, 1.5]),
        }
    for number, order in enumerate(orders):
        first, second, split = _offers(stores, random), _offers(stores, random), random.random() < 0.5
        order |= {"limit": round(random.uniform(7, 20), 1), "offers": first}
        if items and (split or number == 0):
            order["offers"] = [o | {"item": item} for item, offers in (("a", first), ("b", second)) for o in offers]
    weights = [random.randint(1, 4) for _ in range(random.choice([0, 1, 2, 2, 3, 3]))]
    scenarios = [
        {"probability": weight / sum(weights), "orders": places(f"f{w}-", random.choice([0, 1, 2, 2, 3, 3]))}
        for w, weight in enumerate(weights)
    ]
    everything = [*stores, *couriers, *orders, *(place for scenario in scenarios for place in scenario["orders"])]
    return HelpMeBuyInstance(
        speed=random.choice([0.8, 1, 1.25]),
        future_benefit=random.choice([2, 5, 9]),
        orders_per_courier=orders_per_courier,
        stores=stores,
        couriers=couriers,
        orders=orders,
        scenarios=scenarios,
        matrix=_matrix([place["id"] for place in everything], random) if random.random() < 0.35 else None,
    )


def _offers(stores, random):
    worth = random.uniform(1, 10)
    return [
        {"store": store["id"], "revenue": round(worth + random.uniform(0, 2), 2), "wait": random.choice([0, 1, 2.5])}
        for store in random.sample(stores, random.randint(1, len(stores)))
    ]


def _matrix(ids, random):
    """Neither symmetric nor metric, with holes and a diagonal that must be ignored."""
    distance = [[None if random.random() < 0.15 else round(random.uniform(0.2, 6), 2) for _ in ids] for _ in ids]
    time = [[round(random.uniform(0.2, 6), 2) for _ in ids] for _ in ids]
    return {"ids": ids, "distance": distance, "time": time if random.random() < 0.5 else None}


def optimum(instance):
    return best_plan(instance)[0]


def best_plan(instance):
    """The optimum, and the routes of a plan that has it as a plan file spells them."""
    choices = [_best_errands(instance, courier) for courier in instance.couriers]

    @cache
    def future(ends):
        return sum(s.probability * _best_matching(instance, ends, s.orders) for s in instance.scenarios)

    def plans(k, served, profit, ends, routes):
        if k == len(choices):
            yield profit + future(ends), routes
            return
        yield from plans(k + 1, served, profit, ends, routes)
        for (orders, last), (gain, stops) in choices[k].items():
            if not orders & served:
                route = {"vehicle": instance.couriers[k].id, "stops": stops}
                yield from plans(k + 1, served | orders, profit + gain, (*ends, (k, last)), [*routes, route])

    return max(plans(0, frozenset(), 0.0, (), []), key=lambda plan: plan[0])


def _best_errands(instance, courier):
    """For each set of orders and last delivery, the profit and stops of the best of all legal sequences."""
    stores, best = {store.id: store for store in instance.stores}, {}
    pace = instance.speed / (courier.speed or instance.speed)

    def extend(here, inside, now, profit, entered, bought, delivered, stops):
        started = {r for r, _ in bought}
        for r, order in enumerate(instance.orders):
            if r in delivered or len(started | {r}) > instance.orders_per_courier or now > order.limit + 1e-6:
                continue
            wanted = [offer for offer in order.offers if (r, offer.item) not in bought]
            for offer in wanted:
                store = stores[offer.store]
                if (store.id == inside or store.id not in entered) and (leg := _leg(instance, here, store)):
                    stop = {"pickup": order.id, "at": store.id} | ({"item": offer.item} if offer.item else {})
                    then = now + pace * leg[1] + offer.wait
                    gain = profit + offer.revenue - courier.cost_per_distance * leg[0]
                    basket = bought | {(r, offer.item)}
                    extend(store, store.id, then, gain, entered | {store.id}, basket, delivered, [*stops, stop])
            if not wanted and (leg := _leg(instance, here, order)) and now + pace * leg[1] <= order.limit + 1e-6:
                gain, done = profit - courier.cost_per_distance * leg[0], delivered | {r}
                if done == started and gain > best.get((done, r), [-math.inf])[0]:
                    best[done, r] = gain, [*stops, order.id]
                extend(order, None, now + pace * leg[1], gain, entered, bought, done, [*stops, order.id])

    extend(courier, None, courier.available_at, 0.0, set(), set(), frozenset(), [])
    return best


def _best_matching(instance, ends, spots):
    """`ends` holds (courier, last order) numbers. Maps each set of future orders taken so far to its best value."""
    values = {frozenset(): 0.0}
    for k, r in ends:
        before = dict(values)
        for o, spot in enumerate(spots):
            if leg := _leg(instance, instance.orders[r], spot):
                gain = instance.future_benefit - instance.couriers[k].cost_per_distance * leg[0]
                for taken, value in before.items():
                    if o not in taken and value + gain > values.get(taken | {o}, 0):
                        values[taken | {o}] = value + gain
    return max(values.values())


def _leg(instance, a, b):
    """Distance, and time at the instance's speed; None where there is no arc. Places are planar or in a matrix."""
    if (matrix := instance.matrix) is None:
        distance = math.hypot(a.x - b.x, a.y - b.y)
        return distance, distance / instance.speed
    i, j = matrix.ids.index(a.id), matrix.ids.index(b.id)
    if i == j:
        return 0, 0
    if (distance := matrix.distance[i][j]) is None:
        return None
    return distance, matrix.time[i][j] if matrix.time else distance / instance.speed
