"""Deadlines that long computations poll."""

import math
import time


class Deadline:
    """A moment by which work must stop. One derived with `within` or `share` also ends when its parent does."""

    def __init__(self, seconds: float = math.inf, parent: "Deadline | None" = None) -> None:
        self._end = time.monotonic() + seconds
        self._parent = parent

    @property
    def remaining(self) -> float:
        own = max(0.0, self._end - time.monotonic())
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def passed(self) -> bool:
        return self.remaining <= 0

    def within(self, seconds: float) -> "Deadline":
        return Deadline(seconds, self)

    def share(self, fraction: float) -> "Deadline":
        """A deadline after this fraction of the time that is left."""
        return self.within(fraction * self.remaining)

    def postpone(self, seconds: float) -> None:
        self._end += seconds

    def cancel(self) -> None:
        self._end = -math.inf
