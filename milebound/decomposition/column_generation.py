"""Column generation: alternate between the master and the pricers until no column would improve the master."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from milebound.decomposition.interfaces import Master, Notes, Pricer, Relaxation, Round
from milebound.decomposition.stabilisation import Stabiliser
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


class Converged(NamedTuple):
    relaxation: Any
    proof: Round


@dataclass
class ColumnGeneration:
    master: Master
    pricers: list[Pricer]
    stabiliser: Stabiliser
    most_columns: int | None = None  # beyond which the dearer half leaves the master
    few_columns: float = 0  # a round of `approximate` that adds no more is its last
    rounds: int = 0
    scribe: Notes | None = None

    def __post_init__(self) -> None:
        self.latest: Relaxation | None = None
        """The master's last optimum, also where the loop was stopped."""
        self._master_seconds, self._round_bound = 0.0, -math.inf

    def converge(self, deadline: Deadline, on_bound: Callable[[float], bool], hurry: bool = False) -> Converged | None:
        """The master's optimum over all columns, as nearly as the stabiliser asks, or None if stopped first.

        Every exact pricing gives `on_bound` a valid bound, and it returns whether that is enough to stop. In a
        `hurry`, exact pricing runs before the time is up even if cheaper pricing still finds columns.
        """
        master, stabiliser, ladder = self.master, self.stabiliser, self.ladder
        rung, exact = 0, len(ladder) - 1
        overdue = deadline.share(0.6) if hurry else Deadline()
        self.latest = None
        while relaxation := self.solve_master(deadline):
            with self.noting_round("pricing", relaxation):
                if proof := stabiliser.settled(relaxation):
                    return Converged(relaxation, proof)
                aim = stabiliser.aim(relaxation)
                duals = aim if rung == exact else stabiliser.smoothed(aim)
                if overdue.passed:
                    overdue = deadline.share(0.5)
                    if on_bound(self.price(ladder[exact], duals, relaxation, deadline.share(0.7)).bound):
                        return None
                    continue
                if not self._leaders_improve(relaxation, deadline):
                    latest = self.price(ladder[rung], duals, relaxation, deadline)
                    if on_bound(latest.bound):
                        return None
                    if stabiliser.has_outgrown_box(relaxation, latest.added):
                        stabiliser.move_box(relaxation)
                    elif not latest.added and not (relaxation.uses_artificials and master.raise_low_artificial_cost()):
                        # Climb the ladder at the aim itself, until a column is found or there provably is none.
                        for higher in range(rung + (duals is aim), len(ladder)):
                            latest, rung = self.price(ladder[higher], aim, relaxation, deadline), higher
                            if latest.added:
                                break
                        rung = min(rung, max(0, exact - 1))
                        if on_bound(latest.bound) or (not latest.added and latest.bound == -math.inf):
                            return None
                        if not latest.added and not self._drop_a_simplification(relaxation):
                            return Converged(relaxation, latest)
                if self.most_columns is not None:
                    master.keep_cheapest_columns(self.most_columns, relaxation.duals)
        return None

    def approximate(self, deadline: Deadline) -> Any:
        """The master's optimum over the columns that the cheapest pricer finds. Good for separating cuts; no bound."""
        master, stabiliser = self.master, self.stabiliser
        while relaxation := self.solve_master(deadline):
            with self.noting_round("cutting", relaxation):
                if self._leaders_improve(relaxation, deadline):
                    continue
                added = self.price(self.ladder[0], stabiliser.aim(relaxation), relaxation, deadline).added
                few = added <= self.few_columns
                if stabiliser.has_outgrown_box(relaxation, added):
                    stabiliser.move_box(relaxation)
                elif few and not (relaxation.uses_artificials and master.raise_low_artificial_cost()):
                    return master.solve(deadline)
        return None

    @property
    def ladder(self) -> Sequence[Pricer]:
        """The pricers of the present node that take stabilised duals, the exact one last."""
        return [pricer for pricer in self.pricers if pricer.applies and not pricer.leads]

    def solve_master(self, deadline: Deadline) -> Relaxation | None:
        began = time.perf_counter()
        relaxation = self.master.solve(deadline)
        self.latest, self._master_seconds = relaxation or self.latest, time.perf_counter() - began
        return relaxation

    @contextmanager
    def noting_round(self, phase: str, relaxation: Relaxation) -> Iterator[None]:
        """Around all that follows one solve of the master."""
        self.rounds, self._round_bound = self.rounds + 1, -math.inf
        size = len(self.master.columns), self.scribe.count_cuts(self.master) if self.scribe else 0
        began = time.perf_counter()
        yield
        if self.scribe:
            seconds = self._master_seconds, time.perf_counter() - began
            self.scribe.note_round(phase, relaxation, self._round_bound, size, seconds)

    def _leaders_improve(self, relaxation: Relaxation, deadline: Deadline) -> bool:
        leaders = (pricer for pricer in self.pricers if pricer.leads and pricer.applies)
        return any(leader.price(relaxation.duals, relaxation, deadline).added for leader in leaders)

    def price(self, pricer: Pricer, duals: Floats, relaxation: Relaxation, deadline: Deadline) -> Round:
        outcome = pricer.price(duals, relaxation, deadline)
        self._round_bound = max(self._round_bound, outcome.bound)
        self.stabiliser.observe(outcome)
        for other in self.pricers:
            if other is not pricer:
                other.observe(relaxation)
        return outcome

    def _drop_a_simplification(self, relaxation: Relaxation) -> bool:
        """Whether the optimum leans on a rule that pricing left out, on the box, or on cheap artificial variables."""
        if self.ladder[-1].repair(relaxation):
            return True
        if relaxation.boxed:
            self.stabiliser.move_box(relaxation)
            return True
        return relaxation.uses_artificials and self.master.raise_artificial_cost()
