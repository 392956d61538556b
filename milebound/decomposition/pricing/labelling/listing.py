"""Kernels that list what a tour of negative reduced cost can use, given every backward label."""

from typing import NamedTuple

import numpy as np

from milebound.data.resources.kernels import way_count
from milebound.decomposition.pricing.labelling.dominance import state_risk, waiting_risk
from milebound.decomposition.pricing.labelling.extend import FINISHED, FULL, PAUSED, extend_label, time_cost
from milebound.decomposition.pricing.labelling.graph import Completion, LabelGraph
from milebound.decomposition.pricing.labelling.join import NO_STOPS, cost_of_way, join_over
from milebound.decomposition.pricing.labelling.store import Records, Store
from milebound.runtime.arrays import Bits, Bools, Floats, Ints
from milebound.runtime.compiling import entry, hot

_ONE = np.uint64(1)
_PLACE = np.dtype([("depth", np.int64), ("written", np.int64), ("tours", np.int64)])
_STEP = np.dtype(
    [
        ("arcs_tried", np.int64),
        ("ways_tried", np.int64),
        ("spent", np.float64),
        ("code", np.uint64),
        ("watched", np.int64),
    ]
)
_MET = np.dtype([("node", np.int64), ("spent", np.float64), ("time", np.float64)])


class DepthFirst(NamedTuple):
    """A depth-first search in progress."""

    cost: Floats  # [tail, head], not reduced
    watched: Bools  # arcs that a branch asks for, so that no other order of the same stops can stand in
    place: Records
    steps: Records  # [depth]
    stops: Bits  # [word]: those on the path
    met: Records  # a hashed cache of the paths walked so far
    met_stops: Bits  # [slot, word]
    met_states: Floats  # [slot, part]
    listed: Ints  # each tour as its length and then its nodes


def new_walk(cost: Floats, watched: Bools, most_tours: int, state_parts: int) -> DepthFirst:
    slots, words = 1 << (4 * most_tours).bit_length(), len(cost) // 64 + 1
    steps, stops = np.zeros(len(cost) + 1, _STEP), np.zeros(words, np.uint64)
    met, met_stops = np.zeros(slots, _MET), np.zeros((slots, words), np.uint64)
    listed = np.empty(20 * (most_tours + len(cost)), np.int64)
    return DepthFirst(
        cost, watched, np.zeros(1, _PLACE), steps, stops, met, met_stops, np.zeros((slots, state_parts)), listed
    )


@entry
def mark_arcs(
    graph: LabelGraph,
    service: Floats,
    ahead: Store,
    behind: Store,
    completion: Completion,
    useful: Bools,
    first: int,
    last: int,
) -> None:
    """Mark each arc over which one of these settled forward labels can be completed below zero."""
    for position in range(first, last):
        index = ahead.settled[position]
        tail = ahead.labels[index].node
        for arc in range(graph.first_arc[tail], graph.first_arc[tail + 1]):
            head = graph.heads[arc]
            # The backward labels know nothing of pairs and gates, so the arc itself is held to those.
            if not useful[tail, head] and (head == graph.end or _may_extend(graph, completion, ahead, index, head)):
                useful[tail, head] = (
                    join_over(graph, service, ahead, behind, completion, index, head, NO_STOPS, 0.0)[0] < 0
                )


@hot
def _may_extend(graph: LabelGraph, completion: Completion, store: Store, index: int, head: int) -> bool:
    if not store.carried.shape[1]:
        return True
    for choice in range(way_count(graph.resources, head)):
        if extend_label(graph, completion, store, index, head, choice, len(store.labels) - 1):
            return True
    return False


@entry
def list_tours(
    graph: LabelGraph, service: Floats, path: Store, behind: Store, completion: Completion, walk: DepthFirst, work: int
) -> int:
    """List the elementary tours below zero, less some for which another order of the same stops is no worse.

    The search is depth first from label 0 of `path`, whose label d is the path's first d stops.
    """
    place = walk.place[0]
    while place.depth >= 0:
        if work <= 0:
            return PAUSED
        depth = place.depth
        tail = path.labels[depth].node
        arc = graph.first_arc[tail] + walk.steps[depth].arcs_tried
        if arc == graph.first_arc[tail + 1]:
            walk.stops[tail >> 6] &= ~_bit(tail)
            place.depth -= 1
            continue
        head, visited, here = graph.heads[arc], NO_STOPS, walk.steps[depth]
        choice, here.ways_tried = here.ways_tried, here.ways_tried + 1
        if head == graph.end or here.ways_tried == way_count(graph.resources, head):
            here.arcs_tried, here.ways_tried = here.arcs_tried + 1, 0
        work -= 1
        if head != graph.end:
            if walk.stops[head >> 6] & _bit(head) or not extend_label(
                graph, completion, path, depth, head, choice, depth + 1
            ):
                continue
            for step in range(1, depth + 1):
                visited |= graph.memory.bit[head, path.labels[step].node]
        work -= 4 + behind.buckets[head].size // 32
        if join_over(graph, service, path, behind, completion, depth, head, visited, 0.0)[0] >= 0:
            continue
        if head == graph.end:
            if place.written + depth + 1 > len(walk.listed):
                return FULL
            walk.listed[place.written] = depth
            for step in range(1, depth + 1):
                walk.listed[place.written + step] = path.labels[step].node
            place.written, place.tours = place.written + depth + 1, place.tours + 1
        elif _is_news(graph, walk, path, choice):
            walk.stops[head >> 6] |= _bit(head)
            place.depth += 1
    return FINISHED


@hot
def _is_news(graph: LabelGraph, walk: DepthFirst, path: Store, choice: int) -> bool:
    """Prepare the step to the next label. False if a path met before came over the same stops and is no worse off."""
    depth = walk.place[0].depth
    before, step, previous, label = walk.steps[depth], walk.steps[depth + 1], path.labels[depth], path.labels[depth + 1]
    tail, arrival = previous.node, previous.time + graph.consumption.travel[previous.node, label.node]
    step.arcs_tried, step.spent = 0, before.spent + walk.cost[tail, label.node]
    step.spent += time_cost(graph.consumption, label.node, arrival) + cost_of_way(
        graph, path, depth, label.node, choice
    )
    step.code = before.code ^ graph.consumption.phase_code[label.node]
    step.watched = before.watched | walk.watched[tail, label.node]
    if step.watched:
        return True
    slot = (np.int64(step.code) + 40503 * label.node) & (len(walk.met) - 1)
    met = walk.met[slot]
    same = met.node == label.node + 1  # zero stands for an empty slot
    for word in range(len(walk.stops)):
        same &= walk.met_stops[slot, word] == walk.stops[word]
        walk.met_stops[slot, word] = walk.stops[word]
    margin = step.spent - (met.spent + waiting_risk(graph, met.time, label.time))
    ahead = same and met.time <= label.time and margin >= 0
    if ahead and state_risk(graph.sense, walk.met_states, slot, path.states, depth + 1) <= margin:
        return False
    if not same or step.spent <= met.spent:
        met.node, met.spent, met.time = label.node + 1, step.spent, label.time
        for part in range(len(graph.sense)):
            walk.met_states[slot, part] = path.states[depth + 1, part]
    return True


@hot
def _bit(node: int) -> Records:
    return _ONE << np.uint64(node & 63)
