"""Which arcs, and which tours, have a reduced cost below a gap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from milebound.data.network import Network
from milebound.decomposition.master.pool import Pool
from milebound.decomposition.pricing.labelling.extend import FINISHED, PAUSED
from milebound.decomposition.pricing.labelling.graph import Completion, LabelGraph, adjacency
from milebound.decomposition.pricing.labelling.listing import DepthFirst, list_tours, mark_arcs, new_walk
from milebound.decomposition.pricing.labelling.passes import (
    WORK_A_CALL,
    Effort,
    Memories,
    completion_of,
    graphs,
    label_backward,
    run_labels,
    starts_of,
)
from milebound.decomposition.pricing.labelling.store import Store
from milebound.decomposition.pricing.labelling.subproblem import Subproblem
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.runtime.arrays import Bools, Ints
from milebound.runtime.deadlines import Deadline

_LABELS_A_CALL = 2000
_WORK_A_TOUR = 300


@dataclass(frozen=True)
class _Passes:
    """What full passes in both directions have found out about one pricing problem."""

    problem: Subproblem
    prices: TourPrices
    useful: Bools
    forward: LabelGraph
    behind: Store
    completion: Completion


@dataclass(frozen=True)
class Narrowed:
    network: Network
    passes: Sequence[_Passes]

    @property
    def arcs(self) -> Bools:
        """Every elementary tour below the gap keeps to these."""
        none = np.zeros(self.network.distance.shape, dtype=np.bool_)
        return np.asarray(np.logical_or.reduce([none, *(passes.useful for passes in self.passes)]))

    @property
    def arcs_dropped(self) -> int:
        before = np.logical_or.reduce([self.arcs, *(passes.problem.arcs for passes in self.passes)])
        return int(before.sum() - self.arcs.sum())

    def pool(self, watched: Bools, most: int, deadline: Deadline) -> Pool | None:
        """The tours below the gap, or None if they are more than `most` or slow to list."""
        listed: list[tuple[int, Ints]] = []
        for passes in self.passes:
            for root, vehicle in enumerate(passes.problem.classes.tolist()):
                walk = new_walk(passes.problem.cost, watched, most, len(self.network.bundle.start))
                if not self._list(passes, root, walk, most, deadline):
                    return None
                most -= int(walk.place[0]["tours"])
                listed.append((vehicle, walk.listed[: walk.place[0]["written"]].copy()))
        return Pool.of(self.network, *_paths(self.network, listed), watched)

    def _list(self, passes: _Passes, root: int, walk: DepthFirst, most: int, deadline: Deadline) -> bool:
        resources = self.network.bundle  # all of them, since a listed tour must be legal and have its true cost
        problem = replace(passes.problem, resources=resources)
        # Good orders should come first, so that they can stand in for the others.
        first_arc, heads = adjacency(passes.useful)
        tails = np.nonzero(passes.useful)[0]
        heads = heads[np.lexsort((problem.cost[tails, heads], tails))]
        graph = passes.forward._replace(first_arc=first_arc, heads=heads, consumption=problem.forward)
        graph = graph._replace(resources=resources.address, sense=resources.sense)
        path = starts_of(self.network, problem, passes.prices, graph)
        path.labels[0] = path.labels[root]
        for _ in range(1 + most * _WORK_A_TOUR // WORK_A_CALL):
            state = list_tours(graph, problem.service, path, passes.behind, passes.completion, walk, WORK_A_CALL)
            # Give up early where the first few stops already account for too many tours.
            progress = walk.steps[0]["arcs_tried"] / max(1, passes.useful[problem.starts[root]].sum())
            if state != PAUSED or deadline.passed or walk.place[0]["tours"] > most * min(1, 0.1 + 3 * progress):
                break
        self.network.raise_fault()
        return bool(state == FINISHED and walk.place[0]["tours"] <= most)


def narrow(
    network: Network,
    problems: Sequence[tuple[Subproblem, Subproblem]],
    prices: TourPrices,
    memories: Memories,
    gap: float,
    effort: Effort,
    budget: float,
    deadline: Deadline,
) -> Narrowed | None:
    """`problems` pairs each with its relaxation.

    The backward labels of a one-way problem are those of a relaxation. They bound the cost to go, and no more is asked.
    None if time runs out, or the forward labels pass their `budget`.
    """
    raised = replace(prices, vehicle=prices.vehicle + gap)  # the kernels look for what is below zero
    found = []
    for problem, relaxed in problems:
        prices, _, exact = raised.of_class(network, problem.classes.item(0))
        if not exact:
            return None
        # Backward labels without a load fit any path, but those without a time would fit none.
        searched = relaxed if problem.forward.by_time else problem
        never = np.full(len(problem.arcs), np.inf)
        # A coarse memory is the first bits of the full one, so labels of the two can be joined.
        used = memories if problem.phased else Memories(memories.full, memories.full)
        forward, backward = (graph._replace(turn=never) for graph in graphs(searched, prices, used, 0.5, effort))
        behind, finished = label_backward(searched, backward, effort, deadline)
        if not finished:
            return None
        completion, starts = completion_of(searched, behind, effort), starts_of(network, searched, prices, forward)
        ahead, finished = run_labels(forward, completion, starts, effort, deadline, budget)
        budget -= ahead.counts[0]["created"]
        if not finished or budget < 0:
            return None
        useful, settled = np.zeros_like(problem.arcs), int(ahead.counts[0]["settled"])
        for first in range(0, settled, _LABELS_A_CALL):
            if deadline.passed:
                return None
            last = min(settled, first + _LABELS_A_CALL)
            mark_arcs(forward, searched.service, ahead, behind, completion, useful, first, last)
        found.append(_Passes(problem, prices, useful, forward, behind, completion))
    network.raise_fault()
    return Narrowed(network, found)


def _paths(network: Network, listed: list[tuple[int, Ints]]) -> tuple[Ints, Ints]:
    """Each tour's class and padded path, from what the walks of the classes have written."""
    numbers = np.concatenate([np.zeros(0, np.int64), *(written for _, written in listed)])
    owners = np.repeat(np.array([vehicle for vehicle, _ in listed], np.int64), [len(written) for _, written in listed])
    firsts, position = [], 0
    while position < len(numbers):
        firsts.append(position)
        position += 1 + numbers.item(position)
    vehicles, lengths = owners[firsts], numbers[firsts]
    columns = np.arange(lengths.max(initial=0) + 2)
    cells = np.minimum(np.array(firsts, np.int64)[:, None] + columns, len(numbers) - 1)
    paths = np.where(columns <= lengths[:, None], numbers[cells], len(network.distance))
    paths[:, 0], paths[np.arange(len(paths)), lengths + 1] = network.fleet.start[vehicles], network.fleet.end[vehicles]
    return vehicles, paths
