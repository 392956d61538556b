"""A bound from a root that is slow to converge.

Where routes are long, the master's duals swing for thousands of rounds, and exact pricing at them is slow and proves
little. So a centre climbs instead, by short steps within a box (Marsten, Hogan and Blankenship 1975), guided by quick
pricing alone. Now and then exact pricing runs a little below it, where few routes are negative. Only that gives a
bound.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.interfaces import Box
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_WIDTH, _SMOOTHING = 0.1, 0.5  # the first as a share of the mean dual
_COLUMNS_A_JOB = 3  # each step takes many pivots, so a small master pays
_FEW_COLUMNS = 20
_MOST_ILLEGAL = 0.15  # of the master's tours, by weight
_EASY_SECONDS = 0.3
_PROOF_SHARE = 0.25  # of the time, for exact pricing
_SHRINKS = 1 - np.concatenate([[0], np.geomspace(1e-4, 0.6, 40)])
_ARRIVED = 5e-4  # of the master's value


class Ascent:
    """Can be stopped and run again. `guess` has duals for the jobs, and a good plan has about so many `tours`."""

    def __init__(self, master: RouteMaster, generation: ColumnGeneration, guess: Floats, tours: int) -> None:
        self._master, self._generation = master, generation
        self._centre, self._width = 0.9 * guess, _WIDTH * float(np.abs(guess).mean())
        # A bound charges a negative route to every vehicle. To steer, it is enough to charge those that a plan needs.
        self._share = min(1.0, 1.5 * tours / max(1.0, master.restriction.most[-1]))
        self._retreat, self._proof_seconds = 0.08, 0.1
        self.arrived = not self._width

    @property
    def centre(self) -> Floats:
        return self._centre[: self._master.network.job_count]

    def run(self, deadline: Deadline, on_bound: Callable[[float], bool]) -> None:
        """`on_bound` returns whether its bound is enough. The last of the time goes to exact pricing."""
        master, generation = self._master, self._generation
        climbing = deadline.within(max(0.6 * deadline.remaining, 0.9 * deadline.remaining - 3 * self._proof_seconds))
        next_proof, relaxation = climbing.within(1.0), None
        master.set_box(Box(self.centre, self._width))
        while not self.arrived and (latest := generation.solve_master(climbing)):
            relaxation = cast(RouteRelaxation, latest)
            with generation.noting_round("ascent", relaxation):
                self._step(relaxation, climbing)
                if next_proof.passed and not climbing.passed:
                    began = time.monotonic()
                    if any(self._prove(relaxation, climbing.share(0.2), on_bound) for _ in range(2)):
                        return
                    next_proof = Deadline(max(1.0, (time.monotonic() - began) / _PROOF_SHARE))
        if relaxation:
            with generation.noting_round("ascent", relaxation):
                for _ in range(4):
                    if deadline.passed or self._prove(relaxation, deadline.share(0.6), on_bound) or self.arrived:
                        break

    def _step(self, relaxation: RouteRelaxation, deadline: Deadline) -> None:
        master, generation, (*quick, exact) = self._master, self._generation, self._generation.ladder
        if len(self._centre) != len(relaxation.duals):
            self._centre = np.pad(self.centre, (0, len(relaxation.duals) - len(self.centre)))
        trial = _SMOOTHING * self._centre + (1 - _SMOOTHING) * relaxation.duals
        added = 0
        for pricer in quick:
            if added < _FEW_COLUMNS:
                added += generation.price(pricer, trial, replace(relaxation, duals=trial), deadline).added
        at_centre, at_trial = (
            self._estimate(master.reduced_costs(master.columns, duals), duals, self._share)
            for duals in (self._centre, trial)
        )
        if at_trial > at_centre:
            self._centre = trial
            master.set_box(Box(self.centre, self._width))
        if relaxation.uses_artificials:
            master.raise_low_artificial_cost()
        self.arrived = relaxation.value - max(at_centre, at_trial) <= _ARRIVED * abs(relaxation.value - master.offset)
        if self._retreat == 0 and generation.rounds % 5 == 0 and self._leans_on_illegal_tours(relaxation):
            exact.repair(relaxation)
        if generation.most_columns is not None:
            master.keep_cheapest_columns(max(300, _COLUMNS_A_JOB * len(self.centre)), self._centre)

    def _prove(self, relaxation: RouteRelaxation, deadline: Deadline, on_bound: Callable[[float], bool]) -> bool:
        """Price exactly at the centre, shrunk as the known routes advise, and further if that has taken too long."""
        master, generation = self._master, self._generation
        costs = master.objective_of(master.columns)
        credits = costs - master.reduced_costs(master.columns, self._centre)
        shrink = max(_SHRINKS, key=lambda part: self._estimate(costs - part * credits, part * self._centre, 1.0))
        duals, began = max(0.0, shrink - self._retreat) * self._centre, time.monotonic()
        bound = generation.price(generation.ladder[-1], duals, replace(relaxation, duals=duals), deadline).bound
        self._proof_seconds = time.monotonic() - began
        if bound == -math.inf:
            self._retreat = max(0.03, 2 * self._retreat)
        else:  # nearer next time, and all the way if this was easy
            self._retreat *= 0.0 if self._proof_seconds < _EASY_SECONDS else 0.5
        return on_bound(bound)

    def _leans_on_illegal_tours(self, relaxation: RouteRelaxation) -> bool:
        """Keeping a limit that pricing has left out makes it far slower, so it is for tours that often break it."""
        illegal = np.isinf([self._master.network.tour_cost(tour) for tour in relaxation.support.tours])
        return bool(relaxation.weights[illegal].sum() > _MOST_ILLEGAL * relaxation.weights.sum())

    def _estimate(self, reduced: Floats, duals: Floats, share: float) -> float:
        """What the bound would be if no route were cheaper than the known ones, which have these reduced costs."""
        least = np.zeros(self._master.network.class_count)
        np.minimum.at(least, self._master.columns.vehicles, reduced)
        return self._master.lagrangian_bound(duals, share * least)
