"""The variable-fixing dive: fix the master's heaviest tours, generate columns for what is left, and repeat.

Once a tour is fixed, the master's bounds hold only for solutions that contain it. So a dive never proves anything.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.pricing.pricers import tour_generation
from milebound.decomposition.pricing.tour_search import TourSearch
from milebound.decomposition.techniques import Techniques
from milebound.heuristics.construction import Construction
from milebound.runtime.deadlines import Deadline

Completion = Callable[[Network, Sequence[Tour], Deadline], list[Tour] | None]

_WHOLE = 1 - 1e-6


def _insert_the_rest(network: Network, tours: Sequence[Tour], deadline: Deadline) -> list[Tour] | None:
    return Construction(network, tours).finish()


def fixing(network: Network, restriction: Restriction, tour: Tour) -> Restriction:
    """What is left to decide once this tour is driven: its jobs are skipped for free, and its vehicle is gone."""
    allowed, skip_cost, most = restriction.allowed.copy(), restriction.skip_cost.copy(), restriction.most.copy()
    jobs = _jobs(network, tour)
    allowed[:, jobs], skip_cost[jobs] = False, 0
    most[tour.vehicle] -= 1
    most[-1] -= network.fleet.routed[tour.vehicle]
    fewest = np.minimum(restriction.fewest - (np.arange(len(most)) == tour.vehicle), most).clip(0)
    fixed = (*restriction.fixed, tour)
    return replace(restriction, allowed=allowed, skip_cost=skip_cost, fewest=fewest, most=most, fixed=fixed)


class Dive:
    """Uses up the master that it is given. `complete` finishes a plan after a dead end or when time is short."""

    def __init__(
        self,
        master: RouteMaster,
        search: TourSearch,
        complete: Completion = _insert_the_rest,
        techniques: Techniques | None = None,
    ) -> None:
        self._master, self._search, self._network = master, search, master.network
        self._complete = complete
        self._generation = tour_generation(master, search, techniques or Techniques())
        self._restriction = Restriction.none(master.network)
        self._fixed: list[Tour] = []
        self._steps = 0
        self._completed = False

    @property
    def statistics(self) -> dict[str, int]:
        rounds = self._generation.rounds
        return {"dive_steps": self._steps, "dive_pricing_rounds": rounds, "dive_completed_greedily": self._completed}

    def run(self, board: Scoreboard, deadline: Deadline, root_share: float = 0.5) -> None:
        """Offer the board one solution. Pricing before the first fixing may take `root_share` of the time."""
        diving, share, runners_up = deadline.share(0.95), root_share, list(board.tours or ())
        while True:
            self._enter_restriction()
            settled = self._master.objective_of(Columns.of(self._network, self._fixed)).sum()
            self._generation.scribe = board.scribe.aside("dive", float(settled))
            relaxation = self._fixable_relaxation(diving.share(share), diving)
            if relaxation is None:
                break
            if not self._fixed and board.scribe.tracer.lp is None:
                board.scribe.note_root(self._master, relaxation, converged=False)
            ranked = self._ranked(relaxation)
            runners_up = [tour for _, tour in ranked]
            if not ranked:
                break
            self._fix(runners_up[: 1 + sum(weight >= _WHOLE for weight, _ in ranked)])
            self._steps += 1
            # At worst one tour is fixed a step, and the early steps are the larger problems.
            share = 2 / (3 + float(relaxation.weights.sum()))
        self._fix(runners_up)
        self._completed = relaxation is None or self._network.cost(self._fixed) == math.inf
        plain = replace(self._network, side=None)  # the board holds the completed plan to any side constraints
        tours = self._complete(plain, self._fixed, deadline) if self._completed else self._fixed
        if tours is not None:
            board.offer(tours, "dive")

    def _enter_restriction(self) -> None:
        master, restriction = self._master, self._restriction
        master.restrict(restriction)
        columns = master.columns
        usable = columns.within(restriction.arcs(columns.node_count), restriction.allowed)
        master.remove_tours(~usable | (restriction.most[columns.vehicles] < 1))

    def _fixable_relaxation(self, pricing: Deadline, deadline: Deadline) -> RouteRelaxation | None:
        """An optimum of the master that has a tour to fix, or uses none at all. None if time ran out."""
        master, search = self._master, self._search
        relaxation = self._generate(pricing, deadline)
        while relaxation and len(relaxation.support) and not self._ranked(relaxation):
            tours = relaxation.support.tours
            learned = search.forbid_cycles(tours) | search.enforce_limits(tours)
            master.remove_tours(np.array([not self._is_fixable(tour) for tour in master.columns.tours]))
            relaxation = self._generate(pricing, deadline) if learned else master.solve(deadline)
        return relaxation

    def _generate(self, pricing: Deadline, deadline: Deadline) -> RouteRelaxation | None:
        while (converged := self._generation.converge(pricing, on_bound=lambda _: False)) is None:
            # Pricing was heuristic or cut short, so the master may still prefer to leave a required job undone.
            relaxation = self._master.solve(deadline)
            if relaxation is None or not relaxation.uses_artificials or not self._master.raise_artificial_cost():
                return relaxation
        return cast(RouteRelaxation, converged.relaxation)

    def _ranked(self, relaxation: RouteRelaxation) -> list[tuple[float, Tour]]:
        """The tours that may be fixed with their weights, heaviest first and then cheapest first."""
        support, weights = relaxation.support, relaxation.weights
        order = np.lexsort((support.costs, -weights.round(7))).tolist()
        return [(weights[index], support.tours[index]) for index in order if self._is_fixable(support.tours[index])]

    def _is_fixable(self, tour: Tour) -> bool:
        elementary = len(set(tour.nodes)) == len(tour.nodes)
        return elementary and bool(_jobs(self._network, tour)) and self._network.tour_cost(tour) < math.inf

    def _fix(self, tours: Sequence[Tour]) -> None:
        """Fix each in turn, unless its vehicle or one of its jobs is already taken."""
        for tour in tours:
            left, jobs = self._restriction, _jobs(self._network, tour)
            if left.most[tour.vehicle] >= 1 and left.allowed[tour.vehicle, jobs].all():
                self._restriction = fixing(self._network, left, tour)
                self._fixed.append(tour)


def _jobs(network: Network, tour: Tour) -> list[int]:
    return [node for node in tour.nodes if node < network.job_count]
