"""Passing the best individual on to the scoreboard."""

import math

from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.memetic.workspace import Individual
from milebound.runtime.deadlines import Deadline

# Checking a plan costs as much as breeding several, so early improvements are passed on in batches.
_OFFER_SECONDS = 0.1


class Incumbent:
    """The best individual so far, which the board refuses for as long as it breaks a rule."""

    def __init__(self, board: Scoreboard, by: str) -> None:
        self._board, self._by, self._cost = board, by, math.inf
        self._unoffered: Individual | None = None
        self._pause = Deadline(0)

    def challenge(self, individual: Individual) -> bool:
        better = individual.cost < self._cost * (1 - 1e-10)
        if better:
            self._cost, self._unoffered = individual.cost, individual
        if self._pause.passed:
            self.offer()
        return better

    def offer(self) -> None:
        if self._unoffered is not None:
            tours, self._unoffered = self._unoffered.tours(), None
            self._board.offer(tours, self._by)
            self._pause = Deadline(_OFFER_SECONDS)
