"""The labelling kernel: extend paths in order of a resource, and drop those that others dominate."""

import numpy as np

from milebound.data.resources.kernels import extend_states, way_count
from milebound.decomposition.pricing.labelling.dominance import (
    clear_bucket,
    cut_penalties,
    is_dominated,
    is_outdone_on_arc,
    is_stopped_by_guard,
    note_hindrances,
    post_guard,
)
from milebound.decomposition.pricing.labelling.graph import (
    AWAITS_GATE,
    CUSTOMER,
    NO_BEAM,
    PICKUP,
    Completion,
    Consumption,
    LabelGraph,
    NgMemory,
)
from milebound.decomposition.pricing.labelling.lanes import LANES, trailing_zeros
from milebound.decomposition.pricing.labelling.store import (
    Records,
    Store,
    bucket_of,
    has_room,
    next_slot,
    pop,
    push,
    release,
    settle,
)
from milebound.runtime.compiling import entry, hot

FINISHED, PAUSED, FULL = range(3)
_NONE, _ONE = np.uint64(0), np.uint64(1)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@entry
def extend_labels(graph: LabelGraph, completion: Completion, store: Store, work: int) -> int:
    """Go on until no label waits, the store is full, or about `work` arcs and labels have been looked at."""
    node_count = len(graph.turn)
    while store.counts[0].waiting:
        if work <= 0:
            return PAUSED
        if not has_room(store, graph.most_children):
            return FULL
        index = pop(store)
        label = store.labels[index]
        work -= 1 + bucket_of(store, label, node_count).size // 8
        if is_dominated(graph, store, index):
            release(store, index)
            continue
        arc_count = graph.first_arc[label.node + 1] - graph.first_arc[label.node]
        noted = note_hindrances(graph, store, index, min(LANES, arc_count) * graph.shortcuts)
        if graph.shortcuts:
            clear_bucket(graph, store, index)
        settle(store, index, node_count)
        if graph.shortcuts:
            post_guard(graph, store, index)
        work -= arc_count
        for arc in range(graph.first_arc[label.node], graph.first_arc[label.node + 1]):
            head = graph.heads[arc]
            if is_outdone_on_arc(graph, store, noted, label.node, head):
                continue
            if head == graph.end or is_stopped_by_guard(graph, store, label, head):
                continue
            for choice in range(way_count(graph.resources, head)):
                slot = next_slot(store)
                if extend_label(graph, completion, store, index, head, choice, slot):
                    child = store.labels[slot]
                    work -= bucket_of(store, child, node_count).size // 8
                    if not is_dominated(graph, store, slot):
                        push(store, slot, child.time if graph.consumption.by_time else child.load)
    return FINISHED


@hot
def extend_label(
    graph: LabelGraph, completion: Completion, store: Store, index: int, head: int, choice: int, slot: int
) -> bool:
    """Write the label's extension to `head` into the slot, unless it is illegal or cannot end below zero."""
    consumption, label, child = graph.consumption, store.labels[index], store.labels[slot]
    tail = label.node
    arrival = label.time + consumption.travel[tail, head]
    time, load = max(arrival, consumption.open[head]), label.load + consumption.demand[head]
    key, tally = time if consumption.by_time else load, label.tally + consumption.tally[head]
    if key > graph.turn[head] or time > consumption.close[head] or load > consumption.capacity:
        return False
    if tally > consumption.tally_limit or label.memory & graph.memory.bit[tail, head]:
        return False
    cost = label.cost + graph.cost[tail, head] + time_cost(consumption, head, arrival)
    if cost + least_completion(completion, head, key) >= 0:
        return False
    child.time, child.load, child.tally, child.owed, child.phase = time, load, tally, label.owed, label.phase
    child.node, child.parent, child.vehicle = head, index, label.vehicle
    if store.carried.shape[1] and not _hand_over(graph, store, index, slot):
        return False
    if graph.resources:
        cost += extend_states(graph.resources, store.states, index, slot, label.vehicle, tail, head, choice)
        if not cost + least_completion(completion, head, key) < 0:
            return False
        if graph.beam == NO_BEAM:  # a beam counts all the labels of a node together
            child.phase ^= _unpreferred_code(graph, store, index) ^ _unpreferred_code(graph, store, slot)
    for word in range(store.cuts.shape[1]):
        seen_one = store.cuts[index, word] & graph.cuts.memory[tail, head, word]
        cost += cut_penalties(graph, word, seen_one & graph.cuts.members[head, word])
        store.cuts[slot, word] = seen_one ^ graph.cuts.members[head, word]
    child.cost = cost
    child.memory = remembered(graph.memory, label.memory, tail, head) | graph.memory.bit[head, head]
    return True


@hot
def _unpreferred_code(graph: LabelGraph, store: Store, index: int) -> Records:
    """A hash of the parts of a state that are compared only for equality, so that rivals share a bucket."""
    code = _NONE
    for part in range(len(graph.sense)):
        if graph.sense[part] == 0:
            code = (code ^ np.float64(store.states[index, part]).view(np.uint64)) * _MIXER
            code ^= code >> np.uint64(43)
    return code


@hot
def _hand_over(graph: LabelGraph, store: Store, index: int, slot: int) -> bool:
    """Apply the rules of pairs and gates to the new label, and say whether it keeps them."""
    consumption, label, child = graph.consumption, store.labels[index], store.labels[slot]
    head = child.node
    role, partner = consumption.role[head], consumption.partner[head]
    for word in range(store.carried.shape[1]):
        store.carried[slot, word] = store.carried[index, word]
    if role == CUSTOMER:
        if store.carried[slot, 0] & (_ONE << np.uint64(AWAITS_GATE)):
            return False
    else:
        word, bit = consumption.carried_bit[head] // 64, _ONE << np.uint64(consumption.carried_bit[head] % 64)
        if bool(store.carried[slot, word] & bit) == (role == PICKUP):
            return False
        if role == PICKUP and label.memory & graph.memory.bit[label.node, partner]:
            return False
        store.carried[slot, word] ^= bit
        child.phase ^= consumption.phase_code[consumption.carried_bit[head]]
        child.owed += consumption.demand[head] if role == PICKUP else -consumption.demand[head]
    for word in range(store.carried.shape[1] if len(consumption.latest_with) else 0):
        bits = store.carried[slot, word]
        while bits:
            if child.time > consumption.latest_with[head, 64 * word + np.int64(trailing_zeros(bits))]:
                return False
            bits &= bits - _ONE
    return bool(child.load + child.owed <= consumption.capacity)


@hot
def time_cost(consumption: Consumption, node: int, arrival: float) -> float:
    waiting, lateness = max(0.0, consumption.open[node] - arrival), max(0.0, arrival - consumption.due[node])
    return float(consumption.wait_rate * waiting + consumption.late_rate * lateness)


@hot
def least_completion(completion: Completion, node: int, key: float) -> float:
    key_step = int((key - completion.least_key) * completion.steps_per_key)
    return float(completion.cost[node, max(0, min(key_step, completion.cost.shape[1] - 1))])


@hot
def remembered(memory: NgMemory, bits: Records, tail: int, head: int) -> Records:
    """What is left at `head` of the memory held at `tail`."""
    kept = _NONE
    while bits:
        kept |= memory.bit[head, memory.neighbours[tail, trailing_zeros(bits)]]
        bits &= bits - _ONE
    return kept
