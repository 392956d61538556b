"""The cheapest choice of ways along a path, by dynamic programming.

A frontier holds the states that a path can be in at one node, none of which dominates another. Where every arc has one
way, it is a single row.
"""

import numpy as np

from milebound.data.resources.kernels import drive, node_at, number_at, plan_at, row_address
from milebound.data.resources.layout import CHOICE, COST, EXTRA_COLUMNS, PARENT
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, hot, inner, whole


@hot
def advance(
    plan: int, rows: Floats, source: int, size: int, target: int, room: int, vehicle: int, tail: int, head: int
) -> int:
    """Drive the `size` rows from `source` on over the arc, and put the new frontier at `target`. Returns its size.

    It needs `room` + 1 rows there. If more than `room` states survive, the dearest go, and the size is negated.
    """
    addresses = row_address(rows, source), row_address(rows, target)
    return _advance(plan, *addresses, whole(size), whole(room), whole(vehicle), whole(tail), whole(head))


@hot
def cheapest_row(rows: Floats, first: int, size: int) -> int:
    best, column = first, rows.shape[1] - EXTRA_COLUMNS + COST
    for row in range(first + 1, first + size):
        if rows[row, column] < rows[best, column]:
            best = row
    return best


@hot
def least_cost(rows: Floats, first: int, size: int) -> float:
    return float(rows[cheapest_row(rows, first, size), rows.shape[1] - EXTRA_COLUMNS + COST]) if size else np.inf


@inner
def _advance(address: int, source: int, target: int, size: int, room: int, vehicle: int, tail: int, head: int) -> int:
    plan, kept, overflows = plan_at(address, 0), 0, False
    width, stride = plan.width, 8 * (plan.width + EXTRA_COLUMNS)
    for parent in range(size):
        for choice in range(node_at(plan.nodes, head).way_count):
            before, new = source + parent * stride, target + kept * stride
            cost = number_at(before, width + COST).value + drive(address, before, new, vehicle, tail, head, choice)
            if cost == np.inf:
                continue
            number_at(new, width + COST).value = cost
            number_at(new, width + PARENT).value, number_at(new, width + CHOICE).value = parent, choice
            kept = _admit(address, target, kept) if kept else 1
            if kept > room:
                dearest = target
                for row in range(target, target + kept * stride, stride):
                    if number_at(row, width + COST).value >= number_at(dearest, width + COST).value:
                        dearest = row
                kept, overflows = kept - 1, True
                _copy(target + kept * stride, dearest, width)
    return -kept if overflows else kept


@hot
def _admit(address: int, first: int, size: int) -> int:
    """Let the row after the frontier join it, unless it is dominated, and drop those that it dominates."""
    plan = plan_at(address, 0)
    stride = 8 * (plan.width + EXTRA_COLUMNS)
    new, free = first + size * stride, first
    for row in range(first, new, stride):
        if _dominates(address, row, new):
            return size
    for row in range(first, new + stride, stride):
        if row == new or not _dominates(address, new, row):
            if row != free:
                _copy(row, free, plan.width)
            free += stride
    return int((free - first) // stride)


@hot
def _dominates(address: int, one: int, other: int) -> bool:
    plan = plan_at(address, 0)
    margin = number_at(other, plan.width + COST).value - number_at(one, plan.width + COST).value
    for part in range(plan.width):
        if margin < 0:
            return False
        sense = number_at(plan.senses, part).value
        margin -= part_risk(sense, number_at(one, part).value, number_at(other, part).value)
    return bool(margin >= 0)


@hot
def part_risk(sense: float, mine: float, theirs: float) -> float:
    """How much more one part of a state may yet cost than it does in another. `Bundle` explains the `sense`."""
    if mine == theirs:
        return 0.0
    return max(0.0, sense * (mine - theirs)) if sense else np.inf


@hot
def _copy(source: int, target: int, width: int) -> None:
    for column in range(width + EXTRA_COLUMNS):
        number_at(target, column).value = number_at(source, column).value


@entry
def price_paths(plan: int, rows: Floats, vehicles: Ints, paths: Ints, end: int, costs: Floats, choices: Ints) -> bool:
    """What the resources add to each path, which is padded with `end`. False if `rows` has too little room.

    `rows` has an equal share for each position of a path, and its first row is the start. `choices` gets the last
    path's way to each position.
    """
    share, extra = len(rows) // paths.shape[1], rows.shape[1] - EXTRA_COLUMNS
    for index in range(len(paths)):
        path, size, last = paths[index], 1, 0
        while size and last + 1 < len(path) and path[last + 1] != end:
            source, vehicle = last * share, vehicles[index]
            size = advance(plan, rows, source, size, source + share, share - 1, vehicle, path[last], path[last + 1])
            last += 1
            if size < 0:
                return False
        row = cheapest_row(rows, last * share, size)
        costs[index] = least_cost(rows, last * share, size)
        for position in range(last if size else 0, 0, -1):
            choices[position] = rows[row, extra + CHOICE]
            row = (position - 1) * share + int(rows[row, extra + PARENT])
    return True
