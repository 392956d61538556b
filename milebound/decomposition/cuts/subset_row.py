"""Subset-row cuts on three jobs, with the least memory that keeps them violated."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np

from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.master.rows import SubsetRow
from milebound.runtime.arrays import Floats

_CUTS_A_JOB = 4
_SHORT_TOUR = 15  # jobs; below this, labelling can bear a memory of all edges among the remembered nodes
_CUTS_A_ROUND, _MOST_CUTS, _LEAST_VIOLATION = 60, 250, 0.05
_MOST_JOBS = 1000  # the memories take a bit for each cut and arc


def subset_row_cuts(master: RouteMaster, relaxation: RouteRelaxation) -> list[SubsetRow]:
    jobs = master.network.job_count
    if jobs > _MOST_JOBS:
        return []
    room = min(max(_CUTS_A_ROUND, jobs // 3), max(_MOST_CUTS, 2 * jobs) - len(master.added.subsets))
    cuts = _most_violated(relaxation.support, relaxation.weights, jobs, room)
    return cuts if master.restriction.pool is None else [SubsetRow(cut.jobs) for cut in cuts]


def _most_violated(support: Columns, weights: Floats, job_count: int, count: int) -> list[SubsetRow]:
    visited = np.minimum(support.visits()[:job_count], 1)
    together = (visited * weights) @ visited.T
    triples = []
    for first in range(job_count):
        # In a violated triple, each two jobs share a tour, and no two share all of theirs.
        shared = together[first]
        others = np.flatnonzero((shared > 1e-6) & (shared < 1 - 1e-6) & (np.arange(job_count) > first))
        all_three = (visited[others] * weights * visited[first]) @ visited[others].T
        violation = shared[others, None] + shared[others] + together[np.ix_(others, others)] - 2 * all_three - 1
        for second, third in np.argwhere(np.triu(violation, 1) > _LEAST_VIOLATION):
            triples.append((-round(violation[second, third], 6), first, int(others[second]), int(others[third])))

    cuts: list[SubsetRow] = []
    uses: Counter[int] = Counter()
    for _, *jobs in sorted(triples):
        if len(cuts) < count and all(uses[job] < _CUTS_A_JOB for job in jobs):
            counted = support.where(visited[jobs].sum(axis=0) >= 2)
            memory = _memory(counted, frozenset(jobs))
            if visited.sum(axis=0) @ weights < _SHORT_TOUR * weights.sum():
                memory = frozenset(combinations(sorted({node for edge in memory for node in edge}), 2))
            cuts.append(SubsetRow(frozenset(jobs), memory))
            uses.update(jobs)
    return cuts


def _memory(counted: Columns, jobs: frozenset[int]) -> frozenset[tuple[int, int]]:
    """The edges among the jobs, and on each tour those of the shortest stretch between two of them."""
    memory = set(combinations(sorted(jobs), 2))
    for tour in counted.tours:
        positions = [position for position, node in enumerate(tour.nodes) if node in jobs]
        stretches = (_edges(tour.nodes[start : stop + 1]) for start, stop in pairwise(positions))
        memory |= min(stretches, key=lambda stretch: len(stretch - memory))
    return frozenset(memory)


def _edges(nodes: tuple[int, ...]) -> set[tuple[int, int]]:
    return {(min(ends), max(ends)) for ends in pairwise(nodes)}
