"""The best solution and the best bound known for a model with blocks."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from milebound.data.result import cutoff_for
from milebound.data.scribe import Scribe
from milebound.decomposition.blocks.master import BlockRelaxation
from milebound.decomposition.blocks.restriction import Point
from milebound.models.blocks.programs import program_in_copies
from milebound.models.blocks.structure import BlockSolution, Structure
from milebound.models.gateway.polish import polished
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

WHOLE = 1e-6


class BlockBoard:
    """`on_solution` has the last word on a solution, and may refuse it."""

    def __init__(
        self,
        structure: Structure,
        gap: float,
        scribe: Scribe,
        on_solution: Callable[[BlockSolution, str], bool],
        on_bound: Callable[[float, str], None],
    ) -> None:
        self.structure, self.scribe, self._gap = structure, scribe, gap
        self.solution: BlockSolution | None = None
        self.columns: Sequence[Point] = ()
        self.cost, self.bound = math.inf, -math.inf
        self._on_solution, self._on_bound = on_solution, on_bound

    def offer(self, solution: BlockSolution, by: str, polish: bool = False) -> bool:
        """Keep the solution if it is one, and the best so far. With `polish`, its continuous values are solved for."""
        structure = self.structure
        solution = _merged(_without_surplus(structure, solution))
        if not structure.integer.all() and (polish or not structure.admits(solution)):
            solution = _polished(structure, solution)
        cost = structure.objective(solution)
        if cost >= self.cost - 1e-12 * abs(cost) or not (
            structure.admits(solution) and self._on_solution(solution, by)
        ):
            return False
        self.solution, self.cost = solution, cost
        self.columns = [Point(family, values) for family, values, _ in solution.points]
        return True

    def round_off(
        self, relaxation: BlockRelaxation, fixed: Sequence[tuple[Point, int]] = (), by: str = "master"
    ) -> bool:
        solution = whole_solution(relaxation)
        if solution is None:
            return False
        points = [*solution.points, *((point.family, point.values, count) for point, count in fixed)]
        return self.offer(BlockSolution(points, solution.own), by, polish=bool(fixed))

    def prove(self, bound: float, by: str) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_bound(bound, by)

    @property
    def cutoff(self) -> float:
        return cutoff_for(self.cost, self._gap)

    @property
    def closed(self) -> bool:
        return self.bound >= self.cutoff


def patterns(relaxation: BlockRelaxation, family: int) -> tuple[Floats, Floats]:
    """A family's points that differ in an integer variable, each the mean of those that do not, and their weights."""
    structure, support = relaxation.structure, relaxation.support
    members, integer = (support.families == family) & ~support.rays, structure.integer[structure.spans[family]]
    values, weights = support.values[members, : len(integer)], relaxation.weights[members]
    if integer.all() or not len(values):
        return values, weights
    kinds, kind = np.unique(values * integer, axis=0, return_inverse=True)
    sums, totals = np.zeros_like(kinds), np.bincount(kind.ravel(), weights).astype(np.float64)
    np.add.at(sums, kind.ravel(), values * weights[:, None])
    return np.where(integer, kinds, sums / totals[:, None]), totals


def whole_solution(relaxation: BlockRelaxation) -> BlockSolution | None:
    structure, total = relaxation.structure, relaxation.total
    rounded = np.where(structure.integer, total.round(), total) + 0.0
    if relaxation.uses_artificials or np.abs(rounded - total).max(initial=0) > WHOLE:
        return None
    points = []
    for number, (family, span) in enumerate(zip(structure.families, structure.spans, strict=False)):
        if family.single:
            points.append((number, rounded[span].clip(structure.lower[span], structure.upper[span]), 1))
            continue
        values, weights = patterns(relaxation, number)
        if np.abs(weights - weights.round()).max(initial=0) > WHOLE:
            return None
        rays = (relaxation.support.families == number) & relaxation.support.rays
        along = relaxation.weights[rays] @ relaxation.support.values[rays, : len(family.labels)] / max(1, weights.sum())
        points += [
            (number, point + along, round(weight))
            for point, weight in zip(values, weights.tolist(), strict=True)
            if weight > 0.5
        ]
    return BlockSolution(points, rounded[structure.spans[-1]])


def _without_surplus(structure: Structure, solution: BlockSolution) -> BlockSolution:
    """The master lets several blocks take an item that all but one can drop."""
    if not structure.droppable_rows.any():
        return solution
    surplus = np.where(structure.droppable_rows, (structure.linking @ structure.total(solution)).round() - 1, 0)
    if surplus.max() <= 0:
        return solution
    columns = structure.by_columns
    row_of = np.where(np.diff(columns.indptr) == 1, np.append(columns.indices, 0)[columns.indptr[:-1]], len(surplus))
    surplus = np.append(surplus, 0)

    def trimmed() -> Iterator[tuple[int, Floats, int]]:
        for family, values, count in solution.points:
            rows = row_of[structure.spans[family]]
            while count and (dropped := (values > 0) & (surplus[rows] > 0)).any():
                surplus[rows[dropped]] -= 1
                count -= 1
                yield family, np.where(dropped, 0.0, values), 1
            if count:
                yield family, values, count

    return BlockSolution(list(trimmed()), solution.own)


def _merged(solution: BlockSolution) -> BlockSolution:
    counts: Counter[tuple[int, bytes]] = Counter()
    for family, values, count in solution.points:
        counts[family, (values + 0.0).tobytes()] += count
    return BlockSolution([(family, np.frombuffer(raw), count) for (family, raw), count in counts.items()], solution.own)


def _polished(structure: Structure, solution: BlockSolution) -> BlockSolution:
    families, points, counts = zip(*solution.points, strict=True) if solution.points else ((), (), ())
    program, given = program_in_copies(structure, families, counts), np.concatenate([*points, solution.own])
    values = polished(program, given, Deadline(5))
    if values is None:
        return solution
    *parts, own = np.split(
        np.where(program.integer, given, values), np.cumsum([len(point) for point in points], dtype=np.int64)
    )
    return BlockSolution(list(zip(families, parts, counts, strict=True)), own)
