"""Tiny mixed-fleet instances, and their optima by an enumeration that shares no code with the product."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations
from random import Random

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.plan import Plan, Route, Stop


def random_instance(seed):
    """At most six stops besides a depot. Some instances have no plan."""
    random = Random(seed)
    spots, twins, rich = [], random.random() < 0.3, random.random() < 0.4
    demands = (0, 0, 1) if random.random() < 0.25 else (1, 1, 2, 3)

    def place(name):
        twin = twins and spots and random.random() < 0.5
        spots.append(random.choice(spots) if twin else {"x": random.randint(0, 9), "y": random.randint(0, 9)})
        return {"id": name, **spots[-1]}

    def vehicle():
        return {"capacity": random.randint(2, 8), "cost_per_distance": random.choice((0, 0.3, 0.5, 1, 1))}

    def job():
        return {"demand": random.choice(demands), "due": round(random.uniform(0, 14), 1)}

    depots = [place(f"D{number}") for number in range(random.randint(1, 3))]
    names = [depot["id"] for depot in depots]
    dedicated = [{"id": f"K{k}", "depot": random.choice(names), **vehicle()} for k in range(random.randint(0, 2))]
    occasional = [place(f"O{k}") | vehicle() for k in range(random.randint(0 if dedicated else 1, 2))]
    for fleet in (dedicated, occasional):
        if fleet and random.random() < 0.3:
            fleet.append(fleet[0] | {"id": fleet[0]["id"] + "-twin"})
    tasks = [
        {"id": f"t{number}", "pickup": place(f"t{number}-from"), "dropoff": place(f"t{number}-to"), **job()}
        | {"revenue": round(random.uniform(15, 60) if rich else random.uniform(0, 10), 1)}
        for number in range(random.choice((0, 1, 1, 2, 2, 2, 3)))
    ]
    room = min(5, 6 - 2 * len(tasks))
    customers = [place(f"c{number}") | job() for number in range(random.randint(room // 2, room))]
    for customer in customers:
        if random.random() < 0.5:
            customer["depots"] = random.sample(names, random.randint(1, len(names)))
    ends = [task[end] for task in tasks for end in ("pickup", "dropoff")]
    ids = [site["id"] for site in depots + occasional + customers + ends]
    return MixedFleetInstance(
        name=f"random-{seed}",
        speed=random.choice((1, 2)),
        late_cost=random.choice((0, 0.5, 1, 3)),
        depots=depots,
        dedicated=dedicated,
        occasional=occasional,
        customers=customers,
        tasks=tasks,
        matrix=_rough_matrix(ids, random) if random.random() < 0.35 else None,
    )


def _rough_matrix(ids, random):
    """Neither symmetric nor metric, and with holes."""
    lengths = (None, None, 0, 1, 1, 2, 3, 5, 8, 13, 21)
    distance = [[random.choice(lengths) for _ in ids] for _ in ids]
    time = [[random.choice(lengths[2:]) for _ in ids] for _ in ids] if random.random() < 0.5 else None
    return {"ids": ids, "distance": distance, "time": time}


def optimum(instance):
    """The least value of a plan, or None if there is no plan."""
    return _best(instance)[0]


def best_plan(instance):
    """A plan of that value, or None."""
    return _best(instance)[1]


def optimum_among(instance, allowed):
    """The optimum over the routes for which `allowed(vehicle, stops)` holds. A pickup is its task's id in a tuple."""
    return _best(instance, allowed)[0]


@cache
def _best(instance, allowed=lambda vehicle, stops: True):
    cheapest = {frozenset(): (0.0, ())}
    for vehicle in instance.dedicated + instance.occasional:
        before = dict(cheapest)
        for jobs, cost, stops in _best_routes(instance, vehicle, allowed):
            for served, (value, routes) in before.items():
                if not served & jobs and value + cost < cheapest.get(served | jobs, (math.inf,))[0]:
                    cheapest[served | jobs] = value + cost, (*routes, Route(vehicle=vehicle.id, stops=stops))
    required = {customer.id for customer in instance.customers}
    whole = [option for served, option in cheapest.items() if required <= served]
    if not whole:
        return None, None
    value, routes = min(whole, key=lambda option: option[0])
    return value, Plan(routes=routes)


def _best_routes(instance, vehicle, allowed):
    """For each set of customers and tasks that the vehicle can serve: their ids, the least cost, and the stops."""
    jobs = instance.customers + instance.tasks
    leg = cache(lambda a, b: _leg(instance, places[a], places[b]))
    places = {site.id: site for site in instance.depots + instance.customers} | {None: vehicle}
    places |= {t.id: t.dropoff for t in instance.tasks} | {(t.id,): t.pickup for t in instance.tasks}
    due = {job.id: job.due for job in jobs}
    for size in range(1, len(jobs) + 1):
        for chosen in combinations(jobs, size):
            if sum(job.demand for job in chosen) > vehicle.capacity + 1e-6:
                continue
            orders = (order for order in _orders(instance, vehicle, chosen) if allowed(vehicle, order))
            options = ((_cost(instance, vehicle, order, leg, due), order) for order in orders)
            cost, order = min(options, key=lambda option: option[0], default=(math.inf, ()))
            if cost < math.inf:
                stops = tuple(Stop(pickup=stop[0]) if isinstance(stop, tuple) else stop for stop in order)
                yield frozenset(j.id for j in chosen), cost - sum(getattr(j, "revenue", 0) for j in chosen), stops


def _orders(instance, vehicle, chosen):
    """Every legal sequence of stops. A pickup is its task's id in a tuple."""
    customers = [job for job in chosen if not hasattr(job, "revenue")]
    tasks = [job.id for job in chosen if hasattr(job, "revenue")]
    depots = [d.id for d in instance.depots if all(c.depots is None or d.id in c.depots for c in customers)]
    if hasattr(vehicle, "depot") and vehicle.depot not in depots:
        return
    for order in permutations([job.id for job in chosen] + [(task,) for task in tasks]):
        if any(order.index((task,)) > order.index(task) for task in tasks):
            continue
        if hasattr(vehicle, "depot") or not customers:
            yield order
        if not hasattr(vehicle, "depot"):
            # Even with tasks alone, a depot may be a short cut where distances are not metric.
            latest = min((order.index(customer.id) for customer in customers), default=len(order))
            yield from ((*order[:at], depot, *order[at:]) for depot in depots for at in range(latest + 1))


def _cost(instance, vehicle, order, leg, due):
    home = getattr(vehicle, "depot", None)
    cost = clock = 0.0
    for a, b in pairwise((home, *order, home) if home else (None, *order)):
        distance, time = leg(a, b)
        if distance is None:
            return math.inf
        clock += time
        cost += vehicle.cost_per_distance * distance + instance.late_cost * max(0, clock - due.get(b, math.inf))
    return cost


def _leg(instance, a, b):
    matrix = instance.matrix
    if matrix is None:
        distance = math.hypot(a.x - b.x, a.y - b.y)
        return distance, distance / instance.speed
    i, j = matrix.ids.index(a.id), matrix.ids.index(b.id)
    if i == j:
        return 0, 0
    distance = matrix.distance[i][j]
    if distance is None:
        return None, None
    return distance, matrix.time[i][j] if matrix.time else distance / instance.speed
