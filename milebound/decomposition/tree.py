"""Branch-cut-and-price: a best-first tree whose nodes are bounded by column generation and cuts."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from milebound.decomposition.branching.strong import choose_split
from milebound.decomposition.column_generation import ColumnGeneration, Converged
from milebound.decomposition.cost_range import CostRange
from milebound.decomposition.interfaces import Board, Branch, BranchingRule, Ending, Reducer, Round, Split
from milebound.decomposition.separation import Separation
from milebound.runtime.deadlines import Deadline

_RETRY_SHARE = 0.75


def _meet(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)


@dataclass(order=True)
class _TreeNode:
    bound: float
    order: int
    restriction: Branch = field(compare=False)
    number: int = field(compare=False)  # in the trace
    reduced_at: float = field(default=math.inf, compare=False)  # the gap when that was last tried
    ending: Ending = field(default="pruned", compare=False)  # if it is closed now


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
    """Offers the board a solution made from a relaxation: its own, where that is whole. True if it was kept."""
    reduce: Reducer
    precise_root: bool = False
    rounds_bounds: bool = False
    """Nodes whose bounds round to the same cost tie, so the search among them goes depth first."""

    def __post_init__(self) -> None:
        self.nodes = 0
        self.lp_bound: float | None = None
        """The root's bound before any cut."""
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first
        self._scribe = self.generation.scribe = self.board.scribe
        root = self._scribe.open_node(None, self.costs.floor)
        self._open = [_TreeNode(self.costs.floor, next(self._order), self.generation.master.restriction, root)]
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
                self._branch(node, split)
            else:
                self._close(node)  # rounding error left it short of the cutoff; its bound still counts
            self._publish("branching")
        for node in filter(self._is_pruned, self._open):
            self._note(node, "pruned")

    @property
    def best_open(self) -> Branch | None:
        return self._open[0].restriction if self._open else None

    def raise_root(self, bound: float, by: str) -> bool:
        """With a bound on the only open node. Returns whether that prunes it."""
        (root,) = self._open
        root.bound = max(root.bound, bound)
        self._note(root, "open")
        self._publish(by)
        return self._is_pruned(root)

    @property
    def is_at_slow_root(self) -> bool:
        """Whether the root is all that there is, and its LP has not yet converged."""
        return self.lp_bound is None and len(self._open) == 1 and self._open[0].order == 0

    def finish_root(self, deadline: Deadline) -> None:
        """After a run of the root alone: solve its LP to the end, though a bound on the way has closed the gap."""
        if self.lp_bound is None:
            self.generation.master.add_columns(self.board.columns)
            self.generation.stabiliser.restart(math.inf, precise=True)
            self._note_root(self.generation.converge(deadline, lambda _: False))

    def _note_root(self, converged: Converged | None) -> None:
        """The root's LP before any cut, as far as it has come."""
        if converged and not converged.relaxation.uses_artificials:
            self.lp_bound = converged.proof.bound
        if relaxation := self.generation.latest:
            exact = self.lp_bound is not None and _meet(relaxation.value, self.lp_bound)
            self._scribe.note_root(self.generation.master, relaxation, exact)

    def _branch(self, node: _TreeNode, split: Split) -> None:
        heapq.heappop(self._open)
        self._note(node, "branched")
        if self.rounds_bounds:
            node.bound = self.costs.round_up(node.bound)
        for side in split:
            words = self._scribe.describe_branch(self.generation.master, node.restriction, side)
            number = self._scribe.open_node(node.number, self.costs.round_up(node.bound), words)
            heapq.heappush(self._open, _TreeNode(node.bound, next(self._order), side, number, node.reduced_at))

    def _note(self, node: _TreeNode, ending: Ending) -> None:
        bound = self.costs.round_up(node.bound)
        if ending == "pruned" and bound >= self.costs.ceiling:
            bound, ending = math.inf, "infeasible"
        self._scribe.note_node(node.number, bound, ending)

    def _bound(self, node: _TreeNode, deadline: Deadline, root_only: bool, last_run: bool) -> Any:
        """Raise the node's bound by pricing and cutting, for as long as that pays. Returns its last relaxation."""
        self.generation.master.restrict(node.restriction)
        self.generation.master.add_columns(self.board.columns)
        self._scribe.enter_node(node.number)
        at_root, by = node.order == 0, "pricing" if node.order == 0 else "branching"

        def raise_bound(bound: float) -> bool:
            if bound > node.bound:
                node.bound = bound
                self._note(node, "open")
            self._publish(by)
            return self._is_pruned(node)

        values: list[float] = []
        while True:
            enough, first = self._enough(), self.lp_bound is None
            self.generation.stabiliser.restart(enough, precise=root_only or (first and self.precise_root))
            converged = self.generation.converge(deadline, raise_bound, hurry=last_run and first)
            if at_root and first:
                self._note_root(converged)
            if converged is None:
                relaxation = None
                if self._is_pruned(node) or deadline.passed or not self.separation.loosen():
                    break
                continue
            relaxation = converged.relaxation
            if self.round_off(relaxation) and _meet(self.board.cost, relaxation.value):
                node.ending = "solved"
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
        if self._is_pruned(node) and left.bound > -math.inf and node.ending != "solved":
            node.ending = "enumerated"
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
        self._note(node, node.ending if self._is_pruned(node) else "solved")
        if (bound := self.costs.round_up(node.bound)) < self.costs.ceiling:
            self._least_closed = min(self._least_closed, bound)

    def _publish(self, by: str) -> None:
        # The node in work is first, and its bound may have outgrown the heap's order: look at its two children too.
        least = min((node.bound for node in self._open[:3]), default=math.inf)
        least = self.costs.round_up(least) if least < self.costs.ceiling else math.inf
        self.board.prove(min(least, self._least_closed), by)
