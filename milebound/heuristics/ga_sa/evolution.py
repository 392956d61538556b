"""The main loop: select, cross, mutate, split, destroy and repair, then let the child challenge its parent."""

from collections.abc import Iterator

import numpy as np

from milebound.data.network import smallest_network
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.ga_sa.operators import MUTATIONS, accepts, cross, roulette, savings_tour, victims
from milebound.heuristics.ga_sa.parameters import GaSaParameters
from milebound.heuristics.memetic.incumbent import Incumbent
from milebound.heuristics.memetic.workspace import Individual, Workspace
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline

_ROUNDS_AT_ONCE = 50  # between looks at the clock


def ga_sa(
    board: Scoreboard, deadline: Deadline, parameters: GaSaParameters, *, generations: int | None = None, seed: int = 0
) -> int:
    """Evolve plans for the board, and return the number of whole generations, each of `population` children.

    It ends at the deadline, after `generations`, or after `patience` generations without a better plan. The savings
    tour is split however late it is.
    """
    jobs = board.network.job_count
    if jobs == 0:
        board.offer([], "ga-sa")
        return 0
    rng = np.random.default_rng(seed)
    breeder, incumbent = _Breeder(board, deadline, parameters, rng), Incumbent(board, "ga-sa")
    members: list[Individual] = []
    generation = last_gain = 0
    try:
        for founder in breeder.founders():
            members.append(founder)
            incumbent.challenge(founder)
        while generation != generations and generation - last_gain < parameters.patience:
            costs = np.array([member.cost for member in members])
            temperature = parameters.temperature * parameters.cooling**generation * costs.min() / jobs
            for parent, donor in roulette(costs, rng.random((len(members), 2))).tolist():
                if deadline.passed:
                    return generation
                child = breeder.child(members[parent].tour, members[donor].tour)
                if accepts(child.cost - members[parent].cost, temperature, rng.random()):
                    members[parent] = child
                if incumbent.challenge(child):
                    last_gain = generation + 1
            generation += 1
        return generation
    finally:
        incumbent.offer()


def compile_ga_sa() -> None:
    """Compile every kernel, or load it from the cache."""
    ga_sa(Scoreboard(smallest_network()), Deadline(), GaSaParameters(population=1), generations=1)


class _Breeder:
    def __init__(
        self, board: Scoreboard, deadline: Deadline, parameters: GaSaParameters, rng: np.random.Generator
    ) -> None:
        self._board, self._deadline, self._parameters, self._rng = board, deadline, parameters, rng
        self._workspace = Workspace(board.network, None, rng)

    def founders(self) -> Iterator[Individual]:
        """The board's plan if it has one, then the savings tour, begun at evenly spread jobs."""
        count, start = self._parameters.population, self._board.tours
        tour = savings_tour(self._workspace.data.cost)
        if start is not None:
            yield self._grow(np.array([job for route in start for job in route.nodes], dtype=np.int64))
            count -= 1
        for turn in range(count):
            yield self._grow(np.roll(tour, turn * len(tour) // count))
            if self._deadline.passed:
                return

    def child(self, tour: Ints, donor: Ints) -> Individual:
        if self._rng.random() < self._parameters.crossover:
            tour = cross(tour, donor, *self._positions(len(tour)))
        if self._rng.random() < self._parameters.mutation:
            mutate = MUTATIONS[int(self._rng.integers(len(MUTATIONS)))]
            tour = mutate(tour, *self._positions(len(tour)))
        return self._grow(tour)

    def _positions(self, jobs: int) -> list[int]:
        """Two different ones, in order, unless there is only one job."""
        first = int(self._rng.integers(jobs))
        return sorted((first, (first + int(self._rng.integers(1, max(2, jobs)))) % jobs))

    def _grow(self, tour: Ints) -> Individual:
        workspace, parameters = self._workspace, self._parameters
        workspace.split_within_fleet(tour)
        for done in range(0, parameters.repairs, _ROUNDS_AT_ONCE):
            if self._deadline.passed:
                break
            rounds = min(_ROUNDS_AT_ONCE, parameters.repairs - done)
            workspace.rebuild(victims(tour, workspace.data.near, rounds, parameters.removals, self._rng))
        return workspace.individual()
