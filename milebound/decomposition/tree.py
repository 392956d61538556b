"""Branch-cut-and-price: a best-first tree whose nodes are bounded by column generation and cuts."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from milebound.decomposition.branching.strong import choose_split
from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.cost_range import CostRange
from milebound.decomposition.interfaces import Board, Branch, BranchingRule, Reducer, Round
from milebound.decomposition.separation import Separation
from milebound.runtime.deadlines import Deadline

_RETRY_SHARE = 0.75


@dataclass(order=True)
class _TreeNode:
    bound: float
    order: int
    restriction: Branch = field(compare=False)
    reduced_at: float = field(default=math.inf, compare=False)  # the gap when that was last tried


@dataclass
class Tree:
    """Can be stopped and run again. At all times the least bound over its leaves is on the board."""

    board: Board
    costs: CostRange
    generation: ColumnGeneration
    separation: Separation
    branching_rules: Sequence[BranchingRule]
    branching_trials: int
    round_off: Callable[[Any], object]
    """Offers the board a solution made from a relaxation: its own, where that is whole."""
    reduce: Reducer
    precise_root: bool = False

    def __post_init__(self) -> None:
        self.nodes = 0
        self.lp_bound: float | None = None
        """The root's bound before any cut."""
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first
        self._open = [_TreeNode(self.costs.floor, next(self._order), self.generation.master.restriction)]
        self._least_closed = math.inf

    def run(self, deadline: Deadline, root_only: bool = False, last_run: bool = True) -> None:
        """Work until the gap is closed, time is up, or pricing cannot finish a node."""
        master = self.generation.master
        while self._open and not self.board.closed and not deadline.passed:
            node = self._open[0]
            relaxation = None if self._is_pruned(node) else self._bound(node, deadline, root_only, last_run)
            if self._is_pruned(node):
                self._close(node)
            elif relaxation is None or root_only:
                heapq.heapify(self._open)
                return
            elif split := choose_split(master, relaxation, self.branching_rules, self.branching_trials, deadline):
                heapq.heappop(self._open)
                for side in split:
                    heapq.heappush(self._open, _TreeNode(node.bound, next(self._order), side, node.reduced_at))
            else:
                self._close(node)  # rounding error left it short of the cutoff; its bound still counts
            self._publish("branching")

    def _bound(self, node: _TreeNode, deadline: Deadline, root_only: bool, last_run: bool) -> Any:
        """Raise the node's bound by pricing and cutting, for as long as that pays. Returns its last relaxation."""
        self.generation.master.restrict(node.restriction)
        self.generation.master.add_columns(self.board.columns)
        at_root, by = node.order == 0, "pricing" if node.order == 0 else "branching"

        def raise_bound(bound: float) -> bool:
            node.bound = max(node.bound, bound)
            self._publish(by)
            return self._is_pruned(node)

        values: list[float] = []
        while True:
            enough, first = self._enough(), self.lp_bound is None
            self.generation.stabiliser.restart(enough, precise=root_only or (first and self.precise_root))
            converged = self.generation.converge(deadline, raise_bound, hurry=last_run and first)
            if converged is None:
                relaxation = None
                if self._is_pruned(node) or deadline.passed or not self.separation.loosen():
                    break
                continue
            relaxation = converged.relaxation
            if at_root and first and not relaxation.uses_artificials:
                self.lp_bound = converged.proof.bound
            self.round_off(relaxation)
            stale = not (self._is_pruned(node) or root_only) and self._reduce(node, converged.proof, deadline)
            if self._is_pruned(node) or root_only:
                break
            if stale or self._enough() < enough:  # a better incumbent changes how precise the relaxation must be
                values = []
                continue
            values.append(relaxation.value)
            if not self.separation.tighten(relaxation, values, self.board.cost, deadline):
                break
            by = "cuts" if at_root else by
        self.nodes += not deadline.passed
        return relaxation

    def _reduce(self, node: _TreeNode, proof: Round, deadline: Deadline) -> bool:
        """Rule out what no better solution can use, once the gap has shrunk enough. Is the relaxation now stale?"""
        enough = self._enough()
        gap = enough - proof.bound
        if not 0 < gap < _RETRY_SHARE * node.reduced_at:
            return False
        left = self.reduce(proof.duals, gap, deadline)
        if left.restriction is not node.restriction:
            # The solutions ruled out are a closed leaf of their own.
            self._least_closed = min(self._least_closed, self.costs.round_up(enough))
        node.restriction, node.bound, node.reduced_at = left.restriction, max(node.bound, left.bound), gap
        self._publish("enumeration")
        if len(self._open) == 1:
            self.generation.master.remove_disabled_columns()
        return left.stale

    def _enough(self) -> float:
        """A bound that prunes."""
        return self.costs.just_rounding_to(self.board.cutoff)

    def _is_pruned(self, node: _TreeNode) -> bool:
        return self.costs.round_up(node.bound) >= min(self.board.cutoff, self.costs.ceiling)

    def _close(self, node: _TreeNode) -> None:
        heapq.heappop(self._open)
        if (bound := self.costs.round_up(node.bound)) < self.costs.ceiling:
            self._least_closed = min(self._least_closed, bound)

    def _publish(self, by: str) -> None:
        # The node in work is first, and its bound may have outgrown the heap's order: look at its two children too.
        least = min((node.bound for node in self._open[:3]), default=math.inf)
        least = self.costs.round_up(least) if least < self.costs.ceiling else math.inf
        self.board.prove(min(least, self._least_closed), by)
