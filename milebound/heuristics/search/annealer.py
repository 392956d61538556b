"""One run of the kernels, seen from Python: it works in short chunks, polls the deadline and reports to the board."""

import time
from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.annealing import anneal, load
from milebound.heuristics.search.pool import harvest, new_pool
from milebound.heuristics.search.search_data import build_search_data
from milebound.heuristics.search.state import FIRST_SLOT, new_state, stored_tours
from milebound.heuristics.search.vehicles import price_solo_tours
from milebound.runtime.deadlines import Deadline

_CHUNK_SECONDS = 0.025
_REPORTING_SHARE = 0.02  # of the time: to check a plan of 1,000 stops takes as long as a chunk
_LONGEST_SILENCE = 2.0  # seconds
_HARVEST = 2000  # tours kept from one cooling


class Annealer:
    def __init__(self, board: Scoreboard, seed: int) -> None:
        self._pool = new_pool(board.network)
        self.pace = 1000.0  # steps a second; measured from the first chunk on
        self._harvests: list[list[Tour]] = []
        self._board = board
        self._data = build_search_data(board.network)
        self._state, self._memory = new_state(board.network, seed)
        self._status = self._state.status[0]
        self._reported = 0
        self._next_report = Deadline(0)
        price_solo_tours(self._data, self._state)

    def start_from(self, tours: Sequence[Tour]) -> None:
        """Take up these tours, and insert greedily the jobs that they leave out."""
        rows = np.zeros((FIRST_SLOT + len(tours), self._state.paths.shape[1]), dtype=np.int64)
        for row, (vehicle, nodes) in zip(rows[FIRST_SLOT:], tours, strict=True):
            row[: len(nodes) + 2] = len(nodes), vehicle, *nodes
        load(self._data, self._state, self._memory, rows)
        self._status["temperature"] = 0.0
        anneal(self._data, self._state, self._memory, self._pool, 1, 1.0)
        self._report()

    @property
    def missing(self) -> int:
        """The required jobs that the current solution leaves out."""
        return int(self._status["missing"])

    def cost_scale(self) -> float:
        """The unit of temperature: what the drive between two stops costs on average in the current solution.

        Where that is next to nothing, the whole cost of a stop, or else the skip costs, stand in for it.
        """
        routes, fleet = self._state.routes, self._board.network.fleet
        slots = FIRST_SLOT + np.flatnonzero(routes["length"][FIRST_SLOT:])
        driving, legs = 0.0, 0
        for slot, vehicle, length in zip(slots, routes["vehicle"][slots], routes["length"][slots], strict=True):
            driving += fleet.rate[vehicle] * self._state.visits["leg"][slot, 1:length].sum()
            legs += length - 1
        per_stop = routes["cost"][slots].sum() / max(1, routes["length"][slots].sum())
        between = driving / max(1, legs)
        return float(max(between, per_stop / 50) or self._data.nodes["prize"].mean() or 1.0)

    def cool(self, hottest: float, coldest: float, deadline: Deadline, steps: int | None) -> None:
        """Anneal over this many steps or, without a count, until the deadline."""
        try:
            self._cool(hottest, coldest, deadline, steps)
        finally:  # Ctrl-C too leaves the best plan on the board
            self._report()

    def _cool(self, hottest: float, coldest: float, deadline: Deadline, steps: int | None) -> None:
        self._status["temperature"] = hottest
        left = steps
        while left != 0 and not deadline.passed and not self._board.closed:
            if steps is None:
                horizon = max(1, int(self.pace * deadline.remaining))
                cooling = min(1.0, coldest / self._status["temperature"]) ** (1 / horizon)
                chunk = min(max(horizon // 4, 16), self._chunk())
            else:
                cooling = (coldest / hottest) ** (1 / steps)  # the same in every chunk, so their sizes change nothing
                chunk = min(left or 0, self._chunk())
                left = (left or 0) - chunk
            self._advance(chunk, float(cooling))

    def harvest(self) -> None:
        """Set aside the tours of the best solutions since the last harvest."""
        self._harvests.append(harvest(self._pool, _HARVEST))

    def good_tours(self, count: int, nodes: int) -> list[Tour]:
        """The board's tours, then the best of each harvest in turn, up to `count` tours or `nodes` nodes in all."""
        chosen = dict.fromkeys(self._board.tours or ())
        for tour in chain.from_iterable(zip_longest(*self._harvests)):
            if len(chosen) >= count or nodes <= 0:
                break
            if tour is not None and tour not in chosen:
                chosen[tour] = None
                nodes -= len(tour.nodes)
        return list(chosen)

    def _chunk(self) -> int:
        return max(1, int(self.pace * _CHUNK_SECONDS))

    def _advance(self, steps: int, cooling: float) -> None:
        began = time.perf_counter()
        anneal(self._data, self._state, self._memory, self._pool, steps, cooling)
        self.pace = min(8 * self.pace, steps / max(time.perf_counter() - began, 1e-6))
        if self._next_report.passed:
            self._report()

    def _report(self) -> None:
        self._board.network.raise_fault()
        if self._status["improvements"] > self._reported:
            began = time.perf_counter()
            self._board.offer(stored_tours(self._memory.best[: self._status["slots"]]), "search")
            self._reported = int(self._status["improvements"])
            self._next_report = Deadline(min(_LONGEST_SILENCE, (time.perf_counter() - began) / _REPORTING_SHARE))
