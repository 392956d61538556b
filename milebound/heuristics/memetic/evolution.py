"""The main loop: start from rotated sweeps, then select, cross, mutate, improve and update."""

from collections.abc import Iterator

import numpy as np

from milebound.data.network import smallest_network
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.memetic.genetics import Population, mutate, order_crossover
from milebound.heuristics.memetic.incumbent import Incumbent
from milebound.heuristics.memetic.workspace import Individual, Workspace
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


def memetic(
    board: Scoreboard,
    points: Floats | None,
    deadline: Deadline,
    *,
    population: int,
    tournament: int,
    crossover: float,
    mutation: float,
    patience: int,
    generations: int | None = None,
    seed: int = 0,
) -> int:
    """Evolve plans for the board, and return the number of whole generations, each of `population` children.

    It ends at the deadline, after `generations`, or after `patience` generations without a better plan. One sweep is
    made however late it is. `points` holds each node's coordinates, if there are any.
    """
    if board.network.job_count == 0:
        board.offer([], "memetic")
        return 0
    rng = np.random.default_rng(seed)
    workspace, pool = Workspace(board.network, points, rng), Population(population, board.network.job_count)
    incumbent = Incumbent(board, "memetic")
    generation = last_gain = 0
    try:
        for founder in _founders(workspace, board, population, deadline):
            pool.admit(founder)
            incumbent.challenge(founder)
        while generation != generations and generation - last_gain < patience:
            for _ in range(population):
                if deadline.passed:
                    return generation
                tour = pool.tournament(tournament, rng).tour
                if rng.random() < crossover:
                    tour = order_crossover(tour, pool.tournament(tournament, rng).tour, rng)
                workspace.split(mutate(tour, rng) if rng.random() < mutation else tour)
                workspace.improve(deadline)
                pool.admit(child := workspace.individual())
                if incumbent.challenge(child):
                    last_gain = generation + 1
            generation += 1
        return generation
    finally:
        incumbent.offer()


def compile_memetic() -> None:
    """Compile every kernel, or load it from the cache."""
    board = Scoreboard(smallest_network())
    memetic(board, None, Deadline(), population=1, tournament=1, crossover=0, mutation=0, patience=1)


def _founders(workspace: Workspace, board: Scoreboard, count: int, deadline: Deadline) -> Iterator[Individual]:
    """The board's plan if it has one, then sweeps from evenly spread starts, each cluster's tour optimised alone."""
    if board.tours is not None:
        workspace.split(np.array([job for tour in board.tours for job in tour.nodes], dtype=np.int64))
        yield workspace.individual()
    for start in range(count):
        workspace.sweep(start / count)
        workspace.improve(deadline, between_routes=False)
        yield workspace.individual()
        if deadline.passed:
            return
