"""From an order of all jobs, a giant tour, to routes, and back."""

import math

from milebound.heuristics.memetic.routes import (
    add,
    adopt,
    clear,
    clear_drafts,
    draft_with,
    fleet_penalty,
    free_slot,
    leg_cost,
    price,
    service_start,
)
from milebound.heuristics.memetic.state import FIRST_SLOT, USED, MemeticData, Routes
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, inner, whole


@entry
def split(data: MemeticData, routes: Routes, tour: Ints, toll: float, least: Floats, begins: Ints) -> None:
    """Cut the giant tour into the cheapest routes, however many (Prins's split).

    Each route counts `toll` more while the cuts are chosen. The last two arrays are scratch.
    """
    least[0] = 0.0
    for end in range(1, len(tour) + 1):
        least[end] = math.inf
    for begin in range(len(tour)):
        _try_routes_from(data, tour, begin, toll, least, begins)
    clear(routes)
    end, slot = len(tour), whole(FIRST_SLOT)
    while end > 0:
        draft, _ = clear_drafts(routes)
        for place in range(begins[end], end):
            add(routes, draft, tour[place])
        adopt(data, routes, draft, slot, price(data, routes, draft))
        end, slot = begins[end], slot + 1


@inner
def _try_routes_from(data: MemeticData, tour: Ints, begin: int, toll: float, least: Floats, begins: Ints) -> None:
    """`least[k]` is the cost of the first k jobs, and `begins[k]` where their last route begins."""
    if least[begin] + 2 * data.fault_cost < least[begin + 1]:
        least[begin + 1], begins[begin + 1] = least[begin] + 2 * data.fault_cost, begin
    cost, load, clock, here = least[begin] + data.fixed_cost + toll, 0.0, data.departure, data.depot
    for end in range(begin + 1, len(tour) + 1):
        job = tour[end - 1]
        cost += leg_cost(data, clock, here, job)
        clock = service_start(data, clock, here, job) + data.service[job]
        load, here = load + data.demand[job], job
        if clock == math.inf or load > data.capacity:
            return
        total = cost + leg_cost(data, clock, job, data.depot)
        if total < least[end] and service_start(data, clock, job, data.depot) < math.inf:
            least[end], begins[end] = total, begin


@entry
def cluster(data: MemeticData, routes: Routes, order: Ints) -> None:
    """Insert each job at its cheapest place in the newest route, or take a new vehicle if load or time forbid it."""
    clear(routes)
    slot = whole(FIRST_SLOT)
    for job in order:
        least, best = math.inf, whole(0)
        for place in range(routes.length[slot] + 1):
            cost = price(data, routes, draft_with(routes, slot, place, job))
            if cost < least:
                least, best = cost, place
        if least == math.inf:
            slot = free_slot(routes)
        draft = draft_with(routes, slot, best, job)
        adopt(data, routes, draft, slot, price(data, routes, draft))


@entry
def encode(data: MemeticData, routes: Routes, circle: Ints, tour: Ints, successor: Ints) -> float:
    """Write the giant tour and what follows each job, and return the cost with its penalties.

    Routes come in the order of their middle jobs on the circle, so that a stretch of the tour is a sector of the map.
    """
    cost, filled = fleet_penalty(data, routes.tally[USED]), 0
    for job in circle:
        slot = routes.slot_of[job]
        if routes.place_of[job] == (routes.length[slot] + 1) // 2:
            cost += routes.cost[slot]
            for place in range(1, routes.length[slot] + 1):
                tour[filled] = routes.paths[slot, place]
                successor[tour[filled]] = routes.paths[slot, place + 1]
                filled += 1
    return cost
