"""Exchanging the ends of two ruined routes (2-opt*), which moves more stops at once than re-insertion can."""

from milebound.heuristics.search.chance import below
from milebound.heuristics.search.routes import open_route, refresh
from milebound.heuristics.search.search_data import SearchData
from milebound.heuristics.search.state import State
from milebound.runtime.compiling import inner


@inner
def exchange_tails(data: SearchData, state: State) -> bool:
    """Join each route's start to the other's end, where their strings were. Return False if that breaks a rule.

    A route that is drawn twice gives its end to a new vehicle.
    """
    status = state.status[0]
    one = state.touched[below(status, status.touched_count)]
    other = state.touched[below(status, status.touched_count)]
    first = state.routes[one]
    if one == other:
        if not (0 < first.cut < first.length and state.used[first.vehicle] < data.fleet[first.vehicle].size):
            return True
        other = open_route(state, first.vehicle)
        state.routes[other].cut = 0
    elif not (first.cut and state.routes[other].cut):
        return True
    second = state.routes[other]
    first_tail, second_tail = first.length - first.cut, second.length - second.cut
    longest = max(first_tail, second_tail)
    if max(first.cut, second.cut) + longest + 4 > state.paths.shape[1]:
        return True
    for step in range(1, longest + 1):
        node = state.paths[one, first.cut + step]
        state.paths[one, first.cut + step] = state.paths[other, second.cut + step]
        state.paths[other, second.cut + step] = node
    first.length, second.length = first.cut + second_tail, second.cut + first_tail
    refresh(data, state, one)
    refresh(data, state, other)
    return not (first.faults or second.faults)
