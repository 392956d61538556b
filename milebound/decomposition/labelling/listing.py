"""Kernels that list what a tour of negative reduced cost can use, given every backward label."""

import numpy as np

from milebound.data.arrays import Bools, Floats, Ints
from milebound.data.compiling import entry
from milebound.decomposition.labelling.extend import FINISHED, FULL, PAUSED, extend_label
from milebound.decomposition.labelling.graph import Completion, Graph
from milebound.decomposition.labelling.join import NO_STOPS, join_over
from milebound.decomposition.labelling.store import Records, Store

WALK = np.dtype([("depth", np.int64), ("written", np.int64), ("tours", np.int64)])


@entry
def mark_arcs(
    graph: Graph,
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
            if not useful[tail, head]:
                useful[tail, head] = (
                    join_over(graph, service, ahead, behind, completion, index, head, NO_STOPS, 0.0)[0] < 0
                )


@entry
def list_tours(
    graph: Graph,
    service: Floats,
    path: Store,
    behind: Store,
    completion: Completion,
    arcs_tried: Ints,
    walk: Records,
    listed: Ints,
    work: int,
) -> int:
    """Write every elementary tour below zero into `listed`, each as its length and then its nodes.

    The search is depth first from label 0 of `path`, whose label d is the path's first d stops. No label may dominate
    another here, since tours over different stops are all wanted.
    """
    state = walk[0]
    while state.depth >= 0:
        if work <= 0:
            return PAUSED
        depth = state.depth
        tail = path.labels[depth].node
        arc = graph.first_arc[tail] + arcs_tried[depth]
        if arc == graph.first_arc[tail + 1]:
            state.depth -= 1
            continue
        arcs_tried[depth] += 1
        head, visited, repeated = graph.heads[arc], NO_STOPS, False
        work -= 1 + depth // 8 + behind.shelves[head].size // 32
        for step in range(1, depth + 1):
            repeated |= path.labels[step].node == head
            visited |= graph.memory.bit[head, path.labels[step].node]
        if repeated or join_over(graph, service, path, behind, completion, depth, head, visited, 0.0)[0] >= 0:
            continue
        if head == graph.end:
            if state.written + depth + 1 > len(listed):
                return FULL
            listed[state.written] = depth
            for step in range(1, depth + 1):
                listed[state.written + step] = path.labels[step].node
            state.written, state.tours = state.written + depth + 1, state.tours + 1
        elif extend_label(graph, completion, path, depth, head, depth + 1):
            state.depth, arcs_tried[depth + 1] = depth + 1, 0
    return FINISHED
