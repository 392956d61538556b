"""Destroy and repair: take some jobs out, and put each back where it costs least.

It lives beside the kernels that it calls, because a cached kernel is renewed only when its own folder changes.
"""

import math

from milebound.heuristics.memetic.routes import (
    add_segment,
    adopt,
    clear_drafts,
    detour,
    draft_with,
    fleet_penalty,
    free_slot,
    price,
    service_start,
)
from milebound.heuristics.memetic.state import FIRST_SLOT, MOVES, USED, MemeticData, Routes
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import entry, inner, whole

_OUT = -1  # the slot of a job that is taken out


@entry
def destroy_and_repair(data: MemeticData, routes: Routes, kept: Routes, victims: Ints) -> None:
    """One round for each row of `victims`, undone if it makes the solution dearer. `kept` is scratch."""
    _copy_changes(routes, kept, routes.changed, whole(-1))
    cost = _total(data, routes)
    for row in range(len(victims)):
        since = routes.tally[MOVES]
        for column in range(victims.shape[1]):
            job = victims[row, column]
            if job >= 0 and routes.slot_of[job] != _OUT:
                _take_out(data, routes, job)
        for column in range(victims.shape[1]):
            job = victims[row, column]
            if job >= 0 and routes.slot_of[job] == _OUT:
                _put_back(data, routes, job)
        new_cost = _total(data, routes)
        if new_cost <= cost:
            cost = new_cost
            _copy_changes(routes, kept, routes.changed, since)
        else:
            _copy_changes(kept, routes, routes.changed, since)


@inner
def _total(data: MemeticData, routes: Routes) -> float:
    cost = fleet_penalty(data, routes.tally[USED])
    for slot in range(FIRST_SLOT, len(routes.cost)):
        cost += routes.cost[slot]
    return cost


@inner
def _copy_changes(source: Routes, target: Routes, changed: Ints, since: int) -> None:
    target.tally[USED] = source.tally[USED]
    for slot in range(FIRST_SLOT, len(changed)):
        if changed[slot] > since:
            length = target.length[slot] = source.length[slot]
            target.cost[slot], target.load[slot] = source.cost[slot], source.load[slot]
            target.paths[slot, 0] = target.paths[slot, length + 1] = source.paths[slot, 0]
            for place in range(1, length + 1):
                job = target.paths[slot, place] = source.paths[slot, place]
                target.slot_of[job], target.place_of[job] = slot, place


@inner
def _take_out(data: MemeticData, routes: Routes, job: int) -> None:
    """The job stays if its route is illegal without it, as when the shortcut is slower or is no arc."""
    slot, place = routes.slot_of[job], routes.place_of[job]
    draft, _ = clear_drafts(routes)
    add_segment(routes, draft, slot, whole(1), place - 1)
    add_segment(routes, draft, slot, place + 1, routes.length[slot])
    cost = price(data, routes, draft)
    if cost < math.inf:
        adopt(data, routes, draft, slot, cost)
        routes.slot_of[job] = _OUT


@inner
def _put_back(data: MemeticData, routes: Routes, job: int) -> None:
    best_slot, best_place, used = free_slot(routes), whole(0), routes.tally[USED]
    least = price(data, routes, draft_with(routes, best_slot, best_place, job))
    least += fleet_penalty(data, used + 1) - fleet_penalty(data, used)
    for slot in range(FIRST_SLOT, len(routes.length)):
        if routes.length[slot] == 0 or routes.load[slot] + data.demand[job] > data.capacity:
            continue
        # A new stop can save at most what the route pays beyond its vehicle and its arcs.
        savable, clock = routes.cost[slot] - data.fixed_cost, data.departure
        if data.prices_time or routes.length[slot] == 1:
            for place in range(routes.length[slot] + 1):
                savable -= data.cost[routes.paths[slot, place], routes.paths[slot, place + 1]]
        else:
            savable = 0.0
        for place in range(routes.length[slot] + 1):
            before, after = routes.paths[slot, place], routes.paths[slot, place + 1]
            if detour(data, before, job, after) - savable < least:
                done = service_start(data, clock, before, job) + data.service[job]
                if service_start(data, done, job, after) < math.inf:
                    extra = price(data, routes, draft_with(routes, slot, place, job)) - routes.cost[slot]
                    if extra < least:
                        least, best_slot, best_place = extra, slot, place
            clock = service_start(data, clock, before, after) + data.service[after]
    draft = draft_with(routes, best_slot, best_place, job)
    adopt(data, routes, draft, best_slot, price(data, routes, draft))
