"""Branch-and-price: a best-first tree whose nodes are bounded by column generation and cuts."""

import heapq
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition import limits
from milebound.decomposition.branching.rules import choose_split
from milebound.decomposition.column_generation import ColumnGeneration, Round, Scout
from milebound.decomposition.diving import Dive
from milebound.decomposition.elimination import Elimination
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.pricing.pool_pricer import PoolPricer
from milebound.decomposition.pricing.tour_search import TourSearch
from milebound.decomposition.separation import Tightener
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline

_QUICK_CUT_ROUNDS = 10
_RETRY_SHARE = 0.75
_BRANCHING_TRIALS = 8
_PRECISE_ROOT_JOBS = 40  # up to this size, an exact `lp_bound` costs next to nothing


@dataclass(order=True)
class _Node:
    bound: float
    order: int
    restriction: Restriction = field(compare=False)
    narrowed_at: float = field(default=math.inf, compare=False)  # the gap when that was last tried


class Tree:
    """Can be stopped and run again. At all times the least bound over its leaves is on the scoreboard."""

    def __init__(
        self, board: Scoreboard, pricer: TourSearch, techniques: Techniques | None = None, solver: str = "highs"
    ) -> None:
        network = board.network
        self.board = board
        self.master = RouteMaster(network)
        self.nodes = 0
        self.lp_bound: float | None = None
        """The root's bound before any cut."""
        self._pricer = pricer = PoolPricer(pricer)
        self.techniques = techniques or Techniques()
        self._generation = ColumnGeneration(self.master, pricer, self.techniques)
        self._tightener = Tightener(self.master, pricer, self.techniques)
        self._elimination = Elimination(board, self.master, pricer, self.techniques, solver)
        self._ceiling, self._step = limits.ceiling(network), limits.cost_step(network)
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first
        self._open = [_Node(limits.floor_bound(network), next(self._order), self.master.restriction)]
        self._least_closed = math.inf
        self._branching_trials = _BRANCHING_TRIALS if self.techniques.strong_branching else 1
        if board.tours and not pricer.look_ahead:  # where each round is dear, moving a box takes too many
            self._generation.stabiliser.box_in(board.tours)

    @property
    def statistics(self) -> dict[str, float | None]:
        counts = {"nodes": self.nodes, "pricing_rounds": self._generation.rounds, "columns": len(self.master.columns)}
        return {"lp_bound": self.lp_bound, **counts, "cuts": self._tightener.cuts_added, **self._elimination.statistics}

    @property
    def prices_on_threads(self) -> bool:
        """Whether pricing is made of many costly searches, which can use every core themselves."""
        return self._pricer.look_ahead > 0

    def add_tours(self, tours: Iterable[Tour]) -> None:
        self.master.add_tours(tours)

    def price_first_with(self, scout: Scout | None) -> None:
        self._generation.scout = scout

    def promising_tours(self, deadline: Deadline, count: int = 2500) -> list[Tour]:
        """The master's elementary tours, least reduced cost first."""
        columns, relaxation = self.master.columns, self.master.solve(deadline)
        order = np.argsort(self.master.reduced_costs(columns, relaxation.duals) if relaxation else columns.costs)
        tours = (columns.tours[index] for index in order.tolist())
        return [tour for tour in tours if len(set(tour.nodes)) == len(tour.nodes)][:count]

    def dive(self, deadline: Deadline) -> None:
        """Look for a better plan by fixing tours, in a master of its own."""
        master = RouteMaster(self.board.network)
        master.add_tours(self.promising_tours(deadline))
        Dive(master, self._pricer.searcher, techniques=self.techniques).run(self.board, deadline, root_share=0.2)
        # The pricer reports a broken limit only once, and may just have reported it to the dive.
        self.master.remove_illegal_tours()

    def run(self, deadline: Deadline, root_only: bool = False, last_run: bool = True) -> None:
        """Work until the gap is closed, time is up, or pricing cannot finish a node."""
        while self._open and not self.board.closed and not deadline.passed:
            node = self._open[0]
            relaxation = None if self._is_pruned(node) else self._bound(node, deadline, root_only, last_run)
            if self._is_pruned(node):
                self._close(node)
            elif relaxation is None or root_only:
                heapq.heapify(self._open)
                return
            elif split := choose_split(self.master, relaxation, self._branching_trials, deadline):
                heapq.heappop(self._open)
                for side in split:
                    heapq.heappush(self._open, _Node(node.bound, next(self._order), side, node.narrowed_at))
            else:
                self._close(node)  # rounding error left it short of the cutoff; its bound still counts
            self._publish("branching")

    def _bound(self, node: _Node, deadline: Deadline, root_only: bool, last_run: bool) -> RouteRelaxation | None:
        """Raise the node's bound by pricing and tightening, for as long as that pays."""
        self.master.restrict(node.restriction)
        self._pricer.restrict(node.restriction)
        self.master.add_tours(self.board.tours or ())
        at_root, by = node.order == 0, "pricing" if node.order == 0 else "branching"

        def raise_bound(bound: float) -> bool:
            node.bound = max(node.bound, bound)
            self._publish(by)
            return self._is_pruned(node)

        values: list[float] = []
        while True:
            enough = self._enough()
            is_cheap_root = self.lp_bound is None and self.board.network.job_count <= _PRECISE_ROOT_JOBS
            self._generation.stabiliser.restart(enough, precise=root_only or is_cheap_root)
            converged = self._generation.converge(deadline, raise_bound, hurry=last_run and self.lp_bound is None)
            if converged is None:
                relaxation = None
                if self._is_pruned(node) or deadline.passed or not self._tightener.loosen():
                    break
                continue
            relaxation, had_pool = converged.relaxation, node.restriction.pool is not None
            if at_root and self.lp_bound is None and not relaxation.uses_artificials:
                self.lp_bound = converged.proof.bound
            self.board.offer(_rounded_solution(relaxation, self.board.network.job_count), "master")
            if not (self._is_pruned(node) or root_only):
                self._eliminate(node, converged.proof, deadline)
            if self._is_pruned(node) or root_only:
                break
            if self._enough() < enough or had_pool != (node.restriction.pool is not None):
                values = []  # a better plan or a pool has made this relaxation stale
                continue
            values.append(relaxation.value)
            if not self._tightener.tighten(relaxation, values, self.board.cost):
                break
            self._cut_quickly(deadline)
            by = "cuts" if at_root else by
        self.nodes += not deadline.passed
        return relaxation

    def _enough(self) -> float:
        """A bound that prunes."""
        return limits.just_rounding_to(self.board.cutoff, self._step, self.board.network.offset)

    def _eliminate(self, node: _Node, proof: Round, deadline: Deadline) -> None:
        """Rule out what no better solution can use, each time that the node's gap has shrunk enough for another try."""
        enough = self._enough()
        gap = enough - proof.bound
        if not 0 < gap < _RETRY_SHARE * node.narrowed_at:
            return
        outcome = self._elimination.run(proof.duals, gap, deadline)
        if outcome.restriction is not node.restriction:
            # The solutions ruled out are a closed leaf of their own.
            self._least_closed = min(self._least_closed, self._rounded(enough))
        node.restriction, node.bound, node.narrowed_at = outcome.restriction, max(node.bound, outcome.bound), gap
        self._publish("enumeration")
        if len(self._open) == 1:
            self.master.remove_disabled_tours()

    def _cut_quickly(self, deadline: Deadline) -> None:
        """Cuts come a few at a time, so find them between rounds of cheap pricing, not of exact pricing."""
        for _ in range(_QUICK_CUT_ROUNDS * (self._pricer.efforts > 1)):
            relaxation = self._generation.approximate(deadline)
            if relaxation is None or not self._tightener.tighten_quickly(relaxation):
                return

    def _close(self, node: _Node) -> None:
        heapq.heappop(self._open)
        if self._rounded(node.bound) < self._ceiling:
            self._least_closed = min(self._least_closed, self._rounded(node.bound))

    def _is_pruned(self, node: _Node) -> bool:
        return self._rounded(node.bound) >= min(self.board.cutoff, self._ceiling)

    def _rounded(self, bound: float) -> float:
        return limits.round_up(bound, self._step, self.board.network.offset)

    def _publish(self, by: str) -> None:
        # The node in work is first, and its bound may have outgrown the heap's order: look at its two children too.
        least = min((node.bound for node in self._open[:3]), default=math.inf)
        self.board.prove(min(self._rounded(least) if least < self._ceiling else math.inf, self._least_closed), by)


def _rounded_solution(relaxation: RouteRelaxation, job_count: int) -> list[Tour]:
    """The heaviest tours that share no job; the relaxation's own solution where that is whole."""
    support, done = relaxation.support, set[int]()
    tours = []
    for index in np.lexsort((support.costs, -relaxation.weights)):
        jobs = [node for node in support.tours[index].nodes if node < job_count]
        if jobs and done.isdisjoint(jobs):
            tours.append(support.tours[index])
            done.update(jobs)
    return tours
