"""Column generation: alternate between the master and pricing until no tour would improve the master."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from milebound.data.network import Tour
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.pricing.tour_search import TourSearch, price_offers
from milebound.decomposition.stabilisation import Stabiliser
from milebound.decomposition.techniques import Techniques
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


class Round(NamedTuple):
    """What one pricing gave. `bound` holds at `duals`, and is minus infinity unless the pricing was exact."""

    added: int
    bound: float
    duals: Floats
    effort: int


class Converged(NamedTuple):
    relaxation: RouteRelaxation
    proof: Round


class Scout(Protocol):
    """Prices ahead of the pricer, at the master's own duals. It gives no bound, so it may miss any tour."""

    def add_tours(self, master: RouteMaster, duals: Floats) -> int:
        """Add legal tours, and say how many of them improve the master."""

    def overtaken(self, tours: Sequence[Tour], duals: Floats) -> None:
        """The pricer has added these to the master that has these duals."""


class ColumnGeneration:
    def __init__(self, master: RouteMaster, pricer: TourSearch, techniques: Techniques | None = None) -> None:
        self.master, self.pricer, self.rounds = master, pricer, 0
        self._techniques = techniques or Techniques()
        self.stabiliser = Stabiliser(master, self._techniques)
        self.scout: Scout | None = None

    def converge(self, deadline: Deadline, on_bound: Callable[[float], bool], hurry: bool = False) -> Converged | None:
        """The master's optimum over all tours, as nearly as the stabiliser asks, or None if stopped first.

        Every exact pricing gives `on_bound` a valid bound, and it returns whether that is enough to stop. In a
        `hurry`, exact pricing runs before the time is up even if cheaper pricing still finds tours.
        """
        master, stabiliser, exact = self.master, self.stabiliser, self.pricer.efforts - 1
        overdue, effort = deadline.share(0.6) if hurry else Deadline(), self._cheapest_effort()
        while relaxation := master.solve(deadline):
            self.rounds += 1
            aim = stabiliser.aim(relaxation)
            smoothed = aim if self.pricer.look_ahead or effort == exact else stabiliser.smoothed(aim)
            if overdue.passed:
                overdue, latest = deadline.share(0.5), self._price(smoothed, relaxation, exact, deadline.share(0.7))
                if on_bound(latest.bound):
                    return None
                continue
            if self._scout_improves(relaxation):
                self._clean_up(relaxation)
                continue
            latest = self._price(smoothed, relaxation, effort, deadline)
            if on_bound(latest.bound):
                return None
            if stabiliser.has_outgrown_box(relaxation, latest.added):
                stabiliser.move_box(relaxation)
            elif not latest.added and not (relaxation.uses_artificials and master.raise_low_artificial_cost()):
                latest = self._price_harder(latest, aim, relaxation, deadline)
                effort = min(latest.effort, max(0, exact - 1))
                if on_bound(latest.bound) or (not latest.added and latest.bound == -math.inf):
                    return None
                if not latest.added and not self._drop_a_simplification(relaxation):
                    return Converged(relaxation, latest)
            self._clean_up(relaxation)
        return None

    def approximate(self, deadline: Deadline) -> RouteRelaxation | None:
        """The master's optimum over the tours that cheap pricing finds. Good for separating cuts; no bound."""
        master, stabiliser = self.master, self.stabiliser
        enough = 0.1 * master.network.job_count if self.pricer.look_ahead else 0
        while relaxation := master.solve(deadline):
            self.rounds += 1
            if self._scout_improves(relaxation):
                continue
            added = self._price(stabiliser.aim(relaxation), relaxation, self._cheapest_effort(), deadline).added
            if stabiliser.has_outgrown_box(relaxation, added):
                stabiliser.move_box(relaxation)
            elif added <= enough and not (relaxation.uses_artificials and master.raise_low_artificial_cost()):
                return master.solve(deadline)
        return None

    def _scout_improves(self, relaxation: RouteRelaxation) -> bool:
        """Over a pool there is nothing to scout for: every tour that may enter is listed."""
        if self.scout is None or self.master.restriction.pool is not None:
            return False
        return self.scout.add_tours(self.master, relaxation.duals) > 0

    def _price_harder(self, failed: Round, aim: Floats, relaxation: RouteRelaxation, deadline: Deadline) -> Round:
        """Price at the aim itself, with rising effort, until a tour is found or there provably is none."""
        latest = failed
        for effort in range(failed.effort + (failed.duals is aim), self.pricer.efforts):
            if not latest.added:
                latest = self._price(aim, relaxation, effort, deadline)
        return latest

    def _drop_a_simplification(self, relaxation: RouteRelaxation) -> bool:
        """Whether the optimum leans on the box, on a limit that pricing left out, or on a cheap shortfall."""
        master = self.master
        if self.pricer.enforce_limits(relaxation.support.tours):
            master.remove_illegal_tours()
        elif relaxation.boxed:
            self.stabiliser.move_box(relaxation)
        else:
            return relaxation.uses_artificials and master.raise_artificial_cost()
        return True

    def _clean_up(self, relaxation: RouteRelaxation) -> None:
        jobs = self.master.network.job_count
        most = max(3000, 30 * jobs) if self.pricer.look_ahead else max(1500, 8 * jobs)
        if self._techniques.clean_up and len(self.master.columns) > most:
            self.master.keep_cheapest_tours(most // 2, relaxation.duals)

    def _cheapest_effort(self) -> int:
        """Looking ahead saves so many rounds that the level below it does not pay."""
        return max(0, self.pricer.efforts - 2) if self.pricer.look_ahead else 0

    def _price(self, duals: Floats, relaxation: RouteRelaxation, effort: int, deadline: Deadline) -> Round:
        """Price at these duals, and add the tours that improve the master at its own."""
        master = self.master
        prices = master.prices(duals)
        ahead = self.pricer.look_ahead if effort == self.pricer.efforts - 2 else 0.0
        driven = self.pricer.price(replace(prices, vehicle=prices.vehicle + ahead), effort, deadline)
        offered = price_offers(master.network, master.restriction, prices)
        bound = master.lagrangian_bound(duals, np.minimum(driven.least, offered.least))
        known = len(master.columns)
        added = master.add_tours(driven.tours + offered.tours, relaxation.duals, ahead)
        if self.scout:
            self.scout.overtaken(master.columns.tours[known:], relaxation.duals)
        return Round(added, bound, duals, effort)
