"""Diving: fix the master's heaviest points, price what is left, and back up at a dead end. It proves nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from milebound.decomposition.blocks.board import WHOLE, BlockBoard, patterns
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.propagation import propagated
from milebound.decomposition.blocks.restriction import BlockRestriction, Point
from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.cost_range import CostRange
from milebound.decomposition.stabilisation import BoundStabiliser
from milebound.runtime.deadlines import Deadline

_CHOICES = 3  # at each step


@dataclass
class BlockDive:
    board: BlockBoard
    master: BlockMaster
    generation: ColumnGeneration
    stabiliser: BoundStabiliser
    costs: CostRange
    chance: np.random.Generator

    def run(self, start: BlockRestriction, deadline: Deadline, dead_ends: int, noise: float) -> None:
        """Depth first, until a better solution is found or after so many dead ends. `noise` blurs the weights."""
        before, scribe = self.board.cost, self.generation.scribe
        self.generation.scribe = self.board.scribe.aside("dive")
        path: list[Iterator[BlockRestriction]] = [iter([start])]
        while path and dead_ends > 0 and self.board.cost == before and not deadline.passed:
            restriction = next(path[-1], None)
            if restriction is None:
                path.pop()
            elif (relaxation := self._relaxed(restriction, deadline)) is None:
                dead_ends -= 1
            elif not self.board.round_off(relaxation, restriction.fixed, "dive"):
                path.append(self._steps(replace(restriction, duals=self.stabiliser.centre), relaxation, noise))
        self.generation.scribe = scribe

    def _relaxed(self, restriction: BlockRestriction, deadline: Deadline) -> BlockRelaxation | None:
        cutoff = self.board.cutoff
        self.master.restrict(restriction)
        self.stabiliser.restart(self.costs.just_rounding_to(cutoff), precise=False)
        converged = self.generation.converge(deadline, lambda bound: self.costs.round_up(bound) >= cutoff)
        if (
            converged is None
            or converged.relaxation.uses_artificials
            or self.costs.round_up(converged.proof.bound) >= cutoff
        ):
            return None
        return converged.relaxation  # type: ignore[no-any-return]

    def _steps(
        self, restriction: BlockRestriction, relaxation: BlockRelaxation, noise: float
    ) -> Iterator[BlockRestriction]:
        """All that is whole is fixed together with one point that is not. Last come the master's integer variables."""
        structure, whole, fractional = self.master.structure, [], []
        for family, span in enumerate(structure.spans[:-1]):
            free = structure.integer[span] & (restriction.lower[span] < restriction.upper[span])
            for values, weight in zip(*patterns(relaxation, family), strict=True):
                if values[free].any() or (free.any() and structure.families[family].single):
                    if count := math.floor(weight + WHOLE):
                        whole.append((Point(family, values), count))
                    if (part := (weight + WHOLE) % 1 - WHOLE) > WHOLE:
                        fractional.append((part * (1 + noise * self.chance.standard_normal()), Point(family, values)))
        fractional.sort(key=lambda entry: -entry[0])
        for _, point in fractional[:_CHOICES]:
            yield self._fixing(restriction, [*whole, (point, 1)])
        if not fractional:
            own = structure.spans[-1]
            for (index,) in list(most_fractional(np.where(structure.integer[own], relaxation.own, 0)))[-1:]:
                sides = restriction.split_variable(own.start + index, relaxation.own[index], "")
                yield from sides[:: 1 if relaxation.own[index] % 1 < 0.5 else -1]

    def _fixing(self, restriction: BlockRestriction, points: list[tuple[Point, int]]) -> BlockRestriction:
        """A block without a twin keeps its continuous variables free."""
        structure, fixed = self.master.structure, list(restriction.fixed)
        lower, upper = restriction.lower.copy(), restriction.upper.copy()
        for point, count in points:
            span = structure.spans[point.family]
            if structure.families[point.family].single:
                integer = structure.integer[span]
                lower[span][integer] = upper[span][integer] = point.values[integer]
            else:
                fixed.append((point, count))
        return propagated(structure, replace(restriction, lower=lower, upper=upper, fixed=tuple(fixed)))
