"""Blocks that are knapsacks, perhaps with conflicts, once a few switches such as "this bin is used" are set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from milebound.decomposition.blocks.packing_kernels import Knapsack, PackingSpace, best_profits, pack
from milebound.decomposition.blocks.restriction import Pair
from milebound.models.blocks.structure import matrix_of
from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Bools, Floats, Ints

_MOST_SWITCHES, _MOST_CELLS, _MOST_CONFLICTING = 2, 2_000_000, 4000
_NO_CONFLICTS = np.zeros((0, 0), dtype=np.bool_)


class NotAPacking(Exception):
    """The block, with a node's branches, needs a MIP."""


@dataclass(frozen=True, eq=False)
class Packing:
    """The points are `base` plus any items that fit. An entry gives an item an amount of one variable."""

    base: Floats
    entry_items: Ints
    entry_variables: Ints
    entry_amounts: Floats
    sack: Knapsack
    space: PackingSpace

    def cheapest(self, costs: Floats, wanted: int, work: int, below: float) -> tuple[list[Floats], float]:
        """The cheapest point found, further ones of other items that cost less than `below`, and a bound on all."""
        profits, fixed = self._profits(costs), float(costs @ self.base)
        items = np.flatnonzero(profits > 0)
        items = items[np.argsort(-profits[items] / (self.sack.weights[items] + 1e-9), kind="stable")]
        packings = np.empty((wanted, len(profits)), dtype=np.bool_)
        count, most = pack(self.sack, profits, items, self.space, work, packings, fixed - below)
        return [self._point(chosen) for chosen in packings[:count]], fixed - most

    def cheapest_at(self, costs: Floats) -> Floats:
        """[0 or 1, variable]: for each binary, no point with that value costs less."""
        profits, fixed = self._profits(costs), float(costs @ self.base)
        without, taken = np.empty((2, len(profits)))
        best_profits(self.sack, profits, np.arange(len(profits)), self.space, without, taken)
        least = np.where(np.arange(2)[:, None] == self.base, fixed - self.space.table[0, -1], np.inf)
        least[:, self.entry_variables] = -np.inf
        flips = np.flatnonzero(
            (np.abs(self.entry_amounts) == 1) & (np.bincount(self.entry_variables)[self.entry_variables] == 1)
        )
        variables, items = self.entry_variables[flips], self.entry_items[flips]
        unflipped = (self.entry_amounts[flips] < 0).astype(np.int64)
        least[unflipped, variables], least[1 - unflipped, variables] = fixed - without[items], fixed - taken[items]
        return least

    def _profits(self, costs: Floats) -> Floats:
        gains = -costs[self.entry_variables] * self.entry_amounts
        return np.bincount(self.entry_items, gains, len(self.sack.weights)).astype(np.float64)

    def _point(self, chosen: Bools) -> Floats:
        return self.base + np.bincount(
            self.entry_variables, chosen[self.entry_items] * self.entry_amounts, len(self.base)
        )


class PackingForm:
    """A block's rows, each turned into an upper limit."""

    def __init__(self, program: Program) -> None:
        matrix, upper, lower = matrix_of(program), np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        self._matrix = csr_array(vstack([matrix[upper], -matrix[lower]]))
        limits = np.concatenate([program.row_upper[upper], -program.row_lower[lower]])
        self._limits = limits + 1e-9 + 1e-14 * np.abs(limits)  # 0.1 and 0.2 fit into 0.3
        self._makes_room = np.bincount(self._matrix.indices, self._matrix.data < 0, len(program.cost)) > 0
        self._first_row, self._integer = self._matrix[:1].toarray().ravel(), program.integer

    def packings(self, lower: Floats, upper: Floats, pairs: Sequence[Pair]) -> list[Packing]:
        """One for each setting of the switches that leaves a point. Otherwise NotAPacking."""
        free = lower < upper
        if np.isinf([lower, upper]).any() or (free & ~self._integer).any():
            raise NotAPacking
        if (lower > upper).any():
            return []
        if len(self._limits) == 1 and not pairs:
            return self._plain_knapsack(lower, upper)
        switches = np.flatnonzero(free & self._makes_room)
        if len(switches) > _MOST_SWITCHES or (upper - lower)[switches].max(initial=0) > 1:
            raise NotAPacking
        return [packing for bounds in _settings(lower, upper, switches) if (packing := self._packing(*bounds, pairs))]

    def _plain_knapsack(self, lower: Floats, upper: Floats) -> list[Packing]:
        """A variable that makes room is counted down from its upper bound."""
        base = np.where(self._makes_room, upper, lower)
        if (room := float(self._limits[0] - self._first_row @ base)) < 0:
            return []
        variables, _, amounts = _digits(upper - lower)
        amounts[self._makes_room[variables]] *= -1
        weights = self._first_row[variables] * amounts
        fits = weights <= room
        sack = _knapsack_of(weights[fits], room, _NO_CONFLICTS)
        return [Packing(base, np.arange(len(sack.weights)), variables[fits], amounts[fits], sack, _space(sack))]

    def _packing(self, lower: Floats, upper: Floats, pairs: Sequence[Pair]) -> Packing | None:
        joined = np.array([pair[:2] for pair in pairs if pair.together], dtype=np.int64).reshape(-1, 2).T
        apart = np.array([pair[:2] for pair in pairs if not pair.together], dtype=np.int64).reshape(-1, 2).T
        bundle = np.arange(len(lower))
        if joined.size:
            bundle = connected_components(
                csr_array((np.ones(joined.shape[1]), tuple(joined)), (len(lower),) * 2), directed=False
            )[1]
            lower, upper = _extreme(np.maximum, lower, bundle), _extreme(np.minimum, upper, bundle)
        base, matrix, limits = lower, self._matrix, self._limits
        if apart.size:
            rows = np.tile(np.arange(apart.shape[1]), 2)
            matrix = vstack(
                [matrix, csr_array((np.ones(apart.size), (rows, apart.ravel())), (apart.shape[1], len(lower)))]
            )
            limits = np.append(limits, np.ones(apart.shape[1]))
        room = limits - matrix @ base
        if (lower > upper).any() or (room < 0).any():
            return None
        variables, digits, amounts = _digits(upper - lower)
        items = np.unique(bundle[variables] * 2048 + digits, return_inverse=True)[1]  # what goes together is one item
        uses = (matrix @ csr_array((amounts, (variables, items)), (len(lower), items.max(initial=-1) + 1))).tocoo()
        fits = np.bincount(uses.col, uses.data > room[uses.row], uses.shape[1]) == 0
        number, kept, used = np.cumsum(fits) - 1, fits[items], fits[uses.col] & (uses.data > 0)
        sack = _knapsack(uses.row[used], number[uses.col[used]], uses.data[used], room, int(fits.sum()))
        return Packing(base, number[items[kept]], variables[kept], amounts[kept], sack, _space(sack))


def _settings(lower: Floats, upper: Floats, switches: Ints) -> Iterator[tuple[Floats, Floats]]:
    for setting in product((0, 1), repeat=len(switches)):
        low, high = lower.copy(), upper.copy()
        low[switches] = high[switches] = lower[switches] + setting
        yield low, high


def _extreme(choose: np.ufunc, values: Floats, bundle: Ints) -> Floats:
    extremes = np.zeros(len(values))
    extremes[bundle] = values
    choose.at(extremes, bundle, values)
    return extremes[bundle]


def _digits(ranges: Floats) -> tuple[Ints, Ints, Floats]:
    """Each range as amounts 1, 2, 4 and so on, and a rest: their variables, their positions, and the amounts."""
    counts = np.frexp(ranges)[1]
    variables = np.repeat(np.arange(len(ranges)), counts)
    digit = np.arange(len(variables)) - np.repeat(np.cumsum(counts) - counts, counts)
    amounts = np.minimum(2.0**digit, ranges[variables] + 1 - 2.0**digit)
    return variables, digit, amounts


def _knapsack(rows: Ints, items: Ints, uses: Floats, room: Floats, count: int) -> Knapsack:
    """A row that lets in no two items makes conflicts. Of the others that can bind, there may be one."""
    order = np.lexsort((uses, rows))
    rows, items, uses = rows[order], items[order], uses[order]
    binding = np.flatnonzero(np.bincount(rows, uses, len(room)) > room)
    firsts = np.searchsorted(rows, binding)
    is_clique = uses[firsts] + uses[firsts + 1] > room[binding]
    if len(binding) == 1:
        is_clique[0] = False
    if (~is_clique).sum() > 1 or (is_clique.any() and count > _MOST_CONFLICTING):
        raise NotAPacking
    conflicts = _NO_CONFLICTS
    if is_clique.any():
        members = csr_array((np.ones(len(rows)), (rows, items)), (len(room), count))[binding[is_clique]]
        conflicts = np.ascontiguousarray((members.T @ members).toarray() > 0)
    weights, capacity = np.zeros(count), 0.0
    for row in binding[~is_clique].tolist():
        weights[items[rows == row]], capacity = uses[rows == row], float(room[row])
    return _knapsack_of(weights, capacity, conflicts)


def _knapsack_of(weights: Floats, capacity: float, conflicts: Bools) -> Knapsack:
    per_weight = 0.0
    if weights.sum() > capacity:
        per_weight = min(_exact_steps(weights), max(16, _MOST_CELLS // len(weights)) / capacity)
    return Knapsack(weights, capacity, np.floor(weights * per_weight + 1e-12).astype(np.int64), per_weight, conflicts)


def _exact_steps(weights: Floats) -> float:
    """The fewest steps in a unit that make every weight whole; infinity if they have many decimals."""
    for power in range(5):
        scaled = weights * 10.0**power
        if scaled.max() < 2**53 and (np.abs(scaled - scaled.round()) <= 1e-15 * scaled).all():
            return 10.0**power / float(np.gcd.reduce(scaled.round().astype(np.int64)))
    return math.inf


def _space(sack: Knapsack) -> PackingSpace:
    count, width = len(sack.weights) + 1, int(sack.capacity * sack.steps_per_weight + 1e-9) + 1
    barred, path, clique = np.zeros((3, count), dtype=np.int64)
    return PackingSpace(np.empty((count, width)), np.empty(width), barred, path, np.empty(count), clique)


def compile_packing() -> None:
    sack = Knapsack(np.ones(1), 1.0, np.ones(1, dtype=np.int64), 1.0, _NO_CONFLICTS)
    first = np.zeros(1, dtype=np.int64)
    packing = Packing(np.zeros(1), first, first, np.ones(1), sack, _space(sack))
    packing.cheapest(-np.ones(1), 1, 100, 0.0)
    packing.cheapest_at(-np.ones(1))
