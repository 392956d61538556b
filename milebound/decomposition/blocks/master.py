"""The Dantzig-Wolfe master of a `Structure`, kept live in HiGHS.

Rows are the linking rows, one for each family's number of blocks, and the node's branch rows. Columns are two
artificial variables for each linking row and one for each family, one for all branch rows, the model's own variables,
and the points.

Artificial variables first have a price, which steadies the duals. If they stay in use as it rises, the objective is
dropped: then either pricing proves that the node has no solution, or they vanish and are barred.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from milebound.decomposition.blocks.points import PointList, Points
from milebound.decomposition.blocks.restriction import BlockRestriction, BranchRow, Point
from milebound.decomposition.interfaces import Box, Relaxation
from milebound.decomposition.master.simplex import DUAL_SIMPLEX, PRIMAL_SIMPLEX, optimise, packed, value_after
from milebound.models.blocks.structure import Structure
from milebound.models.gateway import empty_highs
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline

_TRIAL_PIVOTS = 30
_DEAREST_ARTIFICIAL = 100  # times its first price
_UNUSED = 1e-7  # a smaller value of an artificial variable is a rounding error


class _Phase(Enum):
    PRICED = "artificial variables have a price"
    FEASIBILITY = "only they have one"
    STRICT = "they are barred"


@dataclass(frozen=True)
class BlockRelaxation(Relaxation):
    support: Points
    weights: Floats
    own: Floats
    structure: Structure

    @cached_property
    def total(self) -> Floats:
        total = self.weights @ self.support.totals(self.structure)
        total[self.structure.spans[-1]] = self.own
        return np.asarray(total)


class BlockMaster:
    def __init__(self, structure: Structure, guess: Floats | None = None) -> None:
        """`guess` has duals for the linking rows, as the model states them."""
        self.structure, self.offset = structure, structure.offset
        self.restriction, self.box = BlockRestriction.none(structure), None
        self.link_count = links = len(structure.row_lower)
        self.fixed_rows = links + len(structure.families)
        # HiGHS's tolerances are absolute, so each row and the costs are brought to one size, whatever their units.
        self.row_units = _row_units(structure.linking)
        self.linking = csr_array(diags_array(1 / self.row_units) @ structure.linking)
        self._transposed = csr_array(self.linking.T)
        self._sizes, self._endless = abs(self._transposed), structure.upper - structure.lower > 1e6
        self.guess = np.zeros(links) if guess is None else guess * self.row_units
        self._base_artificial_cost = self._artificial_cost = _first_artificial_cost(structure, self.linking, self.guess)
        self._scale = 2.0 ** round(math.log2(100 / self._artificial_cost))
        self.tolerance = 2e-7 / self._scale
        self._phase, self._enabled = _Phase.PRICED, np.zeros(0, dtype=np.bool_)
        self._width = max(len(family.labels) for family in structure.families)
        self._points, self._costs, self._faults = PointList(self._width), np.zeros(0), np.zeros(0, dtype=np.int64)
        self._keys: list[bytes] = []
        self._known: set[bytes] = set()
        self._first_own = links + self.fixed_rows + 1
        self._first_point = self._first_own + len(structure.own_names)
        self._highs, self._strategy = self._without_points(), DUAL_SIMPLEX
        self.restrict(self.restriction)

    box: Box | None

    @property
    def columns(self) -> Points:
        return self._points.all

    @property
    def enabled(self) -> Bools:
        return self._enabled

    @property
    def seeks_feasibility(self) -> bool:
        """The objective counts for nothing now, so a Lagrangian bound above zero shows that there is no solution."""
        return self._phase is _Phase.FEASIBILITY

    def _without_points(self) -> Any:
        highs, links, rows, own = empty_highs(), self.link_count, self.fixed_rows, self.structure.spans[-1]
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)  # it would be done again after each batch of columns
        highs.addRows(rows, np.zeros(rows), np.zeros(rows), *packed(np.zeros((rows, 0))))
        own_part = vstack([self.linking[:, own], csr_array((rows - links, own.stop - own.start))])
        matrix = csr_array(hstack([eye_array(rows), -eye_array(rows, links), csr_array((rows, 1)), own_part]).T)
        zeros = np.zeros(self._first_point)
        highs.addCols(len(zeros), zeros, zeros, zeros + np.inf, *_packed_sparse(matrix))
        return highs

    def restrict(self, restriction: BlockRestriction) -> None:
        """Move to another node of the tree."""
        structure, highs, old, points = self.structure, self._highs, self.restriction, self.columns
        changed = np.flatnonzero((restriction.lower != old.lower) | (restriction.upper != old.upper))
        self._faults += points.faults(restriction, structure, changed) - points.faults(old, structure, changed)
        self.restriction, enabled = restriction, (self._faults == 0) & points.keep_pairs(restriction)
        switched = np.flatnonzero(enabled != self._enabled).astype(np.int32)
        upper, self._enabled = np.where(enabled[switched], np.inf, 0.0), enabled
        highs.changeColsBounds(len(switched), switched + self._first_point, np.zeros(len(switched)), upper)
        own, span = np.arange(self._first_own, self._first_point, dtype=np.int32), structure.spans[-1]
        highs.changeColsBounds(len(own), own, restriction.lower[span], restriction.upper[span])
        self._replace_branch_rows(old.rows, restriction.rows)
        self._set_limits()
        self._enter(_Phase.PRICED, self._base_artificial_cost)
        self._strategy = DUAL_SIMPLEX

    def _replace_branch_rows(self, old: Sequence[BranchRow], new: Sequence[BranchRow]) -> None:
        shared = next(
            (k for k, pair in enumerate(zip(old, new, strict=False)) if pair[0] != pair[1]), min(len(old), len(new))
        )
        if len(old) > shared:
            stale = np.arange(shared, len(old), dtype=np.int32) + self.fixed_rows
            self._highs.deleteRows(len(stale), stale)
        if added := new[shared:]:
            matrix = np.zeros((len(added), self._first_point + len(self.columns)))
            matrix[:, self._first_own - 1] = 1
            matrix[:, self._first_point :] = [self.columns.in_row(row, self.structure) for row in added]
            least = np.array([row.least for row in added], dtype=np.float64)
            self._highs.addRows(len(added), least, least + np.inf, *packed(matrix))

    def _set_limits(self) -> None:
        """Of all rows, less what a dive has fixed."""
        structure, rows, families = self.structure, self.restriction.rows, self.structure.families
        highest = np.where(structure.droppable_rows, np.inf, structure.row_upper)
        lower = np.concatenate(
            [structure.row_lower / self.row_units, [f.fewest for f in families], [row.least for row in rows]]
        )
        upper = np.concatenate([highest / self.row_units, [f.most for f in families], [np.inf] * len(rows)])
        self.offset = structure.offset
        if self.restriction.fixed:
            points, counts = zip(*self.restriction.fixed, strict=True)
            costs, matrix = (np.array(counts) @ part for part in self._described(Points.of(points, self._width)))
            lower, upper, self.offset = lower - matrix, upper - matrix, self.offset + float(costs)
        self.row_lower, self.row_upper = lower, upper
        self._highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def _enter(self, phase: _Phase, artificial_cost: float, left: Floats | None = None) -> None:
        """`left` is how much of each artificial variable is left for rounding errors, where they are barred."""
        was_costless, links = self.seeks_feasibility, self.link_count
        self._phase, self._artificial_cost = phase, artificial_cost
        costs = np.full(self._first_own, 0.0 if phase is _Phase.STRICT else artificial_cost)
        if self.box is not None and phase is _Phase.PRICED:
            centre = self.box.centre.clip(-artificial_cost, artificial_cost)
            costs[:links] = np.minimum(artificial_cost, centre + self.box.width)
            costs[self.fixed_rows : self.fixed_rows + links] = np.minimum(artificial_cost, self.box.width - centre)
        self._at_the_box = (costs < artificial_cost) & (phase is _Phase.PRICED)
        weight = float(not self.seeks_feasibility)
        rest = [
            self.structure.cost[self.structure.spans[-1]],
            self._costs[: None if was_costless != (not weight) else 0],
        ]
        costs = np.concatenate([costs, weight * np.concatenate(rest)]) * self._scale
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        artificials = np.arange(self._first_own, dtype=np.int32)
        upper = np.full(len(artificials), np.inf) if left is None else left
        self._highs.changeColsBounds(len(artificials), artificials, np.zeros(len(artificials)), upper)
        self._strategy = PRIMAL_SIMPLEX

    def set_box(self, box: Box | None) -> None:
        self.box = box
        if self._phase is _Phase.PRICED:
            self._enter(self._phase, self._artificial_cost)

    def raise_low_artificial_cost(self) -> bool:
        return False

    def raise_artificial_cost(self) -> bool:
        if self._phase is not _Phase.PRICED:
            return False
        if self._artificial_cost < _DEAREST_ARTIFICIAL * self._base_artificial_cost:
            self._enter(_Phase.PRICED, 10 * self._artificial_cost)
        else:
            self._enter(_Phase.FEASIBILITY, self._base_artificial_cost)
        return True

    def within_restriction(self, points: Sequence[Point]) -> list[Point]:
        new, structure, restriction = Points.of(points, self._width), self.structure, self.restriction
        narrowed = np.flatnonzero((restriction.lower != structure.lower) | (restriction.upper != structure.upper))
        return list(compress(points, new.keep_pairs(restriction) & (new.faults(restriction, structure, narrowed) == 0)))

    def add_columns(self, points: Iterable[Point], duals: Floats | None = None) -> int:
        """Add the new ones within the restriction. With duals, all must be, and only improving ones are added."""
        if duals is None:
            points = self.within_restriction(list(points))
        fresh = {key: point for point in points if (key := _key(point)) not in self._known}
        if not fresh:
            return 0
        new, weight = Points.of(list(fresh.values()), self._width), float(not self.seeks_feasibility)
        costs, matrix = self._described(new)
        wanted = (
            np.ones(len(new), dtype=np.bool_) if duals is None else weight * costs - matrix @ duals < -self.tolerance
        )
        if count := int(wanted.sum()):
            bounds = np.zeros(count), np.full(count, np.inf)
            self._highs.addCols(count, weight * costs[wanted] * self._scale, *bounds, *packed(matrix[wanted]))
            self._points.append(new.where(wanted))
            self._keys += (key for key, kept in zip(fresh, wanted.tolist(), strict=True) if kept)
            self._known.update(self._keys[-count:])
            self._costs, self._faults = (
                np.append(self._costs, costs[wanted]),
                np.append(self._faults, np.zeros(count, np.int64)),
            )
            self._enabled, self._strategy = np.append(self._enabled, np.ones(count, dtype=np.bool_)), PRIMAL_SIMPLEX
        return count

    def _described(self, points: Points) -> tuple[Floats, Floats]:
        """Their costs, and their coefficients as [point, row]."""
        structure, totals = self.structure, points.totals(self.structure)
        matrix = np.zeros((len(points), self.fixed_rows + len(self.restriction.rows)))
        matrix[:, : self.link_count] = (totals @ self._transposed).toarray()
        matrix[np.arange(len(points)), self.link_count + points.families] = ~points.rays
        for number, row in enumerate(self.restriction.rows, self.fixed_rows):
            matrix[:, number] = points.in_row(row, structure)
        return totals @ structure.cost, matrix

    def reduced_costs(self, duals: Floats) -> Floats:
        points, structure = self.columns, self.structure
        reduced = (
            points.totals(structure) @ self.variable_costs(duals)
            - ~points.rays * duals[self.link_count + points.families]
        )
        for row, dual in zip(self.restriction.rows, duals[self.fixed_rows :], strict=True):
            if not isinstance(row.counted, int):
                reduced -= dual * points.in_row(row, structure)
        return np.asarray(reduced)

    def variable_costs(self, duals: Floats) -> Floats:
        """Each variable's reduced cost, by the linking rows and the branches on its total."""
        own, linking = float(not self.seeks_feasibility) * self.structure.cost, duals[: self.link_count]
        costs = own - self._transposed @ linking
        for row, dual in zip(self.restriction.rows, duals[self.fixed_rows :].tolist(), strict=True):
            if isinstance(row.counted, int):
                costs[row.counted] -= row.sign * dual
        if self._endless.any():
            # That of a basic variable is zero but for rounding, which a variable without bounds would make infinite.
            noise = 1e-10 * (np.abs(own) + self._sizes @ np.abs(linking)) + 1e-6 * self.tolerance
            costs[self._endless & (np.abs(costs) < noise)] = 0
        return np.asarray(costs)

    def _remove(self, unwanted: Bools) -> None:
        indices = np.flatnonzero(unwanted).astype(np.int32) + self._first_point
        self._highs.deleteCols(len(indices), indices)
        self._points.keep(~unwanted)
        self._costs, self._faults = self._costs[~unwanted], self._faults[~unwanted]
        self._enabled = self._enabled[~unwanted]
        self._keys = [key for key, gone in zip(self._keys, unwanted.tolist(), strict=True) if not gone]
        self._known = set(self._keys)

    def remove_disabled_columns(self) -> None:
        self._remove(~self._enabled)

    def keep_cheapest_columns(self, most: int, duals: Floats) -> None:
        """If there are more than `most` points, keep about half as many; pricing brings back any that are missed."""
        if len(self.columns) > most and self._phase is _Phase.PRICED:
            reduced = self.reduced_costs(duals)
            reduced = np.where(self._enabled, reduced, np.abs(reduced) + 2 * self.tolerance)
            self._remove((reduced > max(np.sort(reduced)[most // 2 - 1], self.tolerance)) & ~self.columns.rays)

    def solve(self, deadline: Deadline) -> BlockRelaxation | None:
        """None if time ran out or HiGHS failed."""
        while not optimise(self._highs, self._strategy, deadline):
            # A ray or an own variable may gain more than it costs to break its rows.
            if self._highs.getModelStatus().name != "kUnbounded" or self._phase is not _Phase.PRICED:
                return None
            if self.box is None:
                self.raise_artificial_cost()
            self.set_box(None)
        solution = self._highs.getSolution()
        artificials, own, weights = np.split(np.array(solution.col_value), [self._first_own, self._first_point])
        in_use = (artificials > _UNUSED) & (self._phase is not _Phase.STRICT)
        if self.seeks_feasibility and not in_use.any():
            self._enter(_Phase.STRICT, self._base_artificial_cost, artificials.clip(0))
            return self.solve(deadline)
        duals, span = self.feasible(np.array(solution.row_dual) / self._scale), self.structure.spans[-1]
        value, used = self._highs.getObjectiveValue() / self._scale + self.offset, weights > 1e-9
        own = own.clip(self.restriction.lower[span], self.restriction.upper[span])
        states = bool(in_use.any()), bool((in_use & self._at_the_box).any())
        return BlockRelaxation(value, duals, *states, self.columns.where(used), weights[used], own, self.structure)

    def feasible(self, duals: Floats) -> Floats:
        """A dual of the wrong sign, however small, would make the Lagrangian bound infinite."""
        return np.where(((duals > 0) & np.isinf(self.row_lower)) | ((duals < 0) & np.isinf(self.row_upper)), 0.0, duals)

    def estimates(self, sides: Iterable[BlockRestriction], deadline: Deadline) -> list[float]:
        """What each would raise the present optimum to, as far as a few dual pivots show."""
        home, basis, values = self.restriction, self._highs.getBasis(), []
        for side in sides:
            if side.rows != home.rows:
                self.restrict(home)
            if self.restriction.rows == home.rows:
                self._highs.setBasis(basis)
            self.restrict(side)
            values.append(value_after(self._highs, _TRIAL_PIVOTS, deadline) / self._scale + self.offset)
        self.restrict(home)
        self._highs.setBasis(basis)
        return values

    # It has no cuts.

    def add_rows(self, rows: Iterable[Any]) -> int:
        return 0

    def remove_slack_rows(self, relaxation: Any) -> None:
        pass

    def remove_non_robust_rows(self) -> bool:
        return False


def _key(point: Point) -> bytes:
    used = np.flatnonzero(point.values)
    return np.concatenate([[point.family, point.ray], used, point.values[used]]).tobytes()


def _packed_sparse(matrix: csr_array) -> tuple[Any, ...]:
    return (
        matrix.nnz,
        matrix.indptr[:-1].astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(np.float64),
    )


def _row_units(linking: csr_array) -> Floats:
    """A power of two near each row's middle coefficient."""
    sizes, counts = np.abs(linking.data), np.diff(linking.indptr)
    ranked = np.append(sizes[np.lexsort((sizes, np.repeat(np.arange(len(counts)), counts)))], 1.0)
    middle = ranked[np.where(counts > 0, linking.indptr[:-1] + (counts - 1) // 2, -1)]
    return np.asarray(np.exp2(np.round(np.log2(middle))))


def _first_artificial_cost(structure: Structure, linking: csr_array, guess: Floats) -> float:
    """Above the duals, as far as they can be foreseen."""
    costs = np.abs(structure.cost[structure.cost != 0])
    usual = float(np.median(costs)) if len(costs) else 0.0
    return 4 * max(usual, float(np.abs(guess).max(initial=0))) or 1.0
