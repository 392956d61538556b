"""For the routing checker: when a route is where, and the departure that makes it shortest."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from milebound.data.fields import TOLERANCE
from milebound.data.routing.check_stops import Call, Window


class Course(NamedTuple):
    """A route, as far as time goes."""

    calls: Sequence[Call]
    travel: Sequence[float]  # the time to each call, and then to the route's end
    releases: Mapping[int, float]  # by a reload's position, the earliest that its trip leaves
    earliest: float  # departure
    deadline: float  # for the end


class Timetable(NamedTuple):
    departure: float
    visits: list[tuple[float, float, float]]  # for each call: its arrival, its start, and when it is left
    end: float
    late: list[int]  # the calls, counted from 0, that are reached after all their windows


def earliest_timetable(course: Course) -> Timetable:
    """Leave at once, and start everything as soon as possible. If this is late anywhere, so is every timetable."""
    clock, visits, late = course.earliest, [], []
    for index, (call, travel) in enumerate(zip(course.calls, course.travel, strict=False)):
        start = arrival = clock + travel
        for opens, closes in call.windows:
            if arrival <= closes + TOLERANCE:
                if arrival < opens:
                    start = opens
                break
        else:
            late.append(index)
        clock = start + call.service
        if call.position in course.releases:
            clock = max(clock, course.releases[call.position])
        visits.append((arrival, start, clock))
    return Timetable(course.earliest, visits, clock + course.travel[-1], late)


class _Choice(NamedTuple):
    """One window for each call so far.

    A route that leaves at t, no later than `latest`, is then done with them at the later of `ready` and t + the time
    spent driving and serving, which is the same for all choices.
    """

    ready: float
    latest: float
    window: Window = (-math.inf, math.inf)
    before: "_Choice | None" = None


def shortest_timetable(course: Course) -> Timetable:
    """The earliest of the timetables of least duration. A limit that cannot be kept is passed as little as possible.

    Only choices that no other beats in both `ready` and `latest` are kept. Each value of `ready` stems from the
    earliest departure, a release or one window's opening, so there are never more choices than those.
    """
    choices, busy = [_Choice(course.earliest, math.inf)], 0.0
    for call, travel in zip(course.calls, course.travel, strict=False):
        busy += travel
        release = course.releases.get(call.position, -math.inf)
        choices = _extended(choices, travel, busy, call.windows, call.service, release)
        busy += call.service
    busy += course.travel[-1]
    choices = _extended(choices, course.travel[-1], busy, ((-math.inf, course.deadline),), 0.0, -math.inf)
    best = min(choices, key=lambda choice: max(busy, choice.ready - choice.latest))
    departure = max(course.earliest, min(best.latest, best.ready - busy))
    # Lateness is the earliest timetable's to tell. Without closes, rounding cannot push a call into another window.
    calls = [c._replace(windows=((opens, math.inf),)) for c, opens in zip(course.calls, _openings(best), strict=False)]
    return earliest_timetable(course._replace(calls=calls, earliest=departure))


def _extended(
    choices: Sequence[_Choice], travel: float, busy: float, windows: Sequence[Window], service: float, release: float
) -> list[_Choice]:
    """The unbeaten choices after one more call, the soonest ready first."""
    pairs = [(c, window) for c in choices for window in windows if c.ready + travel <= window[1] + TOLERANCE]
    extended = []
    for choice, (opens, closes) in pairs or [(choices[0], windows[-1])]:
        arrival = choice.ready + travel
        ready = max(max(arrival, opens) + service, release)
        extended.append(_Choice(ready, min(choice.latest, max(closes, arrival) - busy), (opens, closes), choice))
    kept: list[_Choice] = []
    for choice in sorted(extended, key=lambda choice: (choice.ready, -choice.latest)):
        if not kept or choice.latest > kept[-1].latest:
            kept.append(choice)
    return kept


def _openings(choice: _Choice) -> list[float]:
    openings = []
    while choice.before is not None:
        openings.append(choice.window[0])
        choice = choice.before
    return openings[::-1]
