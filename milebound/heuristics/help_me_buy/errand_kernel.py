"""Try every way to serve one set of orders, for all couriers at once.

From its first store onwards a route is the same for everyone, so it is walked once, and then priced for each courier.
"""

from typing import NamedTuple

import numpy as np

from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, hot


class Moves(NamedTuple):
    """The purchases and deliveries open to a set of orders. A route makes one move for each task."""

    action: Ints
    place: Ints
    task: Ints
    order: Ints  # its position in the set
    revenue: Floats
    wait: Floats
    limit: Floats  # its order's, tolerance included


class ErrandLegs(NamedTuple):
    distance: Floats
    time: Floats
    lead_cost: Floats  # [store, courier]: of riding there first
    lead_time: Floats  # [store, courier]: the arrival; infinite without a road
    earliest: Floats  # [store]: the first of those arrivals
    rate: Floats
    pace: Floats
    least_pace: float
    stores: int


class PartialErrand(NamedTuple):
    """The route being tried: each step's move, and the totals from the first store up to it."""

    move: Ints
    length: Floats
    riding: Floats
    waiting: Floats
    revenue: Floats
    done: Ints  # [task]
    open_tasks: Ints  # [order]: the last one is its delivery


@entry
def search(moves: Moves, roads: ErrandLegs, walk: PartialErrand, profit: Floats, route: Ints, steps: int) -> bool:
    """Improve `profit` and `route`, both by [last order, courier]. False if the `steps` ran out."""
    depth = 0
    walk.move[0] = -1
    while depth >= 0:
        walk.move[depth] += 1
        if walk.move[depth] == len(moves.place):
            depth -= 1
            if depth >= 0:
                _mark(moves, walk, depth, -1)
        elif _allowed(moves, roads, walk, depth) and _advance(moves, roads, walk, depth):
            steps -= 1
            if steps < 0:
                return False
            if depth == len(walk.move) - 1:
                _price(moves, roads, walk, profit, route)
            else:
                _mark(moves, walk, depth, 1)
                depth += 1
                walk.move[depth] = -1
    return True


@hot
def _mark(moves: Moves, walk: PartialErrand, depth: int, change: int) -> None:
    walk.done[moves.task[walk.move[depth]]] += change
    walk.open_tasks[moves.order[walk.move[depth]]] -= change


@hot
def _allowed(moves: Moves, roads: ErrandLegs, walk: PartialErrand, depth: int) -> bool:
    move = walk.move[depth]
    place = moves.place[move]
    if walk.done[moves.task[move]]:
        return False
    if place >= roads.stores:
        return bool(walk.open_tasks[moves.order[move]] == 1)
    if depth > 0 and moves.place[walk.move[depth - 1]] == place:
        return bool(walk.move[depth - 1] < move)  # within one visit, one sequence stands for all
    entered = False
    for step in range(depth):
        entered |= moves.place[walk.move[step]] == place
    return not entered


@hot
def _advance(moves: Moves, roads: ErrandLegs, walk: PartialErrand, depth: int) -> bool:
    """Add the move to the totals, and say whether any courier might be in time."""
    move = walk.move[depth]
    length, riding, waiting, revenue = 0.0, 0.0, moves.wait[move], moves.revenue[move]
    if depth > 0:
        length, riding = walk.length[depth - 1], walk.riding[depth - 1]
        waiting += walk.waiting[depth - 1]
        revenue += walk.revenue[depth - 1]
        here, there = moves.place[walk.move[depth - 1]], moves.place[move]
        if here != there:
            length += roads.distance[here, there]
            riding += roads.time[here, there]
    walk.length[depth], walk.riding[depth], walk.waiting[depth], walk.revenue[depth] = length, riding, waiting, revenue
    soonest = roads.earliest[moves.place[walk.move[0]]] + roads.least_pace * riding + waiting
    return bool(length < np.inf and soonest <= moves.limit[move])


@hot
def _price(moves: Moves, roads: ErrandLegs, walk: PartialErrand, profit: Floats, route: Ints) -> None:
    store, last = moves.place[walk.move[0]], moves.order[walk.move[-1]]
    revenue, length = walk.revenue[-1], walk.length[-1]
    for k in range(len(roads.rate)):
        value = revenue - roads.lead_cost[store, k] - roads.rate[k] * length
        if value > profit[last, k] and _in_time(moves, walk, roads.lead_time[store, k], roads.pace[k]):
            profit[last, k] = value
            for step in range(len(walk.move)):
                route[last, k, step] = moves.action[walk.move[step]]


@hot
def _in_time(moves: Moves, walk: PartialErrand, start: float, pace: float) -> bool:
    late = False
    for step in range(len(walk.move)):
        late |= start + pace * walk.riding[step] + walk.waiting[step] > moves.limit[walk.move[step]]
    return not late
