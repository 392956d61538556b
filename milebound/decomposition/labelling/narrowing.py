"""Which arcs, and which tours, have a reduced cost below a gap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milebound.data.arrays import Bools
from milebound.data.clock import Deadline
from milebound.data.network import Network, Tour
from milebound.decomposition.labelling.extend import FINISHED, PAUSED
from milebound.decomposition.labelling.graph import Completion, Graph, adjacency
from milebound.decomposition.labelling.listing import WALK, list_tours, mark_arcs
from milebound.decomposition.labelling.passes import (
    WORK_A_CALL,
    Effort,
    Memories,
    completion_of,
    graphs,
    label_backward,
    run_labels,
    starts_of,
)
from milebound.decomposition.labelling.store import Store
from milebound.decomposition.labelling.subproblem import Subproblem
from milebound.decomposition.pricing import Prices

_EFFORT = Effort(arcs_kept=None, strict=True, label_limit=400_000, tours_wanted=0)
_LISTING_CALLS = 15
_LABELS_A_CALL = 2000


class Narrowed(NamedTuple):
    """Every elementary tour below the gap keeps to `arcs`. `tours` lists them all, or is None if they are too many."""

    arcs: Bools
    tours: list[Tour] | None
    arcs_dropped: int


def narrow(
    network: Network,
    problems: Sequence[Subproblem],
    prices: Prices,
    memories: Memories,
    gap: float,
    most_tours: int,
    deadline: Deadline,
) -> Narrowed | None:
    """None if a search was cut short, or is one-way, so that its backward labels are not those of real paths."""
    if any(problem.one_way for problem in problems):
        return None
    prices = replace(prices, vehicle=prices.vehicle + gap)  # the kernels look for what is below zero
    all_useful = np.zeros(network.distance.shape, dtype=np.bool_)
    tours: list[Tour] | None = [] if most_tours else None
    for problem in problems:
        never = np.full(len(problem.arcs), np.inf)
        forward, backward = (graph._replace(turn=never) for graph in graphs(problem, prices, memories, 0.5, _EFFORT))
        behind, finished = label_backward(problem, backward, _EFFORT, deadline)
        if not finished:
            return None
        completion = completion_of(problem, behind)
        ahead, finished = run_labels(
            forward, completion, starts_of(network, problem, prices, forward), _EFFORT, deadline
        )
        if not finished:
            return None
        useful, settled = np.zeros_like(all_useful), int(ahead.counts[0]["settled"])
        for first in range(0, settled, _LABELS_A_CALL):
            if deadline.passed:
                return None
            last = min(settled, first + _LABELS_A_CALL)
            mark_arcs(forward, problem.service, ahead, behind, completion, useful, first, last)
        all_useful |= useful
        first_arc, heads = adjacency(useful)
        narrowed = forward._replace(first_arc=first_arc, heads=heads)
        for root in range(len(problem.classes)):
            if tours is not None:
                path = starts_of(network, problem, prices, forward)
                path.labels[0] = path.labels[root]
                found = _listed(narrowed, problem, path, behind, completion, most_tours - len(tours), deadline)
                tours = None if found is None else tours + found
    before = np.logical_or.reduce([all_useful, *(problem.arcs for problem in problems)])
    return Narrowed(all_useful, tours, int(before.sum() - all_useful.sum()))


def _listed(
    graph: Graph, problem: Subproblem, path: Store, behind: Store, completion: Completion, most: int, deadline: Deadline
) -> list[Tour] | None:
    """All tours below zero from the path's first label, or None if they are more than `most` or slow to list."""
    walk, arcs_tried = np.zeros(1, WALK), np.zeros(len(problem.arcs) + 1, dtype=np.int64)
    listed = np.empty(20 * (most + len(problem.arcs)), dtype=np.int64)
    for _ in range(_LISTING_CALLS):
        state = list_tours(graph, problem.service, path, behind, completion, arcs_tried, walk, listed, WORK_A_CALL)
        if state != PAUSED or deadline.passed:
            break
    if state != FINISHED or walk[0]["tours"] > most:
        return None
    vehicle, numbers, tours, position = int(path.labels[0]["vehicle"]), listed[: walk[0]["written"]].tolist(), [], 0
    while position < len(numbers):
        tours.append(Tour(vehicle, tuple(numbers[position + 1 : position + 1 + numbers[position]])))
        position += 1 + numbers[position]
    return tours
