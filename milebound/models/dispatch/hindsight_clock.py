"""The hindsight model's clock, which skips long pauses between orders, and so keeps the big Ms small."""

import math

import numpy as np

from milebound.models.dispatch.hindsight_stops import HindsightStops
from milebound.models.timeline import Timeline

_TWO_DAYS = 2880.0
_LONG = 20  # times all the work of the day


class Clock:
    """It tells true time until the first long pause after a stop, and never runs fast.

    With earliest arrivals, all that happens does so within `work` of a shift's start, an order or its food. So every
    trace keeps its steps on this clock, and is no later. It is less late only if it leaves an order waiting through a
    whole pause, and the part of a pause that is kept makes that dearer than any other delay.
    """

    def __init__(self, stops: HindsightStops) -> None:
        work = sum(max(filter(math.isfinite, steps), default=0) for steps in zip(*stops.step, strict=True))
        begun = [courier.on for courier in stops.couriers] + [t for v in stops.visits for t in (v.placed, v.ready)]
        self.rounding = 2 * len(stops.visits) * math.ulp(abs(max(begun)) + work)
        """How far sums of true times can be off."""
        self.horizon = max(begun) + work + self.rounding
        """The true time by which every stop is reached."""
        events = np.unique([*begun, *stops.earliest, *(order.due for order in stops.orders)])
        events = events[(min(stops.earliest, default=0) <= events) & (events <= self.horizon)]
        kept = max(_TWO_DAYS, max(_LONG, len(stops.orders) + 2) * work)
        pauses = np.flatnonzero(np.diff(events) > kept)
        self._timeline = Timeline(events[pauses] + kept, events[pauses + 1], self.horizon)

    def snapped(self, time: float, to: float) -> float:
        """`to`, if the time differs from it by rounding alone. Such a difference would pass for a tiny amount."""
        return to if abs(time - to) <= self.rounding else time

    def __call__(self, time: float) -> float:
        """What the clock shows at this true time."""
        return float(self._timeline.closed_up(np.array(time))) if len(self._timeline.idle_from) else time
