"""The labelling kernel: extend paths in order of a resource, and drop those that others dominate."""

import numpy as np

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
    PICKUP,
    Completion,
    LabelGraph,
    NgMemory,
    Resources,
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


@entry
def extend_labels(graph: LabelGraph, completion: Completion, store: Store, work: int) -> int:
    """Go on until no label waits, the store is full, or about `work` arcs and labels have been looked at."""
    node_count = len(graph.turn)
    while store.counts[0].waiting:
        if work <= 0:
            return PAUSED
        if not has_room(store, node_count):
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
            slot = next_slot(store)
            if extend_label(graph, completion, store, index, head, slot):
                child = store.labels[slot]
                work -= bucket_of(store, child, node_count).size // 8
                if not is_dominated(graph, store, slot):
                    push(store, slot, child.time if graph.resources.by_time else child.load)
    return FINISHED


@hot
def extend_label(graph: LabelGraph, completion: Completion, store: Store, index: int, head: int, slot: int) -> bool:
    """Write the label's extension to `head` into the slot, unless it is illegal or cannot end below zero."""
    resources, label, child = graph.resources, store.labels[index], store.labels[slot]
    tail = label.node
    arrival = label.time + resources.travel[tail, head]
    time, load = max(arrival, resources.open[head]), label.load + resources.demand[head]
    key, tally = time if resources.by_time else load, label.tally + resources.tally[head]
    if key > graph.turn[head] or time > resources.close[head] or load > resources.capacity:
        return False
    if tally > resources.tally_limit or label.memory & graph.memory.bit[tail, head]:
        return False
    cost = label.cost + graph.cost[tail, head] + time_cost(resources, head, arrival)
    if cost + least_completion(completion, head, key) >= 0:
        return False
    child.time, child.load, child.tally, child.owed, child.phase = time, load, tally, label.owed, label.phase
    child.node, child.parent, child.vehicle = head, index, label.vehicle
    if store.carried.shape[1] and not _hand_over(graph, store, index, slot):
        return False
    for word in range(store.cuts.shape[1]):
        seen_one = store.cuts[index, word] & graph.cuts.memory[tail, head, word]
        cost += cut_penalties(graph, word, seen_one & graph.cuts.members[head, word])
        store.cuts[slot, word] = seen_one ^ graph.cuts.members[head, word]
    child.cost = cost
    child.memory = remembered(graph.memory, label.memory, tail, head) | graph.memory.bit[head, head]
    return True


@hot
def _hand_over(graph: LabelGraph, store: Store, index: int, slot: int) -> bool:
    """Apply the rules of pairs and gates to the new label, and say whether it keeps them."""
    resources, label, child = graph.resources, store.labels[index], store.labels[slot]
    head = child.node
    role, partner = resources.role[head], resources.partner[head]
    for word in range(store.carried.shape[1]):
        store.carried[slot, word] = store.carried[index, word]
    if role == CUSTOMER:
        if store.carried[slot, 0] & (_ONE << np.uint64(AWAITS_GATE)):
            return False
    else:
        word, bit = resources.carried_bit[head] // 64, _ONE << np.uint64(resources.carried_bit[head] % 64)
        if bool(store.carried[slot, word] & bit) == (role == PICKUP):
            return False
        if role == PICKUP and label.memory & graph.memory.bit[label.node, partner]:
            return False
        store.carried[slot, word] ^= bit
        child.phase ^= resources.phase_code[resources.carried_bit[head]]
        child.owed += resources.demand[head] if role == PICKUP else -resources.demand[head]
    return bool(child.load + child.owed <= resources.capacity)


@hot
def time_cost(resources: Resources, node: int, arrival: float) -> float:
    waiting, lateness = max(0.0, resources.open[node] - arrival), max(0.0, arrival - resources.due[node])
    return float(resources.wait_rate * waiting + resources.late_rate * lateness)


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
