"""Choosing a route's gate and its class of vehicle."""

import numpy as np

from milebound.heuristics.search.chance import below
from milebound.heuristics.search.routes import copy_route, evaluate, insert, refresh, touch
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import DRAFT, FIRST_SLOT, TRIAL, State
from milebound.runtime.compiling import entry, hot, inner, part, whole


@hot
def draft(data: SearchData, state: State, slot: int) -> None:
    """Copy a route into the draft slot, without its gate."""
    length = 0
    for position in range(1, state.routes[slot].length + 1):
        if data.nodes[state.paths[slot, position]].job >= 0:
            length += 1
            state.paths[DRAFT, length] = state.paths[slot, position]
    state.routes[DRAFT].length, state.routes[DRAFT].vehicle = length, state.routes[slot].vehicle


@inner
def price_draft(data: SearchData, state: State, limit: float) -> tuple[float, int, int]:
    """The draft's least cost, with the gate (or -1) and the position before it. Gates that cost `limit` are skipped."""
    evaluate(data, state, whole(DRAFT))
    route, path, facts = state.routes[DRAFT], state.paths[DRAFT], data.facts[0]
    vehicle = data.fleet[route.vehicle]
    best = (route.cost, -1, 0)
    if not vehicle.gated:
        return best
    travel = vehicle.fixed_cost
    for position in range(route.length + 1):
        if state.visits[DRAFT, position].leg < np.inf:
            travel += vehicle.rate * state.visits[DRAFT, position].leg
    for after in range(route.length + 1):
        if after and path[after] < facts.jobs and data.nodes[path[after]].partner < 0:
            break  # this job needs the gate before it
        leg = state.visits[DRAFT, after].leg
        for gate in range(facts.stops, facts.stops + len(data.stocked)):
            detour = data.distance[path[after], gate] + data.distance[gate, path[after + 1]]
            if travel + vehicle.rate * (detour - (leg if leg < np.inf else 0.0)) < min(best[0], limit):
                copy_route(state, whole(DRAFT), whole(TRIAL))
                insert(state, whole(TRIAL), after, gate)
                evaluate(data, state, whole(TRIAL))
                if state.routes[TRIAL].cost < best[0]:
                    best = (state.routes[TRIAL].cost, gate, after)
    return best


@inner
def refit(data: SearchData, state: State, slot: int, vehicle: int) -> None:
    """Give a touched route to this class, with the gate that then suits it best, or none."""
    state.used[state.routes[slot].vehicle] -= 1
    state.used[vehicle] += 1
    state.routes[slot].vehicle = vehicle
    draft(data, state, slot)
    _, gate, after = price_draft(data, state, np.inf)
    copy_route(state, whole(DRAFT), slot)
    if gate >= 0:
        insert(state, slot, after, gate)
    refresh(data, state, slot)


@inner
def choose_vehicle(data: SearchData, state: State, slot: int) -> None:
    """Move a touched route to the free class, and the gate, that make it cheapest."""
    route, path = state.routes[slot], state.paths[DRAFT]
    draft(data, state, slot)
    length, between = state.routes[DRAFT].length, 0.0
    for position in range(1, length):
        between += data.distance[path[position], path[position + 1]]
    best, choice = route.cost, whole(-1)
    for index in range(len(data.fleet)):
        vehicle = data.fleet[index]
        free = vehicle.gated if index == route.vehicle else state.used[index] < vehicle.size
        if not (free and vehicle.routed) or route.load > vehicle.capacity:
            continue
        distance = data.distance[vehicle.start, path[1]] + between + data.distance[path[length], vehicle.end]
        if vehicle.fixed_cost + vehicle.rate * distance < best or (vehicle.gated and distance == np.inf):
            state.routes[DRAFT].vehicle = index
            cost = price_draft(data, state, best)[0]
            if cost < best:
                best, choice = cost, index
    if choice >= 0:
        refit(data, state, slot, choice)


@part
def shake_vehicle(data: SearchData, state: State, slot: int) -> None:
    """Move a ruined route to a random class, by exchange if none is free: a larger van pays only once it is filled."""
    route, status = state.routes[slot], state.status[0]
    job = data.nodes[state.paths[slot, 2 if route.gate == 1 else 1]].job
    old, new = route.vehicle, whole(-1)
    for _ in range(1 + below(status, 2 + len(data.fleet) // 4)):  # of many classes, favour those near the route
        index = below(status, len(data.fleet))
        fits = index != old and data.fleet[index].routed and route.load <= data.fleet[index].capacity
        if fits and data.fleet[index].size and (new < 0 or data.solo[job, index] < data.solo[job, new]):
            new = index
    if new < 0:
        return
    if state.used[new] == data.fleet[new].size:
        other = random_route_of(state, new)
        if state.routes[other].load > data.fleet[old].capacity:
            return
        touch(state, other)
        refit(data, state, other, old)
    refit(data, state, slot, new)


@hot
def random_route_of(state: State, vehicle: int) -> int:
    """The slot of one of the routes of a class that is in use."""
    skip = below(state.status[0], state.used[vehicle])
    slot = FIRST_SLOT - 1
    while skip >= 0:
        slot += 1
        skip -= state.routes[slot].length > 0 and state.routes[slot].vehicle == vehicle
    return slot


@entry
def price_solo_tours(data: SearchData, state: State) -> None:
    route, facts = state.routes[DRAFT], data.facts[0]
    for job in range(facts.jobs):
        partner = data.nodes[job].partner
        for vehicle in range(len(data.fleet)):
            if data.fleet[vehicle].routed and data.allowed[vehicle, job]:
                route.vehicle, route.length = vehicle, 1 if partner < 0 else 2
                state.paths[DRAFT, 1], state.paths[DRAFT, 2] = job, partner
                cost, gate, after = price_draft(data, state, np.inf)
                if gate >= 0:
                    insert(state, whole(DRAFT), after, gate)
                    evaluate(data, state, whole(DRAFT))
                data.solo[job, vehicle] = np.inf if route.faults else cost
