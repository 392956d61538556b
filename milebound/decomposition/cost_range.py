"""The values that a solution's cost can take."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class CostRange:
    """At least `floor`, below `ceiling`, and `offset` plus a multiple of `step` unless that is zero."""

    floor: float
    ceiling: float
    step: float
    offset: float

    def round_up(self, bound: float) -> float:
        """The least possible cost at or above a bound, allowing for the bound's own rounding error."""
        return round_up(bound, self.step, self.offset)

    def just_rounding_to(self, cutoff: float) -> float:
        """A bound, no higher than it need be, that reaches the cutoff once it is rounded up."""
        lower = self.round_up(cutoff) - 0.99 * self.step
        return lower if lower < cutoff and self.round_up(lower) >= cutoff else cutoff


def round_up(bound: float, step: float, offset: float) -> float:
    if not step or not math.isfinite(bound):
        return bound
    steps = (bound - offset) / step
    whole = math.ceil(steps - 1e-5 - 1e-9 * abs(steps))
    return max(bound, offset + (whole * step if step >= 1 else whole / round(1 / step)))
