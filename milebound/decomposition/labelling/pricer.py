"""Pricing by labelling: cheap heuristic searches first, then an exact one."""

import math
from collections.abc import Sequence

import numpy as np

from milebound.data.clock import Deadline
from milebound.data.network import Network, Tour, smallest_network
from milebound.decomposition.labelling.neighbourhoods import Neighbourhoods
from milebound.decomposition.labelling.passes import Effort, search_tours
from milebound.decomposition.labelling.subproblem import Subproblem, by_key_alone, subproblems
from milebound.decomposition.pricing import Priced, Prices
from milebound.decomposition.restriction import Restriction

LABEL_LIMIT = 2_500_000
"""Labels in one direction, about 300 MB. A search that needs more proves nothing, and the bound stays as it was."""

_STRAINED_LABELS = 150_000


def compile_labelling() -> None:
    """Compile the kernels, or load them from the cache, so that no later search pays for that out of its time."""
    network, none = smallest_network(), np.zeros((0, 2), dtype=np.bool_)
    pricer = LabellingPricer(network)
    pricer.restrict(Restriction.none(network))
    pricer.price(Prices(np.zeros(1), np.zeros((2, 2)), np.zeros(1), np.zeros(0), none, none), 0, Deadline())


class LabellingPricer:
    handles_subset_rows = True

    def __init__(
        self,
        network: Network,
        neighbours: int = 8,
        most_neighbours: int = 24,
        label_limit: int = LABEL_LIMIT,
        lazy_limits: bool = True,
    ) -> None:
        self._network = network
        self._neighbourhoods = Neighbourhoods(network, neighbours, most_neighbours)
        self._efforts = (
            Effort(arcs_kept=10, strict=False, label_limit=label_limit, tours_wanted=60),
            Effort(arcs_kept=7, strict=True, label_limit=min(label_limit, 200_000), tours_wanted=100),
            Effort(arcs_kept=None, strict=True, label_limit=label_limit, tours_wanted=150),
        )
        self.efforts = len(self._efforts)
        self.strained = False
        self._turns: dict[int, float] = {}
        self._problems: list[Subproblem] = []
        self._relaxed: list[Subproblem] = []
        self._keeps_all_limits = not lazy_limits

    def restrict(self, restriction: Restriction) -> None:
        self._problems = subproblems(self._network, restriction)
        self._relaxed = self._problems if self._keeps_all_limits else [by_key_alone(p) for p in self._problems]

    def price(self, prices: Prices, effort: int, deadline: Deadline) -> Priced:
        settings = self._efforts[effort]
        settings = settings._replace(tours_wanted=max(10, settings.tours_wanted // max(1, len(self._problems))))
        tours: list[Tour] = []
        least, most_labels = np.zeros(self._network.class_count), 0
        for problem in self._relaxed if settings.strict else self._problems:
            if deadline.passed:
                return Priced(tours, np.full_like(least, -np.inf))
            turn = self._turns.get(problem.classes[0], 0.5)
            found = search_tours(self._network, problem, prices, self._neighbourhoods.memory, turn, settings, deadline)
            tours += found.tours
            least[problem.classes] = np.minimum(least[problem.classes], found.least)
            most_labels = max(most_labels, found.forward_labels + found.backward_labels)
            if settings.strict:
                # Move the meeting point towards the direction that had more to do.
                excess = (found.forward_labels - found.backward_labels) / (
                    found.forward_labels + found.backward_labels + 1
                )
                self._turns[problem.classes[0]] = float(np.clip(turn - 0.1 * excess**3, 0.02, 0.98))
        if effort == self.efforts - 1:
            self.strained = most_labels > _STRAINED_LABELS
        return Priced(tours, least)

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        return self._neighbourhoods.forbid_cycles(tours)

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        if self._keeps_all_limits or all(self._network.tour_cost(tour) < math.inf for tour in tours):
            return False
        self._keeps_all_limits, self._relaxed = True, self._problems
        return True

    def can_offer(self, tour: Tour) -> bool:
        return self._neighbourhoods.allow(tour)
