"""Pricing by labelling: cheap heuristic searches first, then an exact one."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour, smallest_network
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import packed_cuts
from milebound.decomposition.pricing.labelling.graph import NO_BEAM
from milebound.decomposition.pricing.labelling.lazy_resources import LazyResources
from milebound.decomposition.pricing.labelling.narrowing import Narrowed, narrow
from milebound.decomposition.pricing.labelling.neighbourhoods import Neighbourhoods
from milebound.decomposition.pricing.labelling.passes import Effort, LabellingOutcome, Memories, search_tours
from milebound.decomposition.pricing.labelling.subproblem import Subproblem, by_key_alone, subproblems
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch
from milebound.decomposition.side_limits import typical_job_objective
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline
from milebound.runtime.threads import on_threads

_SUPPORT = Support("labelling", PAPERS | {Feature.RESOURCES, Feature.SIDE_CONSTRAINTS})
_STRAINED_LABELS = 150_000
_HEURISTIC_LABELS = 200_000
_NARROWING_LABELS, _NARROWING_FACTOR = 100_000, 5


def compile_labelling() -> None:
    """Compile the kernels, or load them from the cache, so that no later search pays for that out of its time."""
    network = smallest_network()
    pricer = Labelling(network)
    pricer.restrict(Restriction.none(network))
    prices = TourPrices(np.zeros(1), np.zeros((2, 2)), np.zeros(1), packed_cuts((), np.zeros(0), 2))
    pricer.price(prices, 0, Deadline())
    if narrowed := pricer.narrow(prices, 1.0, Deadline()):
        narrowed.pool(np.zeros((2, 2), dtype=np.bool_), 1, Deadline())


class Labelling(TourSearch):
    handles_subset_rows = True

    def __init__(
        self, network: Network, techniques: Techniques | None = None, lazy_limits: bool = True, workers: int = 1
    ) -> None:
        _SUPPORT.require(network.features)
        techniques = techniques or Techniques()
        self._network, self._workers = network, workers
        # Pairs and gates leave few labels that could dominate each other, so a long memory costs next to nothing.
        # Under windows, though, a pair is soon over, and the search is one.
        unhurried_pairs = Feature.PAIRS in network.features and Feature.WINDOWS not in network.features
        dear = unhurried_pairs or Feature.GATES in network.features
        size = techniques.neighbours or (20 if dear else 10)
        self._neighbourhoods = Neighbourhoods(network, size, size + 14)
        self._memories = Memories(self._neighbourhoods.memory, Neighbourhoods(network, min(size, 5), 0).memory)
        self._favourites = np.zeros(network.distance.shape, dtype=np.bool_)
        self.dear_rounds = bool(dear)
        self.heuristic_margin = 0.2 * typical_job_objective(network) if dear else 0.0
        exact = Effort(None, NO_BEAM, 150, techniques, self._favourites)
        # A beam saves little where few labels share a bucket.
        middle = (12, NO_BEAM, 15 * network.job_count) if dear else (10, 25, 100)
        frugal = techniques.model_copy(update={"label_limit": min(techniques.label_limit, _HEURISTIC_LABELS)})
        self._quickest = Effort(10, 2, 60, frugal, self._favourites)
        # The margin saves so many rounds that the quickest level does not pay beside it.
        self._efforts = [*([] if dear else [self._quickest]), Effort(*middle, frugal, self._favourites), exact]
        self.efforts = len(self._efforts)
        self._next = 0
        self._turns: dict[int, float] = {}
        self._problems: list[Subproblem] = []
        self._relaxed: list[Subproblem] = []
        # A user's function need not make sense on a path that is too heavy or late, and such paths multiply its states.
        self._keeps_all_limits = not lazy_limits or network.resources is not None
        self._resources = LazyResources(network, lazy_limits)
        self._latest_labels = 0

    def restrict(self, restriction: Restriction) -> None:
        self.restriction = restriction
        self._problems = subproblems(self._network, restriction)
        self._relaxed = self._problems if self._keeps_all_limits else [by_key_alone(p) for p in self._problems]

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        settings, exact = self._efforts[effort], effort == self.efforts - 1
        problems = self._with_resources(self._problems if settings is self._quickest else self._relaxed)
        each = settings._replace(tours_wanted=max(20, settings.tours_wanted // max(1, len(problems))))
        waiting = deque(problems)
        waiting.rotate(-self._next)
        found: list[tuple[Subproblem, LabellingOutcome]] = []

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
        tours = [tour for _, search in found for tour in search.tours]
        if self._resources.keep_those_that_charge(tours):
            return self.price(prices, effort, deadline)
        if exact:
            self._latest_labels = sum(search.forward_labels + search.backward_labels for _, search in found)
            for _, nodes in tours:
                self._favourites[nodes[:-1], nodes[1:]] = True
            self.strained = any(s.forward_labels + s.backward_labels > _STRAINED_LABELS for _, s in found)
        return FoundTours(tours, least)

    def narrow(self, prices: TourPrices, gap: float, deadline: Deadline) -> Narrowed | None:
        """What a tour of reduced cost below `gap` can use, unless that takes too long to find out."""
        problems = list(zip(self._with_resources(self._problems), self._with_resources(self._relaxed), strict=True))
        # Forward labels multiply with the gap, so they get a budget in proportion to what pricing needs.
        one_way = any(problem.one_way for problem, _ in problems)
        budget = _NARROWING_LABELS + _NARROWING_FACTOR * self._latest_labels if one_way else math.inf
        return narrow(self._network, problems, prices, self._memories, gap, self._efforts[-1], budget, deadline)

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        return self._neighbourhoods.forbid_cycles(tours)

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        forbidden = self._resources.keep_those_that_forbid(tours)
        if self._keeps_all_limits or all(self._network.plain_cost(tour) < math.inf for tour in tours):
            return forbidden
        self._keeps_all_limits, self._relaxed = True, self._problems
        return True

    def can_offer(self, tour: Tour) -> bool:
        return self._neighbourhoods.allow(tour)

    def _with_resources(self, problems: list[Subproblem]) -> list[Subproblem]:
        bundle = self._resources.bundle
        return [replace(problem, resources=bundle) for problem in problems] if bundle.address else problems

    def _search(self, problem: Subproblem, prices: TourPrices, effort: Effort, deadline: Deadline) -> LabellingOutcome:
        turn = self._turns.get(problem.classes[0], 0.5)
        its = prices.of_class(self._network, problem.classes.item(0))
        search = search_tours(self._network, problem, its.prices, self._memories, turn, effort, deadline)
        if effort.beam >= self._efforts[-2].beam and not problem.one_way:
            # Move the meeting point towards the direction that had more to do.
            excess = (search.forward_labels - search.backward_labels) / (
                search.forward_labels + search.backward_labels + 1
            )
            self._turns[problem.classes[0]] = float(np.clip(turn - 0.1 * excess * abs(excess), 0.02, 0.98))
        return search._replace(least=its.true_least(search.least))
