"""A good sequence of many stops: insert the new ones into the planned order, then relocate single stops.

The sequence is `order[:size]`, and the stops still to be inserted lie behind it.
"""

import math

from milebound.data.dispatch.sequencing import OpenStops
from milebound.heuristics.dispatch.rerouting.timing import departure, free_after, precedes, worth
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import entry, hot, inner

_PASSES = 3

# Missing arcs, lateness above the limit, and −ε. Ranking broken sequences too lets later moves repair them.
_Score = tuple[float, float, float]
_WORST = (math.inf, math.inf, math.inf)


@entry
def insert_and_relocate(stops: OpenStops, limit: float, order: Ints, known: int, spare: Ints) -> bool:
    """Rearrange `order`, whose first `known` stops are planned, and tell whether the result keeps every rule."""
    size = known
    while size < len(order):
        size = _insert_job(stops, limit, order, size, spare)
    score = _score(stops, limit, order, size)
    for _ in range(_PASSES):
        before = score
        _copy(order, spare)
        for stop in spare:
            _move(order, _place_of(order, stop), size - 1)
            score = _insert_stop(stops, limit, order, size - 1)
        if not _better(score, before):
            break
    return score[0] == 0 and score[1] == 0


@hot
def _insert_job(stops: OpenStops, limit: float, order: Ints, size: int, trial: Ints) -> int:
    """Insert a drop-off with its pickups, or a pickup if no drop-off is left. Return the new size."""
    dropoff = size
    while dropoff < len(order) and stops.restaurant[order[dropoff]] >= 0:
        dropoff += 1
    if dropoff == len(order):
        _insert_stop(stops, limit, order, size)
        return size + 1
    _move(order, dropoff, size)
    best, best_place = _WORST, size
    for place in range(size, -1, -1):
        if place < size and precedes(stops, order[place], order[size]):
            break
        _copy(order, trial)
        score = _score(stops, limit, trial, _deliver_at(stops, limit, trial, size, place))
        if _better(score, best):
            best, best_place = score, place
    return _deliver_at(stops, limit, order, size, best_place)


@inner
def _deliver_at(stops: OpenStops, limit: float, order: Ints, size: int, place: int) -> int:
    """Put the drop-off `order[size]` at `place`, and each of its pickups in turn where it is best."""
    dropoff, grown = order[size], size + 1
    _move(order, size, place)
    for waiting in range(size + 1, len(order)):
        if precedes(stops, order[waiting], dropoff):
            _move(order, waiting, grown)
            _insert_stop(stops, limit, order, grown)
            grown += 1
    return grown


@inner
def _insert_stop(stops: OpenStops, limit: float, order: Ints, size: int) -> _Score:
    """Put `order[size]` at its best legal place."""
    stop, earliest, latest = order[size], 0, size
    for place in range(size):
        if precedes(stops, order[place], stop):
            earliest = place + 1
        if place < latest and precedes(stops, stop, order[place]):
            latest = place
    best, best_place, current = _WORST, latest, size
    for place in range(latest, earliest - 1, -1):
        _move(order, current, place)
        current, score = place, _score(stops, limit, order, size + 1)
        if _better(score, best):
            best, best_place = score, place
    _move(order, current, best_place)
    return best


@inner
def _score(stops: OpenStops, limit: float, order: Ints, size: int) -> _Score:
    here, free = len(order), stops.free_at
    missing, excess, epsilon = 0.0, 0.0, 0.0
    for place in range(size):
        stop = order[place]
        arrival = departure(stops, here, free, stop)
        if stops.travel[here, stop] == math.inf:
            missing += 1
        else:
            arrival += stops.travel[here, stop]
        if stops.restaurant[stop] < 0:
            lateness = arrival - stops.due[stop]
            epsilon += worth(stops, lateness)
            if lateness > limit:
                excess += lateness - limit
        here, free = stop, free_after(stops, stop, arrival)
    return missing, excess, -epsilon


@hot
def _better(score: _Score, other: _Score) -> bool:
    if score[0] != other[0]:
        return score[0] < other[0]
    return score[1] < other[1] if score[1] != other[1] else score[2] < other[2]


@hot
def _move(order: Ints, source: int, target: int) -> None:
    stop, step = order[source], 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = stop


@hot
def _place_of(order: Ints, stop: int) -> int:
    place = 0
    while order[place] != stop:
        place += 1
    return place


@hot
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]
