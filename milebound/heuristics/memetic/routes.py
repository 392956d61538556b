"""Drafting a route, pricing it, and putting it into the solution."""

import math

from milebound.heuristics.memetic.state import DRAFT_A, DRAFT_B, FIRST_SLOT, MOVES, USED, MemeticData, Routes
from milebound.runtime.compiling import hot, inner, whole


@hot
def service_start(data: MemeticData, clock: float, here: int, there: int) -> float:
    """On leaving `here` at `clock`; infinite if that is too late or there is no arc."""
    begin: float = clock + data.time[here, there]
    if begin < data.open[there]:
        begin = data.open[there]
    return begin if begin <= data.close[there] else math.inf


@hot
def leg_cost(data: MemeticData, clock: float, here: int, there: int) -> float:
    """Of the arc, and of waiting or being late at its end, on leaving `here` at `clock`."""
    cost: float = data.cost[here, there]
    if data.prices_time:
        arrival = clock + data.time[here, there]
        if arrival < data.open[there]:
            cost += data.wait_rate * (data.open[there] - arrival)
        if data.due[there] < arrival < math.inf:
            cost += data.late_rate * (arrival - data.due[there])
    return cost


@hot
def add(routes: Routes, draft: int, job: int) -> None:
    routes.length[draft] += 1
    routes.paths[draft, routes.length[draft]] = job


@inner
def add_segment(routes: Routes, draft: int, slot: int, first: int, last: int) -> None:
    for place in range(first, last + 1):
        add(routes, draft, routes.paths[slot, place])


@inner
def add_reversed(routes: Routes, draft: int, slot: int, first: int, last: int) -> None:
    for place in range(last, first - 1, -1):
        add(routes, draft, routes.paths[slot, place])


@hot
def clear_drafts(routes: Routes) -> tuple[int, int]:
    routes.length[DRAFT_A] = routes.length[DRAFT_B] = 0
    return whole(DRAFT_A), whole(DRAFT_B)


@inner
def draft_with(routes: Routes, slot: int, place: int, job: int) -> int:
    """A draft of the slot's route with the job after this place."""
    draft, _ = clear_drafts(routes)
    add_segment(routes, draft, slot, whole(1), place)
    add(routes, draft, job)
    add_segment(routes, draft, slot, place + 1, routes.length[slot])
    return draft


@hot
def detour(data: MemeticData, before: int, job: int, after: int) -> float:
    extra: float = data.cost[before, job] + data.cost[job, after] - data.cost[before, after]
    return extra


@inner
def price(data: MemeticData, routes: Routes, draft: int) -> float:
    """Infinite if the route breaks a rule, unless it has one job: every job needs some place in a solution."""
    length = routes.length[draft]
    routes.paths[draft, 0] = routes.paths[draft, length + 1] = data.depot
    if length == 0:
        return 0.0
    cost, load, clock = data.fixed_cost, 0.0, data.departure
    for place in range(length + 1):
        here, there = routes.paths[draft, place], routes.paths[draft, place + 1]
        cost += leg_cost(data, clock, here, there)
        clock = service_start(data, clock, here, there) + data.service[there]
        load += data.demand[there]
        if clock == math.inf or load > data.capacity:
            return 2 * data.fault_cost if length == 1 else math.inf
    return cost


@inner
def adopt(data: MemeticData, routes: Routes, draft: int, slot: int, cost: float) -> None:
    length = routes.length[draft]
    routes.tally[USED] += whole(length > 0) - whole(routes.length[slot] > 0)
    routes.tally[MOVES] += 1
    routes.length[slot], routes.cost[slot], routes.changed[slot] = length, cost, routes.tally[MOVES]
    routes.paths[slot, 0] = routes.paths[slot, length + 1] = data.depot
    routes.load[slot] = 0.0
    for place in range(1, length + 1):
        job = routes.paths[slot, place] = routes.paths[draft, place]
        routes.slot_of[job], routes.place_of[job] = slot, place
        routes.load[slot] += data.demand[job]


@inner
def free_slot(routes: Routes) -> int:
    slot = whole(FIRST_SLOT)
    while routes.length[slot] > 0:
        slot += 1
    return slot


@inner
def clear(routes: Routes) -> None:
    for slot in range(len(routes.length)):
        routes.length[slot], routes.cost[slot], routes.load[slot] = 0, 0.0, 0.0
    routes.tally[USED] = 0


@hot
def fleet_penalty(data: MemeticData, used: int) -> float:
    return data.fault_cost * (used - data.vehicles) if used > data.vehicles else 0.0


@inner
def adopt_if_better(data: MemeticData, routes: Routes, a: int, b: int) -> bool:
    """Put the drafts in slots a and b, or the first alone where those are one slot, if that is legal and cheaper."""
    before, used = routes.cost[a], routes.tally[USED]
    cost_a, cost_b = price(data, routes, whole(DRAFT_A)), 0.0
    if a != b and cost_a < math.inf:
        before += routes.cost[b]
        cost_b = price(data, routes, whole(DRAFT_B))
        used += whole(routes.length[DRAFT_A] > 0) + whole(routes.length[DRAFT_B] > 0)
        used -= whole(routes.length[a] > 0) + whole(routes.length[b] > 0)
    penalty = fleet_penalty(data, used) - fleet_penalty(data, routes.tally[USED])
    if cost_a + cost_b + penalty >= before * (1 - 1e-10):
        return False
    adopt(data, routes, whole(DRAFT_A), a, cost_a)
    if a != b:
        adopt(data, routes, whole(DRAFT_B), b, cost_b)
    return True
