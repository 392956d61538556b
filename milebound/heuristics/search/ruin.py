"""Removing strings of consecutive stops from routes that lie near one another."""

import numpy as np

from milebound.heuristics.search.chance import below, uniform
from milebound.heuristics.search.routes import refresh, touch
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import ABSENT, FIRST_SLOT, QUEUED, State
from milebound.heuristics.search.vehicles import random_route_of, refit
from milebound.runtime.compiling import hot, inner, part

_MEAN_REMOVED = 10
_LONGEST_STRING = 10.0
_SPLIT_RATE = 0.5  # how often a run of stops in the middle of the string stays
_SPLIT_GROWTH = 0.99  # the chance that this run grows by one more
_WHOLE_ROUTE_RATE = 0.01  # only an empty route saves its fixed cost
_WIDE_RATE = 0.02  # how often all absent neighbours are tried: it may take many to pay for a vehicle
_EVICTION_RATE = 0.15


@part
def ruin(data: SearchData, state: State) -> None:
    """Fill the queue with the jobs removed, the absent jobs near them, and all that are missing."""
    status, facts = state.status[0], data.facts[0]
    seed = below(status, facts.jobs)
    if status.missing or status.fresh:
        for job in range(facts.jobs):
            if state.slot_of[job] == ABSENT and (status.fresh or data.nodes[job].skip_cost == np.inf):
                _enqueue(state, job)
        if status.fresh:
            return
        if uniform(status) < 0.5:
            seed = state.queue[below(status, status.queue_length)]
    longest = min(_LONGEST_STRING, _mean_length(data, state))
    strings = 1 + int(uniform(status) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    unrouted = facts.jobs if uniform(status) < _WIDE_RATE else 1 + below(status, 2 * _MEAN_REMOVED)
    wide = unrouted == facts.jobs
    for rank in range(data.neighbours.shape[1]):
        job = data.neighbours[seed, rank]
        slot = state.slot_of[job]
        if slot == ABSENT:
            if unrouted > 0:
                _enqueue(state, job)
            unrouted -= 1
        elif slot != QUEUED and not state.routes[slot].touched:
            routed = data.fleet[state.routes[slot].vehicle].routed
            if (strings if routed else unrouted) > 0:
                _remove_string(data, state, job, longest)
            strings, unrouted = strings - routed, unrouted - (1 - routed)
        if strings <= 0 and not wide:
            break
    if facts.offers:
        _evict_rivals(data, state)


@hot
def _enqueue(state: State, job: int) -> None:
    state.slot_of[job] = QUEUED
    state.queue[state.status[0].queue_length] = job
    state.status[0].queue_length += 1


@part
def _mean_length(data: SearchData, state: State) -> float:
    nodes = routes = 0
    for slot in range(FIRST_SLOT, state.status[0].slots):
        route = state.routes[slot]
        if route.length and data.fleet[route.vehicle].routed:
            nodes, routes = nodes + route.length, routes + 1
    return max(1.0, nodes / max(1, routes))


@inner
def _remove_string(data: SearchData, state: State, job: int, longest: float) -> None:
    """Remove a random string that spans the job. A pair leaves together."""
    slot, status = state.slot_of[job], state.status[0]
    route, path = state.routes[slot], state.paths[slot]
    touch(state, slot)
    size, kept = min(route.length, 1 + int(uniform(status) * min(route.length, longest))), 0
    if uniform(status) < _WHOLE_ROUTE_RATE:
        size = route.length
    if 1 < size < route.length and uniform(status) < _SPLIT_RATE:
        kept = 1
        while size + kept < route.length and uniform(status) < _SPLIT_GROWTH:
            kept += 1
    centre = 1
    while path[centre] != job:
        centre += 1
    lowest, highest = max(1, centre - size - kept + 1), min(centre, route.length - size - kept + 1)
    first = lowest + below(status, highest - lowest + 1)
    route.cut = first - 1
    gap = first + 1 + below(status, size - 1)
    for position in range(first, first + size + kept):
        leaver = data.nodes[path[position]].job
        if not gap <= position < gap + kept and leaver >= 0 and state.slot_of[leaver] != QUEUED:
            _enqueue(state, leaver)
    _close_gaps(data, state, slot)


@part
def _close_gaps(data: SearchData, state: State, slot: int) -> None:
    """Keep only the stops that are not queued, and choose the gate afresh."""
    route, path = state.routes[slot], state.paths[slot]
    length = 0
    for position in range(1, route.length + 1):
        job = data.nodes[path[position]].job
        if job >= 0 and state.slot_of[job] != QUEUED:
            length += 1
            path[length] = path[position]
    route.length = length
    state.used[route.vehicle] -= length == 0
    if length and data.fleet[route.vehicle].gated:
        refit(data, state, slot, route.vehicle)
    else:
        refresh(data, state, slot)


@part
def _evict_rivals(data: SearchData, state: State) -> None:
    """Free some unrouted vehicles that could take a queued job. Their own jobs, however far, join the queue in turn."""
    status, classes = state.status[0], len(data.fleet)
    index = 0
    while index < status.queue_length:
        job = state.queue[index]
        index += 1
        if uniform(status) >= _EVICTION_RATE:
            continue
        first = below(status, classes)
        for turn in range(classes):
            vehicle = (first + turn) % classes
            busy = not data.fleet[vehicle].routed and 0 < state.used[vehicle] == data.fleet[vehicle].size
            if busy and data.solo[job, vehicle] < np.inf:
                _remove_string(data, state, state.paths[random_route_of(state, vehicle), 1], 1.0)
                break
