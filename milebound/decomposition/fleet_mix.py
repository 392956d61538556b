"""What a fleet must cost at least if its tours are to have room for some load, or time for some work."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milebound.runtime.arrays import Floats, Ints

_MOST_STEPS = 500


class Need(NamedTuple):
    """In every solution, the `room` of its tours adds up to at least this positive `amount`."""

    room: Floats  # [class]
    amount: float


def cheapest_fleet(costs: Floats, sizes: Ints, needs: Sequence[Need]) -> float:
    """No fleet that meets all the needs costs less, at these costs of a tour of each class. None may be negative."""
    return max((_cheapest_cover(costs, sizes, need) for need in needs), default=0.0)


def _cheapest_cover(costs: Floats, sizes: Ints, need: Need) -> float:
    """A bounded knapsack, by best-first branch-and-bound. So wherever that is cut short, it gives a bound."""
    useful = (need.room > 0) & (sizes > 0)
    kinds, kind_of = np.unique(np.column_stack([costs, need.room])[useful], axis=0, return_inverse=True)
    order = np.argsort(kinds[:, 0] / kinds[:, 1], kind="stable")
    counts = np.bincount(kind_of.ravel(), sizes[useful], len(kinds))[order]
    cost, room = kinds[order].T.tolist()
    size = [*counts.tolist(), 0]
    cost_before, room_before = (np.append(0, np.cumsum(counts * each)).tolist() for each in (cost, room))

    def node(kind: int, most: float, left: float, paid: float) -> tuple[float, int, float, float, float]:
        """Earlier kinds are settled, and this one has `most` tours. First comes the cost if tours could be split."""
        if left <= 0 or kind == len(room):
            bound = paid if left <= 0 else math.inf
        elif left <= most * room[kind]:
            bound = paid + cost[kind] * left / room[kind]
        elif (last := bisect_left(room_before, end := left - most * room[kind] + room_before[kind + 1]) - 1) < len(
            room
        ):
            whole = most * cost[kind] + (cost_before[max(last, kind + 1)] - cost_before[kind + 1])
            bound = paid + whole + (cost[last] * (end - room_before[last]) / room[last] if last > kind else 0)
        else:
            bound = math.inf
        return bound, kind, most, left, paid

    nodes = [node(0, size[0], need.amount, 0.0)]
    for _ in range(_MOST_STEPS):
        bound, kind, most, left, paid = nodes[0]
        if left <= 0 or bound == math.inf:
            break
        taken = math.ceil(min(most, left / room[kind]))
        heapq.heapreplace(nodes, node(kind + 1, size[kind + 1], left - taken * room[kind], paid + taken * cost[kind]))
        if taken:
            heapq.heappush(nodes, node(kind, taken - 1, left, paid))
    return nodes[0][0]
