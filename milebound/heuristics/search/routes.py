"""Pricing and editing one route, and the journal by which a rejected step is undone."""

import numpy as np

from milebound.data.resources.frontier import advance, least_cost
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import FIRST_SLOT, State
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import hot, inner, part


@inner
def evaluate(data: SearchData, state: State, slot: int) -> None:
    """Schedule and price a route as `Network.tour_cost` does, but count broken rules instead of giving up."""
    route, path, facts = state.routes[slot], state.paths[slot], data.facts[0]
    vehicle = data.fleet[route.vehicle]
    path[0], path[route.length + 1] = vehicle.start, vehicle.end
    clock = arrival = vehicle.departure
    distance = waiting = lateness = load = prize = 0.0
    faults = gate = jobs = 0
    for position in range(1, route.length + 2):
        here, there = path[position - 1], path[position]
        node, previous = data.nodes[there], state.visits[slot, position - 1]
        previous.departure, previous.leg = clock, data.distance[here, there]
        if previous.leg < np.inf:
            distance += previous.leg
            arrival = clock + data.time[here, there]
        else:
            faults += 1
            arrival = clock
        state.visits[slot, position].arrival = arrival
        begin = max(arrival, node.open)
        waiting += begin - arrival
        lateness += max(0.0, arrival - node.due)
        if begin > node.close:
            faults += 1
            begin = node.close
        clock, load, prize = begin + node.service, load + node.demand, prize + node.prize
        if there < facts.jobs:
            jobs += 1
            faults += not data.allowed[route.vehicle, there]
            if vehicle.gated and node.partner < 0:
                faults += gate == 0 or not data.stocked[path[gate] - facts.stops, there]
        elif node.job < 0 and position <= route.length:
            gate = position
    faults += (arrival > vehicle.deadline) + (load > vehicle.capacity)
    added = 0.0
    if facts.resources and route.length and vehicle.routed:
        added = _follow_resources(facts.resources, state, slot)
        faults, added = (faults + 1, 0.0) if added == np.inf else (faults, added)
    route.load, route.prize, route.gate, route.faults = load, prize, gate, faults
    route.waiting_cost = facts.wait_rate * waiting
    route.cost = vehicle.fixed_cost + vehicle.rate * distance + route.waiting_cost + facts.late_rate * lateness
    route.cost += vehicle.stop_cost * jobs + facts.fault_cost * faults + added
    if route.length == 0:
        route.cost, route.faults = 0.0, 0
    elif not vehicle.routed:
        route.cost, route.faults = data.solo[path[1], route.vehicle], 0


@part
def _follow_resources(plan: int, state: State, slot: int) -> float:
    """Note their frontiers along the route. Returns the least that they add; infinity if they forbid it."""
    route, path, share, size = state.routes[slot], state.paths[slot], state.status[0].share, 1
    row = slot * state.paths.shape[1] * share
    for position in range(1, route.length + 2):
        tail, head = path[position - 1], path[position]
        size = abs(advance(plan, state.resources, row, size, row + share, share - 1, route.vehicle, tail, head))
        row, state.visits[slot, position].frontier = row + share, size
        if not size:
            break
    route.added = least_cost(state.resources, row, size)
    return float(route.added)


@inner
def refresh(data: SearchData, state: State, slot: int) -> None:
    """Bring all that is known about a route of the solution up to date with its path."""
    evaluate(data, state, slot)
    route, path = state.routes[slot], state.paths[slot]
    latest = min(data.fleet[route.vehicle].deadline, data.nodes[path[route.length + 1]].close)
    state.visits[slot, route.length + 1].latest = latest
    key = route.vehicle
    for position in range(route.length, 0, -1):
        node = data.nodes[path[position]]
        latest = min(node.close, latest - data.time[path[position], path[position + 1]] - node.service)
        state.visits[slot, position].latest = latest
        key ^= node.key
        if node.job >= 0:
            state.slot_of[node.job] = slot
    route.key, route.spliced = key, 0


@part
def splice(data: SearchData, state: State, slot: int, after: int, job: int) -> None:
    """Insert an unpaired job at a legal position, and update only what the next scan reads. Time must be unpriced."""
    route, path, visits = state.routes[slot], state.paths[slot], state.visits[slot]
    vehicle = data.fleet[route.vehicle]
    for position in range(route.length + 1, after, -1):
        source, target = np.uint64(position), np.uint64(position + 1)
        path[target], visits[target] = path[source], visits[source]
    path[after + 1] = job
    to_job, from_job = data.inbound[job, path[after]], data.distance[job, path[after + 2]]
    route.cost += vehicle.stop_cost + vehicle.rate * (to_job + from_job - visits[after].leg)
    visits[after].leg, visits[after + 1].leg = to_job, from_job
    route.length, route.load, route.spliced = route.length + 1, route.load + data.nodes[job].demand, 1
    state.slot_of[job] = slot
    if data.facts[0].timed:
        _pass_on_delay(data, state, slot, after + 1)


@part
def _pass_on_delay(data: SearchData, state: State, slot: int, new: int) -> None:
    """Update departures after a new stop, and latest arrivals before it, as far as they change."""
    path, visits = state.paths[slot], state.visits[slot]
    for position in range(new, state.routes[slot].length + 1):
        node = data.nodes[path[position]]
        arrival = visits[position - 1].departure + data.time[path[position - 1], path[position]]
        departure = max(arrival, node.open) + node.service
        if position > new and departure == visits[position].departure:
            break
        visits[position].departure = departure
    for position in range(new, 0, -1):
        node = data.nodes[path[position]]
        onward = data.time[path[position], path[position + 1]] + node.service
        latest = min(node.close, visits[position + 1].latest - onward)
        if position < new and latest == visits[position].latest:
            break
        visits[position].latest = latest


@hot
def insert(state: State, slot: int, after: int, node: int) -> None:
    route, path = state.routes[slot], state.paths[slot]
    for position in range(route.length, after, -1):
        path[position + 1] = path[position]
    path[after + 1] = node
    route.length += 1


@hot
def copy_route(state: State, source: int, target: int) -> None:
    state.routes[target].vehicle = state.routes[source].vehicle
    state.routes[target].length = state.routes[source].length
    for position in range(1, state.routes[source].length + 1):
        state.paths[target, position] = state.paths[source, position]


@hot
def store(state: State, slot: int, row: Ints) -> None:
    row[0], row[1] = state.routes[slot].length, state.routes[slot].vehicle
    for position in range(1, row[0] + 1):
        row[position + 1] = state.paths[slot, position]


@hot
def restore(data: SearchData, state: State, slot: int, row: Ints) -> None:
    route = state.routes[slot]
    state.used[route.vehicle] -= route.length > 0
    route.length, route.vehicle = row[0], row[1]
    state.used[route.vehicle] += route.length > 0
    for position in range(1, route.length + 1):
        state.paths[slot, position] = row[position + 1]
    refresh(data, state, slot)


@hot
def touch(state: State, slot: int) -> None:
    """Call before changing a route."""
    route, status = state.routes[slot], state.status[0]
    if not route.touched:
        route.touched, route.value_before = 1, route.cost - route.prize
        store(state, slot, state.backup[slot])
        state.touched[status.touched_count] = slot
        status.touched_count += 1


@hot
def open_route(state: State, vehicle: int) -> int:
    """Take a vehicle of the class and return its slot, which the caller must give a job."""
    slot = FIRST_SLOT
    while state.routes[slot].length:
        slot += 1
    state.status[0].slots = max(state.status[0].slots, slot + 1)
    touch(state, slot)
    state.routes[slot].vehicle = vehicle
    state.used[vehicle] += 1
    return slot
