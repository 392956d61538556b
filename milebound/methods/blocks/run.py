"""One decomposition in progress. It holds the best solution and bound at all times, so it can be stopped at any."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from milebound.data.errors import ContradictionError
from milebound.data.result import Event, is_proven
from milebound.data.trace import Trace, Tracer
from milebound.decomposition.blocks.board import BlockBoard
from milebound.decomposition.blocks.packing import compile_packing
from milebound.decomposition.blocks.tree import BlockOptions, BlockTree
from milebound.methods.blocks.outcome import Decomposition, DecompositionStatus
from milebound.methods.blocks.scribe import BlockScribe, named_values
from milebound.methods.run import Options, Progress
from milebound.models.blocks.programs import directions_of, lp_relaxation
from milebound.models.blocks.structure import BlockSolution, Structure
from milebound.runtime.deadlines import Deadline


class BlockRun:
    def __init__(self, name: str, options: Options, progress: Progress | None) -> None:
        compile_packing()  # before the clock starts
        self.name, self.options, self.progress = name, options, progress
        self.deadline, self._started = Deadline(options.time_limit), time.monotonic()
        self.plan: BlockSolution | None = None
        self.bound: float | None = None
        """In the sense that is minimised, as `cost` is."""
        self.cost: float | None = None
        self.statistics: dict[str, Any] = {}
        self.error: str | None = None
        self.doubts: list[str] = []
        self.tracer = Tracer(
            clock=lambda: time.monotonic() - self._started, on_round=getattr(progress, "on_round", None)
        )
        self.preparing, self.needs_answer, self.extension = False, False, Deadline(0)
        self._structure: Structure | None = None
        self._tree: BlockTree | None = None
        self._unbounded = False
        self._history: list[Event] = []

    def solve(
        self,
        structure: Structure,
        settings: BlockOptions,
        confirms: Callable[[BlockSolution], float | None],
        prepare: Callable[[BlockTree], None],
    ) -> None:
        """`confirms` gives a solution's cost by the user's own model, and `prepare` adds their columns and pricing."""
        self._structure, self.tracer.sign = structure, structure.sign
        self.statistics.update(blocks=sum(f.most for f in structure.families), families=len(structure.families))
        if structure.has_crossed_limits:
            self.bound = math.inf
            self._record("bound", "reading")
            return
        relaxation = lp_relaxation(structure, self.deadline.share(0.03))
        if relaxation.unbounded and structure.families[0].most == math.inf:
            relaxation = relaxation._replace(unbounded=self._whole_columns_gain_for_ever(structure, settings))
        searched = structure
        if relaxation.unbounded:  # then so is the model, if it has any solution at all
            families = [replace(f, program=replace(f.program, cost=0 * f.program.cost)) for f in structure.families]
            searched = replace(structure, cost=np.zeros_like(structure.cost), families=families)

        def keep(solution: BlockSolution, by: str) -> bool:
            cost = confirms(solution)
            if cost is None or not is_proven(cost, structure.objective(solution)):
                self.statistics["rejected_solutions"] = self.statistics.get("rejected_solutions", 0) + 1
                return False
            self.plan, self._unbounded = solution, relaxation.unbounded
            if not relaxation.unbounded:
                self.cost = cost
                self._record("plan", by)
            return True

        def prove(bound: float, by: str) -> None:
            if bound == math.inf or (abs(bound) < 1e300 and not relaxation.unbounded):
                self.bound = bound
                self._record("bound", by)

        board = BlockBoard(searched, self.options.gap, BlockScribe(self.tracer), keep, prove)
        tree = BlockTree(board, settings, relaxation.duals)
        self._tree = tree
        prepare(tree)
        tree.solve(self.deadline)

    def _whole_columns_gain_for_ever(self, structure: Structure, settings: BlockOptions) -> bool:
        """The LP relaxation may gain by repeating a fractional column, which does not exist."""
        unheard = BlockScribe(Tracer(clock=time.monotonic))
        tree = BlockTree(BlockBoard(directions_of(structure), 0, unheard, lambda *_: False, lambda *_: None), settings)
        tree.generation.converge(self.deadline, lambda _: False)
        best = tree.generation.latest
        return best is not None and not best.uses_artificials and best.value < -10 * tree.master.tolerance

    def fail(self, error: str) -> None:
        self.error = self.error or error

    def _record(self, moved: Literal["plan", "bound"], by: str) -> None:
        if self.cost is not None and self.bound is not None and self.bound > self.cost:
            if not is_proven(self.cost, self.bound):
                cost, bound = self._turned(self.cost), self._turned(self.bound)
                raise ContradictionError(f"After {by}, a checked solution of {cost} contradicts the bound {bound}.")
            self.bound = self.cost
        seconds = time.monotonic() - self._started
        event = Event(
            seconds=seconds, objective=self._turned(self.cost), bound=self._turned(self.bound), moved=moved, by=by
        )
        self._history.append(event)
        if self.progress:
            self.progress(event)

    def _turned(self, value: float | None) -> float | None:
        return self.tracer.sign * value + 0.0 if value is not None and math.isfinite(value) else None

    def _status(self) -> DecompositionStatus:
        if self._unbounded:
            return "unbounded"
        if self.cost is None:
            return "infeasible" if self.bound == math.inf else "unknown"
        return "optimal" if self.bound is not None and is_proven(self.cost, self.bound) else "feasible"

    def outcome(self, interrupted: bool) -> Decomposition:
        tree, structure, statistics, status = self._tree, self._structure, dict(self.statistics), self._status()
        if tree:
            statistics.update(nodes=tree.nodes, pricing_rounds=tree.generation.rounds, columns=len(tree.master.columns))
        if self.doubts and status in ("feasible", "unknown"):
            statistics["withheld"] = f"A solver's proof was withheld. {self.doubts[-1]}"
        chosen = [
            {
                "block": family.name,
                "values": named_values(family, values),
                "cost": self._turned(float(family.program.cost @ values)),
                "count": count,
            }
            for number, values, count in (self.plan.points if self.plan and structure else ())
            for family in [structure.families[number]]  # type: ignore[union-attr]
        ]
        root = tree.lp_bound if tree and tree.board.structure is structure else None
        return Decomposition(
            name=self.name,
            status=status,
            objective=self._turned(self.cost),
            bound=self._turned(self.bound),
            root_bound=self._turned(root),
            seconds=time.monotonic() - self._started,
            interrupted=interrupted,
            error=self.error,
            statistics=statistics,
            history=tuple(self._history),
            loop=self.tracer.trace() or Trace(),
            chosen=tuple(chosen),
        )
