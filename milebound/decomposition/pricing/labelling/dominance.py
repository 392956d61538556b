"""When one label makes another needless, and how to find that out with few comparisons."""

import numpy as np

from milebound.data.resources.frontier import part_risk
from milebound.decomposition.pricing.labelling.graph import LabelGraph
from milebound.decomposition.pricing.labelling.lanes import (
    LANES,
    at_least,
    at_most,
    leading_zeros,
    subset_of,
    superset_of,
    trailing_zeros,
)
from milebound.decomposition.pricing.labelling.store import Records, Store, bucket_of, move_entry
from milebound.runtime.arrays import Floats
from milebound.runtime.compiling import hot

_ONE = np.uint64(1)


@hot
def is_dominated(graph: LabelGraph, store: Store, index: int) -> bool:
    """Whether a settled label can do all that this one can, at no greater cost."""
    label, entries = store.labels[index], store.entries
    bucket = bucket_of(store, label, len(graph.turn))
    stop = bucket.first + bucket.size
    if bucket.size >= graph.beam and entries.cost[stop - graph.beam] <= label.cost:
        return True
    while stop > bucket.first:
        start = max(bucket.first, stop - LANES)
        cheaper = at_most(entries.cost, start, label.cost) & ((1 << (stop - start)) - 1)
        rivals = cheaper & subset_of(entries.memory, start, label.memory)
        rivals &= at_most(entries.time, start, label.time) & at_most(entries.load, start, label.load)
        while rivals:
            lane = 63 - leading_zeros(rivals)
            if _stays_ahead(graph, store, entries.label[start + lane], index, label.cost - entries.cost[start + lane]):
                return True
            rivals ^= 1 << lane
        stop = start if cheaper & 1 else bucket.first
    return False


@hot
def note_hindrances(graph: LabelGraph, store: Store, index: int, most: int) -> int:
    """For a few labels that would dominate this one but for their memory, note what only they remember.

    Returns a bit for each. On an arc where that makes no difference, the rival's extension dominates.
    """
    label, entries, noted = store.labels[index], store.entries, 0
    bucket = bucket_of(store, label, len(graph.turn))
    for position in range(bucket.first + max(0, bucket.size - most), bucket.first + bucket.size):
        margin = label.cost - entries.cost[position]
        ahead = (margin >= 0) & (entries.time[position] <= label.time) & (entries.load[position] <= label.load)
        if ahead and _stays_ahead(graph, store, entries.label[position], index, margin):
            store.hindrances[noted] = entries.memory[position] & ~label.memory
            noted += 1
    return (1 << noted) - 1


@hot
def is_outdone_on_arc(graph: LabelGraph, store: Store, noted: int, tail: int, head: int) -> bool:
    return bool(subset_of(store.hindrances, 0, ~graph.memory.relevant[np.uint64(tail), np.uint64(head)]) & noted)


@hot
def clear_bucket(graph: LabelGraph, store: Store, index: int) -> None:
    """Take out of the bucket the labels that this one beats in all but the key.

    No label still to come has a smaller key than this one, so it dominates whatever they would.
    """
    label, entries = store.labels[index], store.entries
    bucket = bucket_of(store, label, len(graph.turn))
    other_resource, used = (entries.load, label.load) if graph.consumption.by_time else (entries.time, label.time)
    stop, kept = bucket.first + bucket.size, bucket.first
    for start in range(bucket.first, stop, LANES):
        count = min(LANES, stop - start)
        suspects = at_least(entries.cost, start, label.cost) & at_least(other_resource, start, used)
        suspects &= superset_of(entries.memory, start, label.memory) & ((1 << count) - 1)
        if not suspects and kept == start and bucket.size <= graph.beam:
            kept += count
            continue
        for position in range(start, start + count):
            margin, suspect = entries.cost[position] - label.cost, suspects >> (position - start) & 1
            beaten = suspect and _stays_ahead(graph, store, index, entries.label[position], margin)
            if not beaten and stop - position <= graph.beam:
                move_entry(entries, position, kept)
                kept += 1
    bucket.size = kept - bucket.first


@hot
def post_guard(graph: LabelGraph, store: Store, index: int) -> None:
    """A label that remembers only its own node, charged for all its cuts, can turn others away unseen."""
    consumption, label = graph.consumption, store.labels[index]
    guard, cost, bucket = store.guards[label.node], label.cost, store.buckets[label.node]
    if store.carried.shape[1]:
        return
    remembers_least = label.memory == graph.memory.bit[label.node, label.node]
    if bucket.size >= graph.beam:
        guard.cost, guard.time, guard.load = (
            store.entries.cost[bucket.first + bucket.size - graph.beam],
            -np.inf,
            -np.inf,
        )
    elif remembers_least and not (consumption.tally_limit or consumption.wait_rate or graph.resources):
        for word in range(store.cuts.shape[1]):
            cost += cut_penalties(graph, word, store.cuts[index, word])
        if cost < guard.cost:
            guard.cost, guard.time, guard.load = cost, label.time, label.load


@hot
def is_stopped_by_guard(graph: LabelGraph, store: Store, label: Records, head: int) -> bool:
    """Most extensions end here, before their memory and cuts are worked out."""
    consumption, tail, node = graph.consumption, np.uint64(label.node), np.uint64(head)
    guard = store.guards[node]
    return bool(
        (label.cost + graph.cost[tail, node] >= guard.cost)
        & (label.load + consumption.demand[node] >= guard.load)
        & (max(label.time + consumption.travel[tail, node], consumption.open[node]) >= guard.time)
    )


@hot
def _stays_ahead(graph: LabelGraph, store: Store, leader: int, other: int, margin: float) -> bool:
    """Whether a lead of `margin` in cost covers what the leader may yet pay and the other need not."""
    consumption, labels = graph.consumption, store.labels
    if (
        (store.carried.shape[1] or graph.resources)
        and labels[other].phase
        and not _carry_the_same(store, leader, other)
    ):
        return False
    if graph.resources:
        margin -= state_risk(graph.sense, store.states, leader, store.states, other)
        if margin < 0:
            return False
    if consumption.tally_limit and labels[leader].tally > labels[other].tally:
        return False
    if consumption.wait_rate:
        margin -= waiting_risk(graph, labels[leader].time, labels[other].time)
    for word in range(store.cuts.shape[1]):
        unshared = store.cuts[np.uint64(leader), word] & ~store.cuts[np.uint64(other), word]
        while unshared:
            margin -= graph.cuts.penalty[np.uint64(64 * word) + np.uint64(trailing_zeros(unshared))]
            if margin < 0:
                return False
            unshared &= unshared - _ONE
    return margin >= 0


@hot
def waiting_risk(graph: LabelGraph, earlier: float, later: float) -> float:
    """What the earlier of two paths may have to pay for waiting out its lead."""
    return float(graph.consumption.wait_rate * max(0.0, min(later, graph.consumption.last_open) - earlier))


@hot
def state_risk(sense: Floats, states: Floats, one: int, other_states: Floats, other: int) -> float:
    """How much more the resources may yet cost from one state than from the other; infinite if nothing is promised."""
    risk = 0.0
    for part in range(len(sense)):
        risk += part_risk(sense[part], states[one, part], other_states[other, part])
        if risk == np.inf:
            break
    return risk


@hot
def _carry_the_same(store: Store, one: int, other: int) -> bool:
    """Buckets are found by a hash, which two different labels may share."""
    same = store.labels[one].node == store.labels[other].node
    for word in range(store.carried.shape[1]):
        same &= store.carried[one, word] == store.carried[other, word]
    return bool(same)


@hot
def cut_penalties(graph: LabelGraph, word: int, bits: Records) -> float:
    total = 0.0
    while bits:
        total += graph.cuts.penalty[64 * word + np.int64(trailing_zeros(bits))]
        bits &= bits - _ONE
    return total
