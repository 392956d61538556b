"""The four operators of the local search. Each makes its move if that is legal and cheaper, and says whether it did.

The change in the arcs' cost rules out most moves at once. One that frees a vehicle is always priced in full.
"""

from milebound.heuristics.memetic.routes import (
    add,
    add_reversed,
    add_segment,
    adopt_if_better,
    clear_drafts,
    detour,
    free_slot,
)
from milebound.heuristics.memetic.state import MOVES, MemeticData, Routes
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import entry, hot, whole


@hot
def swap(data: MemeticData, routes: Routes, a: int, i: int, b: int, j: int) -> bool:
    """Exchange the jobs at place i of slot a and place j of slot b."""
    paths = routes.paths
    u, v = paths[a, i], paths[b, j]
    change = detour(data, paths[a, i - 1], v, paths[a, i + 1]) - detour(data, paths[a, i - 1], u, paths[a, i + 1])
    change += detour(data, paths[b, j - 1], u, paths[b, j + 1]) - detour(data, paths[b, j - 1], v, paths[b, j + 1])
    if change >= 0 or (a == b and -1 <= i - j <= 1):  # `move` exchanges jobs that are next to each other
        return False
    first, second = clear_drafts(routes)
    add_segment(routes, first, a, whole(1), routes.length[a])
    add_segment(routes, second, b, whole(1), routes.length[b])
    paths[first, i], paths[first if a == b else second, j] = v, u
    return adopt_if_better(data, routes, a, b)


@hot
def move(data: MemeticData, routes: Routes, a: int, i: int, b: int, j: int) -> bool:
    """Put the job at place i of slot a after place j of slot b."""
    paths = routes.paths
    job = paths[a, i]
    if (i - 1 <= j <= i) if a == b else (routes.load[b] + data.demand[job] > data.capacity):
        return False
    saved = detour(data, paths[a, i - 1], job, paths[a, i + 1])
    if detour(data, paths[b, j], job, paths[b, j + 1]) >= saved and routes.length[a] > 1:
        return False
    first, second = clear_drafts(routes)
    add_segment(routes, first, a, whole(1), i - 1)
    add_segment(routes, first, a, i + 1, routes.length[a])
    if a == b:
        j -= whole(j > i)
        add(routes, first, job)
        for place in range(routes.length[first], j + 1, -1):
            paths[first, place] = paths[first, place - 1]
        paths[first, j + 1] = job
    else:
        add_segment(routes, second, b, whole(1), j)
        add(routes, second, job)
        add_segment(routes, second, b, j + 1, routes.length[b])
    return adopt_if_better(data, routes, a, b)


@hot
def two_opt(data: MemeticData, routes: Routes, a: int, i: int, b: int, j: int) -> bool:
    """Cut two routes after places i and j, and exchange their tails, or else the tail of a for the head of b."""
    cost, paths = data.cost, routes.paths
    u, after_u, v, after_v = paths[a, i], paths[a, i + 1], paths[b, j], paths[b, j + 1]
    cut, a_ends = cost[u, after_u] + cost[v, after_v], i == routes.length[a]
    if cost[u, after_v] + cost[v, after_u] < cut or (a_ends and j == 0):
        first, second = clear_drafts(routes)
        add_segment(routes, first, a, whole(1), i)
        add_segment(routes, first, b, j + 1, routes.length[b])
        add_segment(routes, second, b, whole(1), j)
        add_segment(routes, second, a, i + 1, routes.length[a])
        if adopt_if_better(data, routes, a, b):
            return True
    if cost[u, v] + cost[after_u, after_v] >= cut and not (a_ends and j == routes.length[b]):
        return False
    first, second = clear_drafts(routes)
    add_segment(routes, first, a, whole(1), i)
    add_reversed(routes, first, b, whole(1), j)
    add_reversed(routes, second, a, i + 1, routes.length[a])
    add_segment(routes, second, b, j + 1, routes.length[b])
    return adopt_if_better(data, routes, a, b)


@hot
def reverse(data: MemeticData, routes: Routes, a: int, i: int, j: int) -> bool:
    """Drive places i to j of one route backwards."""
    cost, paths = data.cost, routes.paths
    before, u, v, after = paths[a, i - 1], paths[a, i], paths[a, j], paths[a, j + 1]
    if i >= j or (data.symmetric and cost[before, v] + cost[u, after] >= cost[before, u] + cost[v, after]):
        return False
    first, _ = clear_drafts(routes)
    add_segment(routes, first, a, whole(1), i - 1)
    add_reversed(routes, first, a, i, j)
    add_segment(routes, first, a, j + 1, routes.length[a])
    return adopt_if_better(data, routes, a, a)


@entry
def improve_once(data: MemeticData, routes: Routes, order: Ints, between_routes: bool) -> bool:
    """Try each job's moves with its neighbours, where a route has changed since the last try. True if any was made."""
    moves = routes.tally[MOVES]
    for job in order:
        tested, routes.tested[job] = routes.tested[job], routes.tally[MOVES]
        for rank in range(data.near.shape[1]):
            other = data.near[job, rank]
            a, b = routes.slot_of[job], routes.slot_of[other]
            if (a == b or between_routes) and (routes.changed[a] > tested or routes.changed[b] > tested):
                _bring_together(data, routes, a, routes.place_of[job], b, routes.place_of[other])
        if between_routes and routes.changed[routes.slot_of[job]] > tested:
            spare = free_slot(routes)
            routes.paths[spare, 0] = routes.paths[spare, 1] = data.depot
            move(data, routes, routes.slot_of[job], routes.place_of[job], spare, whole(0))
    return bool(routes.tally[MOVES] > moves)


@hot
def _bring_together(data: MemeticData, routes: Routes, a: int, i: int, b: int, j: int) -> bool:
    """Make the first move that pays, of those on either side of place j."""
    for side in range(2):
        if move(data, routes, a, i, b, j - side):
            return True
        if a != b and two_opt(data, routes, a, i, b, j - side):
            return True
        if a == b and reverse(data, routes, a, i + 1 - side, j - side):
            return True
    return swap(data, routes, a, i, b, j)
