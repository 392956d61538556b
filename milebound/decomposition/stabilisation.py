"""Where to price. The master is degenerate, so its own duals are extreme: slow to price, and soon out of date.

A Lagrangian bound holds at any duals, so nothing here can make one false.
"""

import math
from collections.abc import Callable

import numpy as np

from milebound.decomposition.interfaces import Box, Master, Relaxation, Round
from milebound.runtime.arrays import Floats

_SMOOTHING, _MOST_SMOOTHING = 0.7, 0.99
_BOX_WIDTH = 0.2  # of the mean dual
_NARROW_BOX_WIDTH = 0.002
_FEW_COLUMNS = 3
_SETTLED_SHARE = 0.02  # of the gap
_SLACK_OF_GAP, _SLACK_OF_VALUE = 0.1, 0.002


class Stabiliser:
    _box_growth = 1.05

    def __init__(self, master: Master, *, smoothing: bool, early_termination: bool) -> None:
        self._master, self._smoothing, self._early_termination = master, smoothing, early_termination
        self._width = master.box.width if master.box else 0.0
        self.restart(math.inf, precise=True)

    def box_in(self, centre: Floats, width: float = _BOX_WIDTH) -> None:
        """Hold the first rows' duals near a guess (Marsten, Hogan and Blankenship 1975)."""
        self._width = width * float(np.abs(centre).mean())
        self._master.set_box(Box(centre, self._width) if self._width > 0 else None)

    def restart(self, enough: float, precise: bool) -> None:
        """Begin on a changed master. No bound above `enough` is needed, nor the last bit of one, unless `precise`."""
        self._enough, self._precise = enough, precise or not self._early_termination
        self._mean: Floats | None = None
        self._last_value, self._stalls, self._moves = math.inf, 0, 0

    def aim(self, relaxation: Relaxation) -> Floats:
        """The duals, shrunk a little. Once no column is negative there, the bound is as near the value as is useful."""
        value = relaxation.value - self._master.offset
        if self._precise or value <= 0:
            return relaxation.duals
        return relaxation.duals * (1 - min(1, self._slack(relaxation) / value))

    def smoothed(self, aim: Floats) -> Floats:
        """A running mean of the aims (Wentges 1997), which finds columns that last. It adds nothing to a box."""
        if not self._smoothing or self._master.box or self._mean is None:
            self._mean = aim
        else:
            self._mean = _SMOOTHING * self._mean + (1 - _SMOOTHING) * aim
        return self._mean

    def observe(self, latest: Round) -> None:
        """Pricing has just ended."""

    def settled(self, relaxation: Relaxation) -> Round | None:
        """An earlier round whose bound is already as near to this value as is useful, if there is one."""
        return None

    def has_outgrown_box(self, relaxation: Relaxation, columns_added: int) -> bool:
        """Whether the box binds, and pricing inside it has little left to give."""
        stalled = self._last_value - relaxation.value < 0.2 * self._slack(relaxation)
        self._last_value, self._stalls = relaxation.value, self._stalls + 1 if stalled else 0
        is_spent = columns_added <= _FEW_COLUMNS or self._stalls >= 2
        return relaxation.boxed and is_spent and relaxation.value < self._enough

    def move_box(self, relaxation: Relaxation) -> None:
        """Centre it on the present duals. It widens as it goes, so that it cannot bind for ever."""
        assert self._master.box is not None
        centre = relaxation.duals[: len(self._master.box.centre)]
        self._master.set_box(Box(centre, self._width * self._box_growth**self._moves))
        self._last_value, self._stalls, self._moves = math.inf, 0, min(self._moves + 1, 1000)

    def _slack(self, relaxation: Relaxation) -> float:
        gap = self._enough - relaxation.value
        if gap <= 0:
            return 0.75 * max(0.0, -gap - 1e-6 * max(1.0, abs(relaxation.value)))  # a tie is proven in full
        return min(_SLACK_OF_GAP * gap, _SLACK_OF_VALUE * abs(relaxation.value - self._master.offset))


class BoundStabiliser(Stabiliser):
    """For pricing that is so cheap that every round gives a bound.

    It prices between the master's duals and those of the best bound (Wentges 1997), nearer to whichever the bound rises
    towards (Pessoa, Sadykov, Uchoa and Vanderbeck 2018). `first_centre` gives good duals for the master's node, if any.
    Those of its first `boxed_rows` start in a narrow box around them, which keeps each solve of the LP short.
    """

    _box_growth = 2.0

    def __init__(
        self,
        master: Master,
        round_up: Callable[[float], float],
        first_centre: Callable[[], Floats | None],
        boxed_rows: int,
    ) -> None:
        self._round_up, self._first_centre, self._boxed_rows = round_up, first_centre, boxed_rows
        super().__init__(master, smoothing=True, early_termination=True)

    def restart(self, enough: float, precise: bool) -> None:
        super().restart(enough, precise)
        self._best: Round | None = None
        self._start, self._weight = self._first_centre(), _SMOOTHING
        centre = np.zeros(0) if self._start is None else self._start[: self._boxed_rows]
        self._width = _NARROW_BOX_WIDTH * float(np.abs(centre).mean()) if len(centre) else 0.0
        self._master.set_box(Box(centre, self._width) if self._width else None)

    def has_outgrown_box(self, relaxation: Relaxation, columns_added: int) -> bool:
        box, best = self._master.box, self._best
        return bool(relaxation.boxed and box and best and relaxation.value - best.bound < 0.3 * box.width)

    @property
    def centre(self) -> Floats:
        return self._best.duals if self._best else np.zeros(0)

    def aim(self, relaxation: Relaxation) -> Floats:
        return relaxation.duals

    def smoothed(self, aim: Floats) -> Floats:
        if self._start is not None:
            start, self._start = self._start, None
            return start
        return aim if self._best is None else self._weight * self._best.duals + (1 - self._weight) * aim

    def observe(self, latest: Round) -> None:
        if latest.slope > 0:
            self._weight = max(0.0, self._weight - 0.1)
        elif latest.slope < 0:
            self._weight += 0.1 * (_MOST_SMOOTHING - self._weight)
        if latest.bound > (self._best.bound if self._best else -1e300):
            self._best = latest

    def settled(self, relaxation: Relaxation) -> Round | None:
        if self._best is None or relaxation.uses_artificials:
            return None
        bound, value = self._best.bound, relaxation.value
        near = max(1e-9 * abs(value), min(1e-9, self._master.tolerance))
        if not self._precise and value < self._enough:
            gap = self._enough - value if self._enough < math.inf else 0.0
            near += max(self._round_up(bound) - bound, _SETTLED_SHARE * gap)
        return self._best if value - bound <= near else None
