"""Putting the queued jobs back, each where it costs least, with random nudges past what greed cannot see."""

import numpy as np

from milebound.heuristics.search.chance import below, blinks, uniform
from milebound.heuristics.search.positions import scan_by_trial, scan_single, scan_with_new_gate
from milebound.heuristics.search.routes import insert, open_route, refresh, splice, touch
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.shortlist import has_room, shortlist
from milebound.heuristics.search.state import ABSENT, State
from milebound.heuristics.search.vehicles import refit
from milebound.runtime.compiling import inner, part

_OPEN_RATE = 0.05  # how often the first job opens a route, whatever that costs
_INSIST_RATE = 0.2  # how often the first few jobs refuse skipping and offers: together they may pay for a trip
_FORCE_RATE = 0.15  # how often a job with no legal place takes an illegal one, for later jobs to mend
_PACK_RATE = 0.5  # how often, while jobs are missing, a full vehicle counts for more than a short detour


@inner
def recreate(data: SearchData, state: State) -> bool:
    """Return False, with jobs still queued, as soon as the step is sure to be rejected."""
    status, facts = state.status[0], data.facts[0]
    _order_queue(data, state)
    opening = not status.fresh and uniform(status) < _OPEN_RATE
    forcing = not status.fresh and uniform(status) < _FORCE_RATE
    packing = status.missing and not status.fresh and uniform(status) < _PACK_RATE
    room_cost = facts.fault_cost * uniform(status) if packing else 0.0
    complete = not (status.missing or status.fresh)
    impatient = complete and facts.rising and not forcing
    insisting = 0
    if (facts.optional or facts.offers) and not status.fresh and uniform(status) < _INSIST_RATE:
        insisting = 1 + int(uniform(status) ** 2 * status.queue_length)
    for index in range(status.queue_length):
        job = state.queue[index]
        limit = np.inf if index < insisting else data.nodes[job].skip_cost
        slot, after, second = -1, 0, 0
        vehicle = _random_vehicle(data, state, job) if opening and index == 0 else -1
        if vehicle < 0:
            limit, vehicle = _cheapest_vehicle(data, state, job, limit, index < insisting)
            slot, after, second = _cheapest_position(data, state, job, limit + room_cost, room_cost)
        scanned = slot >= 0
        if slot < 0 and limit == np.inf and forcing:
            forcing = False
            slot, after = _random_position(data, state, job)
            second, vehicle = after, _random_vehicle(data, state, job)
        if slot < 0 and vehicle >= 0:
            slot = open_route(state, vehicle)
        if slot >= 0:
            _place(data, state, job, slot, after, second, scanned)
        elif complete and data.nodes[job].skip_cost == np.inf:
            return False
        else:
            state.slot_of[job] = ABSENT
        if impatient and _is_too_dear(state):
            return False
    return True


@part
def _is_too_dear(state: State) -> bool:
    """Whether the step has spent its allowance. A broken route's cost says nothing yet."""
    change, faults = 0.0, 0
    for index in range(state.status[0].touched_count):
        route = state.routes[state.touched[index]]
        change, faults = change + route.cost - route.value_before, faults + route.faults
    return bool(change > state.status[0].allowance and not faults)


@part
def _order_queue(data: SearchData, state: State) -> None:
    """Shuffle, then sort by a random rule."""
    status, queue = state.status[0], state.queue
    for index in range(1, status.queue_length):
        other = below(status, index + 1)
        queue[index], queue[other] = queue[other], queue[index]
    keys = data.orders[below(status, len(data.orders))]
    for index in range(1, status.queue_length):
        job, place = queue[index], index
        while place and keys[queue[place - 1]] > keys[job]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = job


@part
def _cheapest_vehicle(data: SearchData, state: State, job: int, limit: float, routed: bool) -> tuple[float, int]:
    """The cost and class of the best new tour for the job, or the limit and -1."""
    status, classes, choice = state.status[0], len(data.fleet), -1
    index = below(status, classes)  # a random start breaks ties between equal offers
    for _ in range(classes):
        index = index + 1 if index + 1 < classes else 0
        vehicle = data.fleet[index]
        cheaper = data.solo[job, index] < limit and state.used[index] < vehicle.size
        if cheaper and (vehicle.routed or not routed) and (limit == np.inf or not blinks(status)):
            limit, choice = data.solo[job, index], index
    return limit, choice


@part
def _cheapest_position(
    data: SearchData, state: State, job: int, limit: float, room_cost: float
) -> tuple[int, int, int]:
    """The slot (-1 if none beats the limit) and the positions that the job and its drop-off follow.

    A route is also charged `room_cost` times the share of its capacity that would stay free.
    """
    node, stops, best = data.nodes[job], data.facts[0].stops, (-1, 0, 0)
    near, count = shortlist(data, state, job)
    for index in range(count):
        if index == near and best[0] >= 0 and not room_cost:
            break
        slot = state.shortlist[index]
        route = state.routes[slot]
        charge = 0.0
        if room_cost:
            charge = room_cost * (1 - (route.load + node.demand) / max(data.fleet[route.vehicle].capacity, 1e-9))
        needs_gate = data.fleet[route.vehicle].gated and node.partner < 0
        if needs_gate and not (route.gate and data.stocked[state.paths[slot, route.gate] - stops, job]):
            added, after, second = scan_with_new_gate(data, state, slot, job, limit - charge)
        elif node.partner >= 0 or route.faults:
            added, after, second = scan_by_trial(data, state, slot, job, limit - charge)
        else:
            added, after, second = scan_single(data, state, slot, job, limit - charge)
        if added < limit - charge:
            limit, best = added + charge, (slot, after, second)
    return best


@inner
def _random_vehicle(data: SearchData, state: State, job: int) -> int:
    """A free routed class that may carry the job, or -1."""
    choice, seen = -1, 0
    for index in range(len(data.fleet)):
        vehicle = data.fleet[index]
        free = vehicle.routed and state.used[index] < vehicle.size
        if free and data.allowed[index, job] and data.nodes[job].demand <= vehicle.capacity:
            seen += 1
            if below(state.status[0], seen) == 0:
                choice = index
    return choice


@inner
def _random_position(data: SearchData, state: State, job: int) -> tuple[int, int]:
    """A place in a ruined route with room for the job; or slot -1, as likely as each route, to ask for a new one."""
    status, choice, seen = state.status[0], -1, 1
    for index in range(status.touched_count):
        if has_room(data, state, state.touched[index], job):
            seen += 1
            if below(status, seen) == 0:
                choice = state.touched[index]
    return choice, 0 if choice < 0 else below(status, state.routes[choice].length + 1)


@part
def _place(data: SearchData, state: State, job: int, slot: int, after: int, second: int, scanned: bool) -> None:
    route, facts = state.routes[slot], data.facts[0]
    touch(state, slot)
    special = route.faults or data.fleet[route.vehicle].gated or data.nodes[job].partner >= 0
    if scanned and not (special or facts.wait_rate or facts.late_rate or facts.resources):
        splice(data, state, slot, after, job)
        return
    if data.nodes[job].partner >= 0:
        insert(state, slot, second, data.nodes[job].partner)
    insert(state, slot, after, job)
    refresh(data, state, slot)
    if route.faults and data.fleet[route.vehicle].gated:
        refit(data, state, slot, route.vehicle)
