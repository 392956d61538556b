"""Pricing by labelling: cheap heuristic searches first, then an exact one."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from milebound.data.clock import Deadline
from milebound.data.network import Network, Tour, smallest_network
from milebound.data.threads import on_threads
from milebound.decomposition.labelling.narrowing import Narrowed, narrow
from milebound.decomposition.labelling.neighbourhoods import Neighbourhoods
from milebound.decomposition.labelling.passes import Effort, Memories, Search, search_tours
from milebound.decomposition.labelling.subproblem import Subproblem, by_key_alone, subproblems
from milebound.decomposition.limits import typical_job_cost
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
    prices = Prices(np.zeros(1), np.zeros((2, 2)), np.zeros(1), np.zeros(0), none, none)
    pricer.price(prices, 0, Deadline())
    pricer.narrow(prices, 1.0, 1, Deadline())


class LabellingPricer:
    """`neighbours` is the first size of an ng-neighbourhood; by default it follows what kind of network this is."""

    handles_subset_rows = True

    def __init__(
        self,
        network: Network,
        neighbours: int | None = None,
        label_limit: int = LABEL_LIMIT,
        lazy_limits: bool = True,
        workers: int = 1,
    ) -> None:
        self._network, self._workers = network, workers
        # Pairs and gates leave few labels that could dominate each other, so a long memory costs next to nothing.
        phased = network.stop_count > network.job_count or network.fleet.gated.any()
        size = neighbours or (20 if phased else 8)
        self._neighbourhoods = Neighbourhoods(network, size, size + 16)
        self._memories = Memories(self._neighbourhoods.memory, Neighbourhoods(network, min(size, 5), 0).memory)
        self.look_ahead = 0.2 * typical_job_cost(network) if phased else 0.0
        self._efforts = (
            Effort(arcs_kept=10, strict=False, label_limit=label_limit, tours_wanted=60),
            Effort(
                arcs_kept=12 if phased else 7,
                strict=True,
                label_limit=min(label_limit, 200_000),
                tours_wanted=15 * network.job_count if phased else 100,
            ),
            Effort(arcs_kept=None, strict=True, label_limit=label_limit, tours_wanted=150),
        )
        self.efforts = len(self._efforts)
        self.strained = False
        self._next = 0
        self._turns: dict[int, float] = {}
        self._problems: list[Subproblem] = []
        self._relaxed: list[Subproblem] = []
        self._keeps_all_limits = not lazy_limits

    def restrict(self, restriction: Restriction) -> None:
        self._problems = subproblems(self._network, restriction)
        self._relaxed = self._problems if self._keeps_all_limits else [by_key_alone(p) for p in self._problems]

    def price(self, prices: Prices, effort: int, deadline: Deadline) -> Priced:
        settings, exact = self._efforts[effort], effort == self.efforts - 1
        problems = self._relaxed if settings.strict else self._problems
        each = settings._replace(tours_wanted=max(20, settings.tours_wanted // max(1, len(problems))))
        waiting = deque(problems)
        waiting.rotate(-self._next)
        found: list[tuple[Subproblem, Search]] = []

        def work_through(_: int, until: Deadline) -> None:
            # A heuristic stops once it has enough tours: the other problems have their turn next, at fresher duals.
            while not until.passed and (exact or sum(len(search.tours) for _, search in found) < settings.tours_wanted):
                try:
                    problem = waiting.popleft()
                except IndexError:
                    return
                found.append((problem, self._search(problem, prices, each, until)))

        on_threads(work_through, min(self._workers, len(problems) // 4), deadline)
        self._next += len(found)
        least = np.full(self._network.class_count, 0.0 if exact and len(found) == len(problems) else -np.inf)
        for problem, search in found:
            least[problem.classes] = np.minimum(least[problem.classes], search.least)
        if exact:
            self.strained = any(s.forward_labels + s.backward_labels > _STRAINED_LABELS for _, s in found)
        return Priced([tour for _, search in found for tour in search.tours], least)

    def narrow(self, prices: Prices, gap: float, most_tours: int, deadline: Deadline) -> Narrowed | None:
        """What a tour of reduced cost below `gap` can use, unless that takes too long to find out."""
        return narrow(self._network, self._problems, prices, self._memories, gap, most_tours, deadline)

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        return self._neighbourhoods.forbid_cycles(tours)

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        if self._keeps_all_limits or all(self._network.tour_cost(tour) < math.inf for tour in tours):
            return False
        self._keeps_all_limits, self._relaxed = True, self._problems
        return True

    def can_offer(self, tour: Tour) -> bool:
        return self._neighbourhoods.allow(tour)

    def _search(self, problem: Subproblem, prices: Prices, effort: Effort, deadline: Deadline) -> Search:
        turn = self._turns.get(problem.classes[0], 0.5)
        search = search_tours(self._network, problem, prices, self._memories, turn, effort, deadline)
        if effort.strict:
            # Move the meeting point towards the direction that had more to do.
            excess = (search.forward_labels - search.backward_labels) / (
                search.forward_labels + search.backward_labels + 1
            )
            self._turns[problem.classes[0]] = float(np.clip(turn - 0.1 * excess**3, 0.02, 0.98))
        return search
