"""Subset-row cuts on three jobs, with the least memory that keeps them violated."""

from collections import Counter
from itertools import pairwise

import numpy as np

from milebound.data.arrays import Floats
from milebound.decomposition.columns import Columns
from milebound.decomposition.rows import SubsetRow

_CUTS_A_JOB = 4


def subset_row_cuts(
    support: Columns, weights: Floats, job_count: int, count: int, least_violation: float = 0.05
) -> list[SubsetRow]:
    visited = np.minimum(support.visits()[:job_count], 1)
    together = (visited * weights) @ visited.T
    triples = []
    for first in range(job_count):
        # In a violated triple, each two jobs share a tour, and no two share all of theirs.
        shared = together[first]
        others = np.flatnonzero((shared > 1e-6) & (shared < 1 - 1e-6) & (np.arange(job_count) > first))
        all_three = (visited[others] * weights * visited[first]) @ visited[others].T
        violation = shared[others, None] + shared[others] + together[np.ix_(others, others)] - 2 * all_three - 1
        for second, third in np.argwhere(np.triu(violation, 1) > least_violation):
            triples.append((-round(violation[second, third], 6), first, int(others[second]), int(others[third])))

    cuts: list[SubsetRow] = []
    uses: Counter[int] = Counter()
    for _, *jobs in sorted(triples):
        if len(cuts) < count and all(uses[job] < _CUTS_A_JOB for job in jobs):
            counted = support.where(visited[jobs].sum(axis=0) >= 2)
            cuts.append(SubsetRow(frozenset(jobs), _memory(counted, frozenset(jobs))))
            uses.update(jobs)
    return cuts


def _memory(counted: Columns, jobs: frozenset[int]) -> frozenset[int]:
    """The jobs, and on each tour the shortest stretch between two of them."""
    memory = set(jobs)
    for tour in counted.tours:
        positions = [position for position, node in enumerate(tour.nodes) if node in jobs]
        stretches = (set(tour.nodes[start:stop]) for start, stop in pairwise(positions))
        memory |= min(stretches, key=lambda stretch: len(stretch - memory))
    return frozenset(memory)
