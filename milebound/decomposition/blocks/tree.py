"""Branch-and-price over a `Structure`: the shared tree with the blocks' parts, and the heuristics between its runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from milebound.decomposition.blocks.board import BlockBoard
from milebound.decomposition.blocks.branching import block_splits
from milebound.decomposition.blocks.diving import BlockDive
from milebound.decomposition.blocks.fixing import fixed_beyond, penalties
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.pricer import BlockPricer, BlockPricing
from milebound.decomposition.blocks.small_mips import SmallMips
from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.cost_range import CostRange
from milebound.decomposition.interfaces import Reduced, Split
from milebound.decomposition.limits import common_step
from milebound.decomposition.separation import Separation
from milebound.decomposition.stabilisation import BoundStabiliser
from milebound.decomposition.tree import Tree
from milebound.models.blocks.structure import Structure
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_BRANCHING_TRIALS = 8
_FIRST_TURN_SECONDS = 0.5
_MIP_NODES = 500


@dataclass(frozen=True)
class BlockOptions:
    solver: str = "highs"
    seed: int = 0
    workers: int = 1
    kernels: bool = True
    heuristics: bool = True


class BlockTree(Tree):
    board: BlockBoard

    def __init__(self, board: BlockBoard, options: BlockOptions, guess: Floats | None = None) -> None:
        """`guess` has duals for the linking rows."""
        structure = board.structure
        self.master = master = BlockMaster(structure, guess)
        master.restrict(replace(master.restriction, duals=master.guess if guess is not None else np.zeros(0)))
        self._root, self._options, self._mips = master.restriction, options, SmallMips(board, options.solver)
        self._pricing = BlockPricing(master, options.solver, options.seed, options.workers, options.kernels)
        costs = CostRange(-math.inf, math.inf, _step(structure), structure.offset)
        self._stabiliser = BoundStabiliser(master, costs.round_up, self._first_centre, master.link_count)
        pricers = [BlockPricer(self._pricing, exact) for exact in (False, True)]
        generation = ColumnGeneration(master, [*pricers], self._stabiliser, max(1000, 6 * master.fixed_rows))
        self._dive = BlockDive(board, master, generation, self._stabiliser, costs, np.random.default_rng(options.seed))
        super().__init__(
            board=board,
            costs=costs,
            generation=generation,
            separation=Separation(generation, []),
            branching_rules=[self._splits],
            branching_trials=_BRANCHING_TRIALS,
            round_off=board.round_off,
            reduce=self._reduced,
            precise_root=True,
            rounds_bounds=True,
        )

    def solve(self, deadline: Deadline) -> None:
        """The root, and then the heuristics and the tree in turns that grow."""
        self.run(deadline.share(0.7 if self._options.heuristics else 1), root_only=True, last_run=False)
        if self.board.closed and self.board.solution is not None:
            self.finish_root(deadline)
        self._root = replace(self._root, duals=self._stabiliser.centre)
        root, seconds, turn = self.generation.latest, _FIRST_TURN_SECONDS, 0
        share = 0.6  # of a turn's time that the heuristics get: it halves whenever they fail
        while not (self.board.closed or deadline.passed):
            if self._options.heuristics and isinstance(root, BlockRelaxation):
                before = self.board.cost
                self._find_solutions(root, turn, share * seconds, deadline)
                share = max(share / 2, 0.05) if self.board.cost == before < math.inf else share
            self.run(its_turn := deadline.within(seconds), last_run=False)
            if not its_turn.passed and (turn or not self._options.heuristics):  # it has ended, or pricing cannot go on
                return
            seconds, turn = 2 * seconds, turn + 1

    def _find_solutions(self, root: BlockRelaxation, turn: int, seconds: float, deadline: Deadline) -> None:
        board, structure = self.board, self.board.structure
        if board.solution is None:
            self._dive.run(self._root, deadline.share(0.5), dead_ends=10, noise=0.1 * bool(turn))
        until = deadline.within(seconds)
        if structure.stands_alone.all() and not board.closed:
            self._mips.within(*self._neighbourhood(root, turn, until), "neighbourhood", until.share(0.4), None)
        for attempt in range(4**turn):
            if not (board.closed or until.passed):
                start = self._root if attempt % 2 else self.best_open or self._root
                self._dive.run(start, until, dead_ends=30, noise=0.2)
        if not board.closed and (board.solution is None or turn == 2):
            self.master.restrict(self._root)
            self.master.add_columns(board.columns)
            self._mips.over_columns(self.master.columns, deadline.within(seconds / 2), _MIP_NODES)

    def _neighbourhood(self, root: BlockRelaxation, turn: int, deadline: Deadline) -> tuple[Floats, Floats]:
        """An integer variable may go only between its values at the root and in the incumbent."""
        structure = self.board.structure
        values = [root.total, *([structure.total(self.board.solution)] if self.board.solution else [])]
        lower, upper = np.floor(np.min(values, axis=0) + 1e-6), np.ceil(np.max(values, axis=0) - 1e-6)
        self.master.restrict(self._root)
        duals = self._root.duals if len(self._root.duals) else root.duals  # the root may have no bound yet
        added = penalties(self._pricing, duals, deadline)[1].max(axis=0)
        # Each turn also frees more of those binaries whose other value costs least.
        cheap = np.argsort(np.where((added > 0) & (lower == upper), added, np.inf))[
            : int(0.5 * turn * (lower < upper).sum())
        ]
        held = structure.integer.copy()
        held[cheap] = False
        return np.where(held, lower, structure.lower), np.where(held, upper, structure.upper)

    def _first_centre(self) -> Floats | None:
        master, known = self.master, self.master.restriction.duals
        return master.feasible(np.pad(known, (0, len(master.row_lower) - len(known)))) if len(known) else None

    def _splits(self, master: BlockMaster, relaxation: BlockRelaxation) -> Iterator[Split]:
        centre = self._stabiliser.centre
        for down, up in block_splits(master, relaxation):
            yield replace(down, duals=centre), replace(up, duals=centre)

    def _reduced(self, duals: Floats, gap: float, deadline: Deadline) -> Reduced:
        master = self.master
        if master.seeks_feasibility:
            return Reduced(master.restriction)
        bound, added = penalties(self._pricing, duals, deadline)
        enough = self.costs.just_rounding_to(self.board.cutoff)
        restriction = fixed_beyond(master.restriction, added, enough - bound + master.tolerance + 1e-9 * abs(bound))
        if restriction is master.restriction:
            return Reduced(restriction)
        restriction = replace(restriction, duals=duals)
        master.restrict(restriction)
        return Reduced(
            restriction, math.inf if (restriction.lower > restriction.upper).any() else -math.inf, stale=True
        )


def _step(structure: Structure) -> float:
    """Of which every solution's objective, less the offset, is a multiple; zero if there is none."""
    costs = structure.cost
    if costs[~structure.integer].any() or not (step := common_step(costs)):
        return 0.0
    whole = step == 1 and costs.any() and np.abs(costs).max() < 2**53
    return float(np.gcd.reduce(costs.round().astype(np.int64))) if whole else step
