"""The best sequence, by labels over subsets of the stops.

A label is a partial sequence. Of two with the same stops and the same last stop, one that is free no later and has no
smaller ε dominates, because no later arrival gains from delay. That needs no triangle inequality.
"""

import math
from typing import NamedTuple

import numpy as np

from milebound.data.dispatch.sequencing import OpenStops
from milebound.heuristics.dispatch.rerouting.timing import departure, free_after, precedes, worth
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.compiling import entry, hot

_NONE = -1
_FOUND, _INFEASIBLE, _FULL = range(3)
_LABELS_A_STATE = 2


class _Labels(NamedTuple):
    """Label 0 is the courier's position. The labels of one state form a linked list."""

    first: Ints  # by subset and last stop
    following: Ints
    parent: Ints
    stop: Ints
    free: Floats
    epsilon: Floats


def exact_order(stops: OpenStops, limit: float) -> Ints | None:
    """The order of largest ε with no lateness above `limit`. There must be at least one stop."""
    count = len(stops.job)
    order, needs = np.empty(count, np.int64), np.empty(count, np.int64)
    first = np.empty((1 << count, count), np.int64)
    room, ending = math.ceil(_LABELS_A_STATE * first.size), _FULL
    while ending == _FULL:
        links, values = np.empty((3, room), np.int64), np.empty((2, room))
        labels = _Labels(first, links[0], links[1], links[2], values[0], values[1])
        ending = _search(stops, limit, labels, needs, order)
        room *= 4
    return order if ending == _FOUND else None


@entry
def _search(stops: OpenStops, limit: float, labels: _Labels, needs: Ints, order: Ints) -> int:
    count = len(order)
    _begin(stops, labels, needs)
    used = 1
    for made in range(1 << count):
        for last in range(count if made else 1):
            label = labels.first[made, last]
            while label != _NONE:
                if used + count > len(labels.stop):
                    return _FULL
                for stop in range(count):
                    if not (made >> stop) & 1 and not needs[stop] & ~made:
                        used += _extend(stops, limit, labels, label, made, stop, used)
                label = labels.following[label]
    return _trace_best(labels, order)


@hot
def _begin(stops: OpenStops, labels: _Labels, needs: Ints) -> None:
    """Set `needs` to the subset that must precede each stop, and leave only label 0."""
    count = len(needs)
    for stop in range(count):
        needs[stop] = 0
        for pickup in range(count):
            needs[stop] |= precedes(stops, pickup, stop) << pickup
    for made in range(1 << count):
        for last in range(count):
            labels.first[made, last] = _NONE
    labels.first[0, 0], labels.following[0], labels.stop[0] = 0, _NONE, count
    labels.free[0], labels.epsilon[0] = stops.free_at, 0.0


@hot
def _extend(stops: OpenStops, limit: float, labels: _Labels, label: int, made: int, stop: int, new: int) -> bool:
    """Write the label that goes on to `stop` as number `new`, and tell whether it is kept."""
    here, epsilon = labels.stop[label], labels.epsilon[label]
    arrival = departure(stops, here, labels.free[label], stop) + stops.travel[here, stop]
    if arrival == math.inf:
        return False
    if stops.restaurant[stop] < 0:
        if arrival - stops.due[stop] > limit:
            return False
        epsilon += worth(stops, arrival - stops.due[stop])
    labels.parent[new], labels.stop[new] = label, stop
    labels.free[new], labels.epsilon[new] = free_after(stops, stop, arrival), epsilon
    return _admit(labels, new, made | 1 << stop, stop)


@hot
def _admit(labels: _Labels, new: int, made: int, last: int) -> bool:
    """Link the label in unless it is dominated, and unlink those that it dominates."""
    free, epsilon = labels.free[new], labels.epsilon[new]
    labels.following[new] = labels.first[made, last]
    kept, rival = new, labels.following[new]
    while rival != _NONE:
        if labels.free[rival] <= free and labels.epsilon[rival] >= epsilon:
            return False
        if free <= labels.free[rival] and epsilon >= labels.epsilon[rival]:
            labels.following[kept] = labels.following[rival]
        else:
            kept = rival
        rival = labels.following[rival]
    labels.first[made, last] = new
    return True


@hot
def _trace_best(labels: _Labels, order: Ints) -> int:
    best = _NONE
    for last in range(len(order)):
        label = labels.first[-1, last]
        while label != _NONE:
            if best == _NONE or labels.epsilon[label] > labels.epsilon[best]:
                best = label
            label = labels.following[label]
    if best == _NONE:
        return _INFEASIBLE
    for place in range(len(order)):
        order[-1 - place] = labels.stop[best]
        best = labels.parent[best]
    return _FOUND
