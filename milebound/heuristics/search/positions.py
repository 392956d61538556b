"""The cheapest position for a job in one route.

Each scan returns the added cost, the position that the job follows and the one that its drop-off follows, both counted
in the route as it is. A scan that finds nothing below `limit` returns `limit`.
"""

import numpy as np

from milebound.data.resources.frontier import advance, least_cost
from milebound.heuristics.search.chance import blinks
from milebound.heuristics.search.routes import copy_route, evaluate, insert
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import DRAFT, TRIAL, State
from milebound.heuristics.search.vehicles import draft, price_draft
from milebound.runtime.compiling import hot, inner, whole


@hot
def scan_single(data: SearchData, state: State, slot: int, job: int, limit: float) -> tuple[float, int, int]:
    """The fast path: an unpaired job in a sound route, with windows checked in constant time."""
    route, path, node, facts = state.routes[slot], state.paths[slot], data.nodes[job], data.facts[0]
    rate, refund = data.fleet[route.vehicle].rate, route.waiting_cost  # a detour can save waiting, at most all of it
    inbound, outbound, visits = data.inbound[job], data.distance[job], state.visits[slot]
    choice, stop_cost = 0, data.fleet[route.vehicle].stop_cost
    first = route.gate
    while first < route.length and visits[np.uint64(first + 1)].latest < node.open + node.service:
        first += 1
    for after in range(first, route.length + 1):
        at, following = np.uint64(after), np.uint64(after + 1)  # unsigned indices need no test for wrapping
        visit, here, there = visits[at], np.uint64(path[at]), np.uint64(path[following])
        if visit.departure > node.close:
            break
        added = stop_cost + rate * (inbound[here] + outbound[there] - visit.leg)
        if not added - refund < limit:
            continue
        arrival = visit.departure + data.time[here, job]
        begin = max(arrival, node.open)
        onward = begin + node.service + data.time[job, there]
        if begin > node.close or onward > visits[following].latest:
            continue
        if facts.wait_rate > 0 or facts.late_rate > 0:
            added += facts.wait_rate * (begin - arrival) + facts.late_rate * max(0.0, arrival - node.due)
            if added - refund < limit:
                added += _cost_of_shift(data, state, slot, after + 1, onward)
        # Resources come last, being dear to ask. That misses a position only where a further stop makes them cheaper.
        if facts.resources and added < limit:
            added += _cost_to_resources(facts.resources, state, slot, after, job)
        if added < limit and not blinks(state.status[0]):
            limit, choice = added, after
    return limit, choice, choice


@hot
def _cost_to_resources(plan: int, state: State, slot: int, after: int, job: int) -> float:
    """The change in what they add, from their frontier before the job on; infinity if they forbid it there."""
    route, path, width, share = state.routes[slot], state.paths[slot], state.paths.shape[1], state.status[0].share
    row, size, tail, head = (slot * width + after) * share, state.visits[slot, after].frontier, path[after], job
    for position in range(after + 1, route.length + 3):
        scratch = (TRIAL * width + 1 + position % 2) * share
        size = abs(advance(plan, state.resources, row, size, scratch, share - 1, route.vehicle, tail, head))
        row, tail, head = scratch, head, path[position]
        if not size:
            break
    return float(least_cost(state.resources, row, size) - route.added)


@hot
def _cost_of_shift(data: SearchData, state: State, slot: int, first: int, arrival: float) -> float:
    """The change in priced waiting and lateness when the vehicle reaches position `first` at a new time."""
    facts, change = data.facts[0], 0.0
    for position in range(first, state.routes[slot].length + 2):
        node, before = data.nodes[state.paths[slot, position]], state.visits[slot, position].arrival
        shift = max(arrival, node.open) - max(before, node.open)
        change += facts.wait_rate * (shift - (arrival - before))
        change += facts.late_rate * (max(0.0, arrival - node.due) - max(0.0, before - node.due))
        if shift == 0:
            break
        arrival = state.visits[slot, position + 1].arrival + shift
    return change


@inner
def scan_by_trial(data: SearchData, state: State, slot: int, job: int, limit: float) -> tuple[float, int, int]:
    """For a pair, or in a broken route: price in full each position that its detour does not rule out."""
    route, path, trial = state.routes[slot], state.paths[slot], state.routes[TRIAL]
    partner, rate, distance = data.nodes[job].partner, data.fleet[route.vehicle].rate, data.distance
    best = (limit, 0, 0)
    timed = data.facts[0].timed and not route.faults
    for after in range(route.length + 1):
        to_job = distance[path[after], job] - state.visits[slot, after].leg
        if timed and state.visits[slot, after].departure > data.nodes[job].close:
            break
        last, clock = path[after], state.visits[slot, after].departure
        for second in range(after, after + 1 if partner < 0 else route.length + 1):
            if timed:  # `clock` is when the stop before the drop-off is left, with the pickup in the route
                following = job if second == after else path[second]
                last, clock = following, _departure(data, last, following, clock)
                if clock == np.inf or clock > data.nodes[partner].close:
                    break
                onward = _departure(data, last, partner, clock) + data.time[partner, path[second + 1]]
                if onward > state.visits[slot, second + 1].latest:
                    continue
            if not route.faults:
                detour = to_job + distance[partner, path[second + 1]]
                if second == after:
                    detour += distance[job, partner]
                else:
                    detour += distance[job, path[after + 1]] + distance[path[second], partner]
                    detour -= state.visits[slot, second].leg
                if not rate * detour - route.waiting_cost < best[0]:
                    continue
            copy_route(state, slot, whole(TRIAL))
            if partner >= 0:
                insert(state, whole(TRIAL), second, partner)
            insert(state, whole(TRIAL), after, job)
            evaluate(data, state, whole(TRIAL))
            if trial.faults <= route.faults and trial.cost - route.cost < best[0] and not blinks(state.status[0]):
                best = (trial.cost - route.cost, after, second)
    return best


@hot
def _departure(data: SearchData, tail: int, head: int, clock: float) -> float:
    """From the head, if the tail is left at this time; infinity if it closes first."""
    node = data.nodes[head]
    begin = max(clock + data.time[tail, head], node.open)
    return float(begin + node.service) if begin <= node.close else np.inf


@inner
def scan_with_new_gate(data: SearchData, state: State, slot: int, job: int, limit: float) -> tuple[float, int, int]:
    """For an unpaired job in a gated route whose gate, if it has one, does not stock the job."""
    route, path = state.routes[slot], state.paths[slot]
    rate, choice = data.fleet[route.vehicle].rate, 0
    for after in range(route.length + 1):
        detour = data.inbound[job, path[after]] + data.distance[job, path[after + 1]]
        if not route.gate and np.inf > rate * (detour - state.visits[slot, after].leg) - route.waiting_cost >= limit:
            continue
        draft(data, state, slot)
        insert(state, whole(DRAFT), after - (0 < route.gate <= after), job)
        added = price_draft(data, state, route.cost + limit)[0] - route.cost
        if added < min(limit, data.facts[0].fault_cost / 2) and not blinks(state.status[0]):
            limit, choice = added, after
    return limit, choice, choice
