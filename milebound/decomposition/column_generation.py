"""Column generation: alternate between the master and pricing until no tour would improve the master."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from milebound.data.arrays import Floats
from milebound.data.clock import Deadline
from milebound.decomposition.master import Master, Relaxation
from milebound.decomposition.pricing import Pricer, price_offers

_SMOOTHING = 0.7


@dataclass
class ColumnGeneration:
    master: Master
    pricer: Pricer
    rounds: int = 0
    bound: float = -math.inf
    """The bound at the duals of the last optimum that `converge` returned."""

    def converge(self, deadline: Deadline, on_bound: Callable[[float], bool], hurry: bool = False) -> Relaxation | None:
        """The master's optimum over all tours, or None if stopped first.

        Every exact pricing gives `on_bound` a valid bound, and it returns whether that is enough to stop. In a
        `hurry`, exact pricing runs before the time is up even if cheaper pricing still finds tours.
        """
        master, exact = self.master, self.pricer.efforts - 1
        overdue, centre = deadline.share(0.6) if hurry else Deadline(), None
        effort, smoothing = self._cheapest_effort(), not self.pricer.look_ahead
        while relaxation := master.solve(deadline):
            self.rounds += 1
            duals = relaxation.duals
            # The duals of a degenerate master jump about; their running mean finds columns that last.
            centre = _SMOOTHING * centre + (1 - _SMOOTHING) * duals if smoothing and centre is not None else duals
            if overdue.passed:
                # There may be no time to converge, so take what bound these duals give.
                overdue = deadline.share(0.5)
                if on_bound(self._price(centre, duals, exact, deadline.share(0.7))[1]):
                    return None
                continue
            added, bound = self._price(centre, duals, effort, deadline) if effort < exact else (0, -math.inf)
            if not added and relaxation.falls_short and master.raise_low_shortfall_cost():
                continue
            for level in range(effort + (effort < exact and centre is duals), exact + 1):
                if not added:
                    added, bound = self._price(duals, duals, level, deadline)
                    effort = min(level, max(0, exact - 1))
            if on_bound(bound):
                return None
            if not added:
                if bound == -math.inf:
                    return None
                if self.pricer.enforce_limits(relaxation.support.tours):
                    master.remove_tours(np.isinf([master.network.tour_cost(tour) for tour in master.columns.tours]))
                elif not relaxation.falls_short or not master.raise_shortfall_cost():
                    self.bound = bound
                    return relaxation
            if len(master.columns) > (
                limit := max(3000, (30 if self.pricer.look_ahead else 15) * master.network.job_count)
            ):
                master.keep_cheapest_tours(limit // 2, duals)
        return None

    def approximate(self, deadline: Deadline) -> Relaxation | None:
        """The master's optimum over the tours that cheap pricing finds. Good for separating cuts; no bound."""
        master, enough = self.master, 0.1 * self.master.network.job_count if self.pricer.look_ahead else 0
        while relaxation := master.solve(deadline):
            self.rounds += 1
            added = self._price(relaxation.duals, relaxation.duals, self._cheapest_effort(), deadline)[0]
            if added <= enough and not (relaxation.falls_short and master.raise_low_shortfall_cost()):
                return master.solve(deadline)
        return None

    def _cheapest_effort(self) -> int:
        """Looking ahead saves so many rounds that the level below it does not pay."""
        return self.pricer.efforts - 2 if self.pricer.look_ahead else 0

    def _price(self, at: Floats, duals: Floats, effort: int, deadline: Deadline) -> tuple[int, float]:
        """Price at one dual point and add what improves the master at its own. Returns the count and a bound."""
        master = self.master
        prices = master.prices(at)
        ahead = self.pricer.look_ahead if effort == self.pricer.efforts - 2 else 0.0
        driven = self.pricer.price(replace(prices, vehicle=prices.vehicle + ahead), effort, deadline)
        offered = price_offers(master.network, master.restriction, prices)
        bound = master.lagrangian_bound(at, np.minimum(driven.least, offered.least))
        return master.add_tours(driven.tours + offered.tours, duals, ahead), bound
