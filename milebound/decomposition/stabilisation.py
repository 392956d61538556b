"""Where to price. The master is degenerate, so its own duals are extreme: slow to price, and soon out of date.

A Lagrangian bound holds at any duals, so nothing here can make one false.
"""

import math

from milebound.decomposition.interfaces import Box, Master, Relaxation
from milebound.runtime.arrays import Floats

_SMOOTHING = 0.7
_BOX_WIDTH = 0.2  # of the mean dual
_BOX_GROWTH = 1.05
_FEW_COLUMNS = 3
_SLACK_OF_GAP, _SLACK_OF_VALUE = 0.1, 0.002


class Stabiliser:
    def __init__(self, master: Master, *, smoothing: bool, early_termination: bool) -> None:
        self._master, self._smoothing, self._early_termination = master, smoothing, early_termination
        self._width = master.box.width if master.box else 0.0
        self.restart(math.inf, precise=True)

    def box_in(self, centre: Floats) -> None:
        """Hold the first rows' duals near a guess (Marsten, Hogan and Blankenship 1975)."""
        self._width = _BOX_WIDTH * float(centre.mean())
        if self._width > 0:
            self._master.set_box(Box(centre, self._width))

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
        self._master.set_box(Box(centre, self._width * _BOX_GROWTH**self._moves))
        self._last_value, self._stalls, self._moves = math.inf, 0, min(self._moves + 1, 2000)

    def _slack(self, relaxation: Relaxation) -> float:
        gap = self._enough - relaxation.value
        if gap <= 0:
            return 0.75 * max(0.0, -gap - 1e-6 * max(1.0, abs(relaxation.value)))  # a tie is proven in full
        return min(_SLACK_OF_GAP * gap, _SLACK_OF_VALUE * abs(relaxation.value - self._master.offset))
