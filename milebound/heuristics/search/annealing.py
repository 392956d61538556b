"""The compiled loop: ruin, recreate, then keep the result or undo it."""

import math

import numpy as np

from milebound.heuristics.search.chance import below, uniform
from milebound.heuristics.search.pool import TourArchive, remember
from milebound.heuristics.search.recreate import recreate
from milebound.heuristics.search.routes import refresh, restore, store
from milebound.heuristics.search.ruin import ruin
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import ABSENT, FIRST_SLOT, History, State
from milebound.heuristics.search.tails import exchange_tails
from milebound.heuristics.search.vehicles import choose_vehicle, shake_vehicle
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import entry, hot, inner, part

_SHAKE_RATE = 0.1
_TAILS_RATE = 0.1
_DRIFT_RATE = 0.3


@entry
def anneal(data: SearchData, state: State, memory: History, pool: TourArchive, steps: int, cooling: float) -> None:
    """Take some steps, multiplying the temperature by `cooling` after each."""
    status, facts = state.status[0], data.facts[0]
    for _ in range(steps):
        status.queue_length = status.touched_count = 0
        ruin(data, state)
        missed = _missing_weight(state, memory) if status.missing else 0
        legal = True
        if facts.plain_stops and status.touched_count and uniform(status) < _TAILS_RATE:
            legal = exchange_tails(data, state)
        elif facts.mixed and status.touched_count and uniform(status) < _SHAKE_RATE:
            slot = state.touched[below(status, status.touched_count)]
            if _is_driven(data, state, slot):
                shake_vehicle(data, state, slot)
        status.allowance = -status.temperature * math.log(1 - uniform(status))
        accepted = legal and recreate(data, state)
        if accepted:
            _finish_routes(data, state)
            accepted = _settle(data, state, memory, pool, missed)
        if not accepted:
            _undo(data, state)
        for index in range(status.touched_count):
            state.routes[state.touched[index]].touched = 0
        status.fresh = 0
        status.temperature *= cooling


@entry
def load(data: SearchData, state: State, memory: History, rows: Ints) -> None:
    """Make these stored tours, one a slot, the current solution."""
    status = state.status[0]
    for job in range(len(state.slot_of)):
        state.slot_of[job] = ABSENT
    status.slots = max(status.slots, len(rows))
    for slot in range(FIRST_SLOT, status.slots):
        restore(data, state, slot, rows[slot if slot < len(rows) else 0])
        state.routes[slot].changed = 1
    status.missing, status.fresh = 0, 1
    for job in range(len(state.slot_of)):
        status.missing += state.slot_of[job] == ABSENT and data.nodes[job].skip_cost == np.inf
    _take_stock(state, memory)


@hot
def _is_driven(data: SearchData, state: State, slot: int) -> bool:
    return bool(state.routes[slot].length > 0 and data.fleet[state.routes[slot].vehicle].routed)


@part
def _missing_weight(state: State, memory: History) -> int:
    """Count one more absence for each missing job, and add up their absences. They head the queue after a ruin."""
    weight = 0
    for index in range(0 if state.status[0].fresh else state.status[0].missing):
        memory.absences[state.queue[index]] += 1
        weight += memory.absences[state.queue[index]]
    return weight


@part
def _finish_routes(data: SearchData, state: State) -> None:
    """Price spliced routes in full, so that no rounding decides a step, and give each route its best vehicle."""
    choosing = data.facts[0].mixed or len(data.stocked) > 0
    for index in range(state.status[0].touched_count):
        slot = state.touched[index]
        if state.routes[slot].spliced:
            refresh(data, state, slot)
        if choosing and _is_driven(data, state, slot):
            choose_vehicle(data, state, slot)


@part
def _undo(data: SearchData, state: State) -> None:
    for index in range(state.status[0].queue_length):
        state.slot_of[state.queue[index]] = ABSENT
    for index in range(state.status[0].touched_count):
        restore(data, state, state.touched[index], state.backup[state.touched[index]])


@part
def _settle(data: SearchData, state: State, memory: History, pool: TourArchive, missed: int) -> bool:
    """Accept the step or not. While jobs are missing, it is progress to leave out those that were seldom left out."""
    status = state.status[0]
    change, faults, missing, weight = 0.0, 0, 0, 0
    for index in range(status.touched_count):
        route = state.routes[state.touched[index]]
        change, faults = change + (route.cost - route.prize - route.value_before), faults + route.faults
    for index in range(status.queue_length):
        job = state.queue[index]
        if state.slot_of[job] == ABSENT and data.nodes[job].skip_cost == np.inf:
            missing, weight = missing + 1, weight + memory.absences[job]
    tolerable = change < status.allowance
    if status.missing:
        # Cost still guides, but loosely: the only way to fit every job may be a dear one.
        level = weight == missed and (tolerable or uniform(status) < _DRIFT_RATE)
        accepted = missing < status.missing or weight < missed or level
    else:
        accepted = tolerable and not missing
    if faults or not accepted:
        return False
    for index in range(status.touched_count):
        state.routes[state.touched[index]].changed = 1
    if change != 0 or missing != status.missing:
        status.missing = missing
        _take_stock(state, memory)
        if not missing:
            remember(state, pool)
    return True


@inner
def _take_stock(state: State, memory: History) -> None:
    """Sum the value afresh, so that no rounding builds up, and copy the changed routes if it is the best so far."""
    status = state.status[0]
    status.value = 0.0
    for slot in range(FIRST_SLOT, status.slots):
        status.value += state.routes[slot].cost - state.routes[slot].prize
    if status.missing or status.value >= status.best_value:
        return
    status.best_value = status.value
    status.improvements += 1
    for slot in range(FIRST_SLOT, status.slots):
        if state.routes[slot].changed:
            state.routes[slot].changed = 0
            store(state, slot, memory.best[slot])
