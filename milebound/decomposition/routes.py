"""Branch-cut-and-price over a network's tours: the lists of cuts and branching rules, and the tree made of them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.data.side import SideRow
from milebound.decomposition.ascent import Ascent
from milebound.decomposition.branching.arcs import arc_splits
from milebound.decomposition.branching.counts import count_splits
from milebound.decomposition.branching.jobs import job_splits
from milebound.decomposition.branching.own import with_own_variables
from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.cuts.capacity import capacity_cuts
from milebound.decomposition.cuts.fleet import fleet_cuts
from milebound.decomposition.cuts.subset_row import subset_row_cuts
from milebound.decomposition.diving import Dive
from milebound.decomposition.elimination import Elimination
from milebound.decomposition.interfaces import BranchingRule, Separator
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.master.side_board import SideBoard
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.pricers import tour_generation
from milebound.decomposition.pricing.tour_search import TourSearch
from milebound.decomposition.pricing.users_models import SearchWithModels, UsersModels
from milebound.decomposition.separation import Separation
from milebound.decomposition.side_limits import objective_range, without_objective
from milebound.decomposition.techniques import Techniques
from milebound.decomposition.tree import Tree
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

SEPARATORS: list[Separator] = [
    Separator(capacity_cuts, switch="capacity_cuts"),
    Separator(fleet_cuts, switch="capacity_cuts"),
    Separator(subset_row_cuts, robust=False, switch="subset_row_cuts"),
]

# Together they are complete: if the number of tours, each job's class and each arc are all whole, so is the solution.
BRANCHING_RULES: list[BranchingRule] = [count_splits, job_splits, arc_splits]

_BRANCHING_TRIALS = 8
_ROOT_SECONDS_A_JOB = 0.015  # after which a root counts as slow
_LONG_ROUTE = 14  # jobs; with fewer, the usual loop converges sooner than the ascent
_BOX_AFTER_ASCENT = 0.05  # of the mean dual
_PRECISE_ROOT_JOBS = 40  # up to this size, an exact `lp_bound` costs next to nothing


class _FirstPlan(Scoreboard):
    """The board of a relaxation with the same legal plans. It closes once the main one has a plan, from whomever."""

    def __init__(self, relaxation: Network, main: Scoreboard) -> None:
        super().__init__(relaxation, on_solution=main.offer, on_bound=main.prove)
        self._main, self.scribe = main, main.scribe.aside("feasibility", same_master=False)
        self.admits = main.admits

    @property
    def closed(self) -> bool:
        return self._main.tours is not None or super().closed


class _AnyPlan(_FirstPlan):
    """The same for side constraints, whose relaxation has no objective. So it can only prove that there is no plan."""

    def prove(self, bound: float, by: str) -> None:
        if bound == math.inf:
            super().prove(bound, by)


class _UnlessConverged(Deadline):
    """Its own seconds no longer count once the tree's root has converged."""

    def __init__(self, seconds: float, parent: Deadline, tree: Tree) -> None:
        super().__init__(seconds, parent)
        self._whole, self._tree = parent, tree

    @property
    def remaining(self) -> float:
        return super().remaining if self._tree.is_at_slow_root else self._whole.remaining


class RouteTree(Tree):
    board: Scoreboard

    def __init__(
        self,
        board: Scoreboard,
        search: TourSearch,
        techniques: Techniques | None = None,
        solver: str = "highs",
        judge: SideBoard | None = None,
    ) -> None:
        """`judge` holds solutions to the side constraints, where that is not the board itself."""
        network, self._solver = board.network, solver
        self._judge = board if isinstance(board, SideBoard) else judge
        if isinstance(board.admits, UsersModels):
            search = SearchWithModels(board.admits, search)
        self.master, self.search, self.techniques = RouteMaster(network), search, techniques or Techniques()
        self.master.admits = board.admits
        self._ascent: Ascent | None = None
        self._elimination = Elimination(board, self.master, search, self.techniques, solver)
        generation = tour_generation(self.master, search, self.techniques)
        separators = [each for each in SEPARATORS if each.switch is None or getattr(self.techniques, each.switch)]
        if self._judge and self._judge.side.may_grow:
            separators += _users_separators(self._judge)
        super().__init__(
            board=board,
            costs=objective_range(network),
            generation=generation,
            separation=Separation(generation, separators, self.techniques.clean_up, search.dear_rounds),
            branching_rules=with_own_variables(BRANCHING_RULES) if self.master.side.own.names else BRANCHING_RULES,
            branching_trials=_BRANCHING_TRIALS if self.techniques.strong_branching else 1,
            round_off=self._round_off,
            reduce=self._elimination.run,
            precise_root=network.job_count <= _PRECISE_ROOT_JOBS,
        )
        guessable = board.tours and network.job_count and self.master.side.only_counts_costs
        if guessable and self.techniques.dual_box and not search.dear_rounds:  # moving a box takes many rounds
            generation.stabiliser.box_in(_guessed_duals(network, board.columns))

    def run(self, deadline: Deadline, root_only: bool = False, last_run: bool = True) -> None:
        if self._judge and self.costs.ceiling == math.inf and self.board.tours is None:
            # A tree with an objective finds a plan sooner, and its duals steer the search.
            super().run(deadline.share(0.5), root_only, last_run)
            if root_only and self.lp_bound is not None:
                return
        if self.costs.ceiling == math.inf and self.board.tours is None:
            # No bound could show that a node is empty. So first find some plan, or a proof that there is none.
            self._feasibility.run(deadline.share(0.5) if root_only else deadline, root_only, last_run)
            self.master.add_columns(self.board.columns)
        if self._may_climb and self._ascent is None:
            network, columns = self.board.network, self.board.columns
            patience = min(_ROOT_SECONDS_A_JOB * max(100, network.job_count), 0.3 * deadline.remaining)
            super().run(_UnlessConverged(patience, deadline, self), root_only, last_run=False)
            if not self.is_at_slow_root or self.board.closed:  # most roots converge in a moment
                return
            self._ascent = Ascent(self.master, self.generation, _guessed_duals(network, columns), len(columns))
        if self._ascent and self._may_climb and not (self._ascent.arrived or self.board.closed or deadline.passed):
            self._climb(self._ascent, deadline)
        if self.costs.ceiling < math.inf or self.board.tours is not None:
            super().run(deadline, root_only, last_run)

    @property
    def _may_climb(self) -> bool:
        """The ascent takes hundreds of rounds, so they must be ours and cheap."""
        search, leaders = self.search, any(pricer.leads for pricer in self.generation.pricers)
        ours_alone = isinstance(search, Labelling) and not (search.dear_rounds or leaders)
        side = self.master.side  # if it can gain, duals between zero and the master's may give no bound at all
        guessable = bool(self.board.tours) and side.only_counts_costs and side.never_gains
        long_routes = self.board.network.job_count >= _LONG_ROUTE * len(self.board.columns)
        return self.techniques.dual_ascent and ours_alone and guessable and long_routes and self.is_at_slow_root

    def _climb(self, ascent: Ascent, deadline: Deadline) -> None:
        self.master.restrict(cast(Restriction, self.best_open))
        self.master.add_columns(self.board.columns)
        ascent.run(deadline, lambda bound: self.raise_root(bound, "ascent"))
        if self.techniques.dual_box:
            self.generation.stabiliser.box_in(ascent.centre, _BOX_AFTER_ASCENT)
        else:
            self.master.set_box(None)

    def _round_off(self, relaxation: RouteRelaxation) -> bool:
        tours = _heaviest_tours(relaxation, self.board.network.job_count)
        if self._judge is None:
            return self.board.offer(tours, "master")
        if self._judge is self.board and not relaxation.uses_artificials:
            self._judge.guide = self.master.side_duals(relaxation.duals)
        return self._judge.offer(tours, "master", relaxation.own)

    @cached_property
    def _feasibility(self) -> "RouteTree":
        """The tree of a relaxation, in which resources forbid but cost nothing. It ends at its first plan."""
        network = self.board.network
        if self._judge:
            board: Scoreboard = _AnyPlan(without_objective(network), self.board)
        else:
            assert network.resources is not None
            board = _FirstPlan(replace(network, resources=network.resources.without_costs()), self.board)
        search = Labelling(board.network, self.techniques)
        return RouteTree(board, search, self.techniques, self._solver, self._judge)

    @property
    def statistics(self) -> dict[str, float | None]:
        counts = {"nodes": self.nodes, "pricing_rounds": self.generation.rounds, "columns": len(self.master.columns)}
        return {"lp_bound": self.lp_bound, **counts, "cuts": self.separation.cuts_added, **self._elimination.statistics}

    def promising_tours(self, deadline: Deadline, count: int = 2500) -> list[Tour]:
        """The master's elementary tours, least reduced cost first."""
        columns, relaxation = self.master.columns, self.master.solve(deadline)
        order = np.argsort(self.master.reduced_costs(columns, relaxation.duals) if relaxation else columns.costs)
        tours = (columns.tours[index] for index in order.tolist())
        return [tour for tour in tours if len(set(tour.nodes)) == len(tour.nodes)][:count]

    def dive_on_own_variables(self, deadline: Deadline) -> None:
        """Make them whole one by one, each the way that quick pricing favours, for the search to hold on to."""
        if self._judge is None or not self._judge.side.own.integer.any():
            return
        master, generation, integer = self.master, self.generation, self._judge.side.own.integer
        home, scribe, generation.scribe = master.restriction, generation.scribe, self.board.scribe.aside("dive")

        def tried(restriction: Restriction) -> tuple[float, Restriction, RouteRelaxation | None]:
            master.restrict(restriction)
            generation.stabiliser.restart(math.inf, precise=True)
            relaxation = generation.approximate(deadline)
            return relaxation.value if relaxation else math.inf, restriction, relaxation

        _, restriction, relaxation = tried(home)
        while relaxation and (fractional := [i for (i,) in most_fractional(np.where(integer, relaxation.own, 0))]):
            index = max(fractional, key=(relaxation.own % 1).__getitem__)
            sides = restriction.split_own(index, relaxation.own[index])
            _, restriction, relaxation = min(map(tried, sides), key=lambda trial: trial[0])
        if relaxation:
            self._judge.suggested = relaxation.own.round()
        master.restrict(home)
        generation.scribe = scribe

    def dive(self, deadline: Deadline) -> None:
        """Look for a better plan by fixing tours, in a master of its own."""
        master = RouteMaster(self.board.network)
        master.admits = self.board.admits
        master.add_columns(self.promising_tours(deadline))
        Dive(master, self.search, techniques=self.techniques).run(self.board, deadline, root_share=0.2)
        # The search reports a broken limit only once, and may just have reported it to the dive.
        self.master.remove_illegal_tours()


def _users_separators(judge: SideBoard) -> list[Separator]:
    """The judge keeps every row that was ever found, also at solutions that the master never saw."""

    def separate(_: RouteMaster, relaxation: RouteRelaxation) -> Sequence[SideRow]:
        return judge.separate(relaxation.support, relaxation.weights, relaxation.own)

    return [Separator(lambda *_: judge.rows, lazy=True), Separator(separate)]


def _heaviest_tours(relaxation: RouteRelaxation, job_count: int) -> list[Tour]:
    """The heaviest tours that share no job; the relaxation's own solution where that is whole."""
    support, done = relaxation.support, set[int]()
    tours = []
    for index in np.lexsort((support.costs, -relaxation.weights)):
        jobs = [node for node in support.tours[index].nodes if node < job_count]
        if done.isdisjoint(jobs) and (jobs or relaxation.weights[index] > 0.5):
            tours.append(support.tours[index])
            done.update(jobs)
    return tours


def _guessed_duals(network: Network, tours: Sequence[Tour]) -> Floats:
    """Each tour's cost, split among its jobs by the length of the legs that touch them."""
    fleet, jobs = network.fleet, network.job_count
    duals = np.where(np.isfinite(network.skip_cost), network.skip_cost, 0)
    for tour in tours:
        path = np.array([fleet.start[tour.vehicle], *tour.nodes, fleet.end[tour.vehicle]])
        legs = np.nan_to_num(network.distance[path[:-1], path[1:]], posinf=0)
        is_job = path[1:-1] < jobs
        weights = (legs[:-1] + legs[1:])[is_job] + 1e-9
        duals[path[1:-1][is_job]] = network.tour_cost(tour) * weights / weights.sum()
    return duals
