"""Random tiny networks with every feature of the engine, and their optima by enumeration with `tour_cost`."""

import itertools
import math

import numpy as np

from milebound.data.network import Fleet, Network, Nodes, Tour


def random_network(seed, *, priced=False, paired=False, gated=False, offers=False):
    """At most six stops. Any may have windows, holes, non-metric times, zero demands, open tours or optional jobs."""
    rng = np.random.default_rng(seed)
    pairs = int(rng.integers(1, 3)) if paired else 0
    jobs = int(rng.integers(3, 7 - pairs))
    gates = int(rng.integers(1, 3)) if gated else 0
    first_terminal = jobs + pairs + gates
    count = first_terminal + 3  # two depots, and the end of open tours
    distance, time = _matrices(rng, count)
    nodes = _nodes(rng, count, jobs, pairs, priced)
    skip_cost = np.where(rng.random(jobs) < 0.3, rng.integers(5, 60, jobs), np.inf)
    return Network(
        distance=distance,
        time=time,
        nodes=nodes,
        fleet=_fleet(rng, jobs, first_terminal, nodes.partner[:jobs] < 0, gated, offers),
        skip_cost=skip_cost,
        stocked=rng.random((gates, jobs)) < 0.75,
        wait_rate=float(rng.choice([0, 0.3, 1.5])) if priced else 0.0,
        late_rate=float(rng.choice([0.2, 2])) if priced else 0.0,
        offset=float(rng.choice([0, 0, -40])),
    )


def _matrices(rng, count):
    if rng.random() < 0.6:
        points = rng.uniform(-15, 15, (count, 2))
        if rng.random() < 0.3:
            points[1] = points[0]
        distance = np.linalg.norm(points[:, None] - points, axis=2)
        time = distance.copy()
    else:
        holes = rng.random((count, count)) < 0.15
        distance = np.where(holes, np.inf, rng.integers(0, 35, (count, count)))
        time = np.where(holes, np.inf, rng.choice([0, 3, 10, 25, 70], (count, count)))
    for matrix in (distance, time):
        np.fill_diagonal(matrix, 0)
        matrix[-1, :] = matrix[:, -1] = 0
    return distance, time


def _nodes(rng, count, jobs, pairs, priced):
    stops = jobs + pairs
    demand, service, partner = np.zeros(count), np.zeros(count), np.full(count, -1, dtype=np.int64)
    opens, close, due = np.full(count, -np.inf), np.full(count, np.inf), np.full(count, np.inf)
    demand[:jobs] = rng.choice([0, 1, 2.5, 4], jobs)
    service[:stops] = rng.choice([0, 0, 5], stops)
    pickups = rng.choice(jobs, pairs, replace=False)
    partner[pickups], partner[jobs:stops] = np.arange(jobs, stops), pickups
    opens[:stops] = 0
    if rng.random() < 0.7:
        opens[:stops] = rng.integers(0, 50, stops)
        close[:stops] = opens[:stops] + rng.choice([30, 60, 120, np.inf], stops) + 1e-6
    if priced:
        due[:stops] = opens[:stops] + rng.choice([0, 10, 30, np.inf], stops)
        due[-3:-1] = rng.choice([60, np.inf], 2)
    return Nodes(demand, service, opens, close, due, partner)


def _fleet(rng, jobs, first_terminal, unpaired, with_gates, with_offers):
    kinds = ["van"] * rng.integers(1, 3) + ["gated"] * (with_gates * rng.integers(1, 3))
    kinds += ["shopper"] * (with_offers * rng.integers(1, 4))
    count, gated, routed = len(kinds), np.array(kinds) == "gated", np.array(kinds) != "shopper"
    start = first_terminal + rng.integers(0, 2, count)
    allowed = rng.random((count, jobs)) < np.where(routed, rng.choice([0.8, 1, 1]), 0.5)[:, None]
    return Fleet(
        size=np.where(gated, 1, np.where(routed, rng.choice([1, 2, jobs], count), rng.choice([1, 1, 2], count))),
        start=start,
        end=np.where(rng.random(count) < np.where(gated, 0.2, 0.7), start, first_terminal + 2),
        departure=rng.choice([0.0, 5.0], count),
        deadline=rng.choice([130, 220, np.inf], count) + 1e-6,
        capacity=rng.choice([6, 9, 14, np.inf], count) + 1e-6,
        fixed_cost=rng.choice([0.0, 15.0], count),
        rate=np.where(gated, rng.choice([0.4, 1], count), rng.choice([1, 1.3], count)),
        allowed=allowed & (routed[:, None] | unpaired),
        gated=gated,
        routed=routed,
        offer=np.where(routed[:, None], 0.0, rng.integers(1, 25, (count, jobs))),
        stop_cost=rng.choice([0.0, 0.0, 3.0], count),
    )


def all_tours(network):
    """Every legal elementary tour that does at least one job, as a dict from the tour to its cost."""
    costs = {}
    for vehicle in np.flatnonzero(network.fleet.size).tolist():
        for nodes in _orders(network, vehicle):
            tour = Tour(vehicle, nodes)
            cost = network.tour_cost(tour)
            if cost < math.inf:
                costs[tour] = cost
    return costs


def _orders(network, vehicle):
    jobs, partner = range(network.job_count), network.nodes.partner.tolist()
    gates = range(network.stop_count, network.stop_count + network.gate_count) if network.fleet.gated[vehicle] else ()
    for size in range(1, len(jobs) + 1 if network.fleet.routed[vehicle] else 2):
        for group in itertools.combinations(jobs, size):
            stops = (*group, *(partner[job] for job in group if partner[job] >= 0))
            yield from itertools.permutations(stops)
            for gate in gates:
                yield from itertools.permutations((*stops, gate))


def network_optimum(network):
    """The least cost of a solution, or infinity if there is none."""
    jobs = range(network.job_count)
    cheapest = [{} for _ in range(network.class_count)]
    for (vehicle, nodes), cost in all_tours(network).items():
        group = frozenset(nodes).intersection(jobs)
        cheapest[vehicle][group] = min(cost, cheapest[vehicle].get(group, math.inf))
    best = {frozenset(): network.offset}
    for tours, size in zip(cheapest, network.fleet.size, strict=True):
        for _ in range(size):
            for (done, cost), (group, extra) in itertools.product(list(best.items()), tours.items()):
                if not done & group and cost + extra < best.get(done | group, math.inf):
                    best[done | group] = cost + extra
    return float(min(cost + sum(network.skip_cost[j] for j in jobs if j not in done) for done, cost in best.items()))
