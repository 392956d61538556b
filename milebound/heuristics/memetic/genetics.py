"""Selection, crossover, mutation and survival, on giant tours."""

import numpy as np

from milebound.heuristics.memetic.workspace import Individual
from milebound.runtime.arrays import Ints

_ALIKE = 0.2  # two solutions are alike if they differ in at most this share of their arcs


def order_crossover(mother: Ints, father: Ints, rng: np.random.Generator) -> Ints:
    """A stretch of the mother's tour, then the other jobs in the father's order from where the stretch ends."""
    jobs = len(mother)
    begin, length = rng.integers(jobs, size=2).tolist()
    stretch = mother.take(np.arange(begin, begin + length + 1), mode="wrap")
    missing = np.ones(jobs, dtype=np.bool_)
    missing[stretch] = False
    end = (begin + length + 1) % jobs
    rest = np.concatenate((father[end:], father[:end]))
    return np.concatenate((stretch, rest[missing[rest]]))


def mutate(tour: Ints, rng: np.random.Generator) -> Ints:
    """The tour with a random stretch shuffled."""
    mutant, begin = tour.copy(), int(rng.integers(len(tour)))
    rng.shuffle(mutant[begin : begin + int(rng.integers(2, 25))])
    return mutant


class Population:
    """The best individuals met, except that a newcomer competes with one that is like it, which keeps variety."""

    def __init__(self, size: int, jobs: int) -> None:
        self._size = size
        self._members: list[Individual] = []
        self._successors = np.zeros((0, jobs), dtype=np.int64)

    def tournament(self, entrants: int, rng: np.random.Generator) -> Individual:
        drawn: list[int] = rng.integers(len(self._members), size=entrants).tolist()
        return min((self._members[index] for index in drawn), key=lambda member: member.cost)

    def admit(self, child: Individual) -> None:
        members = self._members
        if len(members) < self._size:
            members.append(child)
            self._successors = np.vstack((self._successors, child.successor))
            return
        differences = self._differences(child)
        rival = int(differences.argmin())
        if differences[rival] > _ALIKE * len(child.tour):
            rival = max(range(len(members)), key=lambda index: members[index].cost)
        if child.cost < members[rival].cost:
            members[rival], self._successors[rival] = child, child.successor

    def _differences(self, child: Individual) -> Ints:
        """For each member, the number of its arcs that the child drives in neither direction."""
        jobs = len(child.tour)
        predecessor = np.full(jobs + 1, jobs)
        predecessor[child.successor] = np.arange(jobs)
        foreign = (self._successors != child.successor) & (self._successors != predecessor[:jobs])
        return np.asarray(foreign.sum(axis=1))
