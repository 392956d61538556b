"""Kernels for a knapsack whose items may also conflict in pairs.

A dynamic programme over whole `steps` of weight gives the best profit from each item onwards. Where the steps are exact
and nothing conflicts, a depth-first search that is guided by it walks straight to the optimum. Otherwise the table is a
bound, and so is a cover of the remaining items by cliques of conflicts.
"""

from typing import NamedTuple

import numpy as np

from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.compiling import entry, inner


class Knapsack(NamedTuple):
    weights: Floats
    capacity: float
    steps: Ints  # each weight times `steps_per_weight`, rounded down
    steps_per_weight: float
    conflicts: Bools  # [item, item], or empty


class PackingSpace(NamedTuple):
    """Room for the kernels. Items go by their rank among those that are searched."""

    table: Floats  # [rank, steps left]
    ahead: Floats  # [steps left]
    barred: Ints  # [rank]: by how many of the items that are taken
    path: Ints  # the ranks that are taken
    residual: Floats  # [rank]
    clique: Ints


@entry
def pack(
    sack: Knapsack, profits: Floats, items: Ints, space: PackingSpace, work: int, packings: Bools, least: float
) -> tuple[int, float]:
    """Write the best packing of these items to the first row, and the best of what is left of them to each further one.

    The further ones must gain more than `least`. Returns their number, and a profit that no packing exceeds: the first
    one's, unless the search ran out of `work`. The items must be in a good order, and are shuffled.
    """
    count, most = len(items), 0.0
    for row in range(len(packings)):
        _fill_table(sack, profits, items, count, space.table)
        best, bound = _search(sack, profits, items, count, space, work if row == 0 else work // 16, packings[row])
        if row == 0:
            most = bound
        elif best <= least:
            return row, most
        left = 0
        for rank in range(count):
            if not packings[row, items[rank]]:
                items[left] = items[rank]
                left += 1
        if left == count:
            return row + 1, most
        count = left
    return len(packings), most


@entry
def best_profits(
    sack: Knapsack, profits: Floats, items: Ints, space: PackingSpace, without: Floats, taken: Floats
) -> None:
    """For each item, bounds on the profit of a packing without it, and of one that has it. Conflicts are left out."""
    table, ahead, top = space.table, space.ahead, space.table.shape[1] - 1
    _fill_table(sack, profits, items, len(items), table)
    for room in range(top + 1):
        ahead[room] = 0.0
    for rank in range(len(items)):
        item, best_without, best_with = items[rank], 0.0, -np.inf
        step = sack.steps[item]
        for room in range(top + 1):
            best_without = max(best_without, ahead[room] + table[rank + 1, top - room])
        for room in range(top - step + 1):
            best_with = max(best_with, ahead[room] + table[rank + 1, top - step - room])
        without[item], taken[item] = best_without, best_with + profits[item]
        for room in range(top, step - 1, -1):
            ahead[room] = max(ahead[room], ahead[room - step] + profits[item])


@inner
def _fill_table(sack: Knapsack, profits: Floats, items: Ints, count: int, table: Floats) -> None:
    width = table.shape[1]
    for room in range(width):
        table[count, room] = 0.0
    for rank in range(count - 1, -1, -1):
        step, profit = min(sack.steps[items[rank]], width), profits[items[rank]]
        here, later = table[rank], table[rank + 1]
        for room in range(step):
            here[room] = later[room]
        with_room, kept = here[step:], later[step:]
        for room in range(width - step):
            with_room[room] = max(kept[room], later[room] + profit)


@inner
def _search(
    sack: Knapsack, profits: Floats, items: Ints, count: int, space: PackingSpace, work: int, chosen: Bools
) -> tuple[float, float]:
    """The best profit found, and a bound on all."""
    table, barred, path, top = space.table, space.barred, space.path, space.table.shape[1] - 1
    conflicting = len(sack.conflicts) > 0
    for item in range(len(chosen)):
        chosen[item] = False
    for rank in range(count):
        barred[rank] = 0
    ceiling = table[0, top]
    if conflicting:
        ceiling = min(ceiling, _clique_bound(sack, profits, items, count, space, 0, np.inf))
    noise = 1e-13 * ceiling
    # The first descent follows the table, past every item that the best packing without conflicts would leave.
    following, best, depth, rank, gained, room = True, 0.0, 0, 0, 0.0, sack.capacity
    while best < ceiling - noise:
        if work < 0 and not following:
            return best, ceiling
        while rank < count and (barred[rank] > 0 or sack.weights[items[rank]] > room):
            rank += 1
        left = min(top, int(room * sack.steps_per_weight + 1e-9))
        promising = rank < count and gained + table[rank, left] > best + noise
        if promising and conflicting and not following:
            work -= count - rank
            promising = (
                gained + _clique_bound(sack, profits, items, count, space, rank, best + noise - gained) > best + noise
            )
        work -= 1
        if promising:
            if not following or table[rank, left] > table[rank + 1, left]:
                path[depth], depth = rank, depth + 1
                gained, room = gained + profits[items[rank]], room - sack.weights[items[rank]]
                _bar_rivals(sack, items, count, barred, rank, 1)
                if gained > best:
                    best = gained
                    _write(items, count, path, depth, chosen)
            rank += 1
        elif following:
            following, depth, rank, gained, room = False, 0, 0, 0.0, sack.capacity
            for other in range(count):
                barred[other] = 0
        elif depth == 0:
            break
        else:
            depth, gained, room = depth - 1, 0.0, sack.capacity
            _bar_rivals(sack, items, count, barred, path[depth], -1)
            for step in range(depth):  # summed anew, so that rounding errors cannot pile up
                gained, room = gained + profits[items[path[step]]], room - sack.weights[items[path[step]]]
            rank = path[depth] + 1
    return best, best + noise


@inner
def _bar_rivals(sack: Knapsack, items: Ints, count: int, barred: Ints, rank: int, change: int) -> None:
    if len(sack.conflicts):
        rivals = sack.conflicts[items[rank]]
        for other in range(rank + 1, count):
            barred[other] += change * rivals[items[other]]


@inner
def _write(items: Ints, count: int, path: Ints, depth: int, chosen: Bools) -> None:
    for rank in range(count):
        chosen[items[rank]] = False
    for step in range(depth):
        chosen[items[path[step]]] = True


@inner
def _clique_bound(
    sack: Knapsack, profits: Floats, items: Ints, count: int, space: PackingSpace, first: int, enough: float
) -> float:
    """Each clique pays the same part of all its items' profits, and a packing has one of them at most.

    It stops once the sum is above `enough`.
    """
    residual, clique, total = space.residual, space.clique, 0.0
    for rank in range(first, count):
        residual[rank] = 0.0 if space.barred[rank] else profits[items[rank]]
    for rank in range(count - 1, first - 1, -1):
        part = residual[rank]
        if part <= 0:
            continue
        total += part
        if total > enough:
            break
        clique[0], size = items[rank], 1
        for other in range(rank - 1, first - 1, -1):
            if residual[other] > 0:
                rivals, member = sack.conflicts[items[other]], 0
                while member < size and rivals[clique[member]]:
                    member += 1
                if member == size:
                    clique[size], size = items[other], size + 1
                    residual[other] -= part
    return total
