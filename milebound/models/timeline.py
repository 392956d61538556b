"""A clock with its idle stretches closed up, so that a model's times are of the size of its legs.

A route that waits only for windows to open is always within one route's length of its departure or of some opening.
Nothing happens in between, as from a depot that opens at 0 to windows in Unix time. Taking those stretches out keeps
every such schedule, and the order of all its instants.
"""

from dataclasses import dataclass

import numpy as np

from milebound.runtime.arrays import Floats

_ORDINARY_SPAN = 2000  # in typical legs; a clock that runs no longer is left as it is
_MARGIN = 0.125  # of the longest route, kept on both sides of a stretch, so that its two ends stay well apart


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times count from the departure, in the instance's own unit."""

    idle_from: Floats  # each stretch that is taken out, in order
    idle_until: Floats
    horizon: float  # no route that waits only for windows ends later; on the instance's clock

    @classmethod
    def of(cls, openings: Floats, legs: Floats) -> "Timeline":
        """`legs[i, j]` is the service at i and the travel to j, or zero where no route drives from i to j."""
        longest_route = float(legs.max(axis=1, initial=0).sum()) or 1.0
        typical_leg = float(np.quantile(legs[legs > 0], 0.5, method="lower")) if legs.any() else 1.0
        anchors = np.unique(np.r_[0.0, openings[np.isfinite(openings) & (openings > 0)]])
        margin = max(_MARGIN * longest_route, 1024 * float(np.spacing(anchors[-1])))
        busy_until, busy_from = anchors + longest_route + margin, anchors[1:] - margin
        idle = (busy_until[:-1] < busy_from) & (anchors[-1] > _ORDINARY_SPAN * typical_leg)
        return cls(busy_until[:-1][idle], busy_from[idle], float(busy_until[-1]))

    def closed_up(self, times: Floats) -> Floats:
        """Each time less the idle stretches before it. Infinite times stay so."""
        resumes = np.r_[0.0, self.idle_until]
        busy_before = np.r_[0.0, np.cumsum(self.idle_from - resumes[:-1])]
        passed = np.searchsorted(self.idle_from, times)
        since = times - resumes[passed]
        return np.asarray(busy_before[passed] + np.where(passed > 0, np.maximum(since, 0), since))

    @property
    def span(self) -> float:
        """The horizon on the closed-up clock."""
        return float(self.closed_up(np.array(self.horizon)))
