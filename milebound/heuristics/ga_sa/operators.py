"""The paper's operators on chromosomes, which are orders of all jobs. Positions count from 0, and `first` ≤ `last`."""

import math

import numpy as np

from milebound.runtime.arrays import Floats, Ints


def savings_tour(cost: Floats) -> Ints:
    """One tour of all jobs by Clarke and Wright's savings, whatever the loads and times. The depot is the last node."""
    jobs = len(cost) - 1
    saving = cost[:jobs, jobs, None] + cost[jobs, :jobs] - cost[:jobs, :jobs]
    ending, starting = ({job: [job] for job in range(jobs)} for _ in range(2))
    for batch in np.array_split(np.argsort(-saving, axis=None, kind="stable"), max(1, jobs // 10)):
        tails, heads = np.divmod(batch, jobs)
        free = np.isin(tails, list(ending)) & np.isin(heads, list(starting))
        for tail, head in zip(tails[free].tolist(), heads[free].tolist(), strict=True):
            if tail in ending and head in starting and ending[tail][0] != head:
                chain = ending.pop(tail) + starting.pop(head)
                starting[chain[0]] = ending[chain[-1]] = chain
    (tour,) = starting.values()
    return np.array(tour, dtype=np.int64)


def roulette(costs: Floats, spins: Floats) -> Ints:
    """For each spin in [0, 1), a member drawn with a chance in proportion to 1 / cost."""
    fitness = costs.min() / costs if costs.min() > 0 else costs <= 0
    wheel = np.cumsum(fitness)
    return np.searchsorted(wheel / wheel[-1], spins, side="right")


def cross(parent: Ints, donor: Ints, first: int, last: int) -> Ints:
    """The donor's segment, then the other jobs in the parent's order."""
    segment = donor[first : last + 1]
    return np.concatenate((segment, parent[~np.isin(parent, segment, kind="table")]))


def swap(tour: Ints, first: int, last: int) -> Ints:
    mutant = tour.copy()
    mutant[first], mutant[last] = tour[last], tour[first]
    return mutant


def insertion(tour: Ints, first: int, last: int) -> Ints:
    """The job at `first` moves to `last`."""
    return np.concatenate((tour[:first], tour[first + 1 : last + 1], tour[first : first + 1], tour[last + 1 :]))


def reversion(tour: Ints, first: int, last: int) -> Ints:
    return np.concatenate((tour[:first], tour[first : last + 1][::-1], tour[last + 1 :]))


MUTATIONS = (swap, insertion, reversion)


def victims(tour: Ints, near: Ints, rounds: int, most: int, rng: np.random.Generator) -> Ints:
    """[round, _]: up to `most` jobs to take out, in the order of their return, with -1 for a blank.

    They are a random job and either its nearest neighbours or those that follow it in the chromosome.
    """
    ranks = np.arange(min(most, 1 + near.shape[1]))
    stretches = tour.take(rng.integers(len(tour), size=(rounds, 1)) + ranks, mode="wrap")
    clusters = np.column_stack((stretches[:, 0], near[stretches[:, 0], : len(ranks) - 1]))
    chosen = np.where(rng.random((rounds, 1)) < 0.7, clusters, stretches)
    chosen[ranks > rng.integers(len(ranks), size=(rounds, 1))] = -1
    return np.ascontiguousarray(rng.permuted(chosen, axis=1))


def accepts(rise: float, temperature: float, draw: float) -> bool:
    """Metropolis's rule: true for a share min(1, exp(−rise / temperature)) of the draws in [0, 1)."""
    return rise <= -temperature * math.log1p(-draw)
