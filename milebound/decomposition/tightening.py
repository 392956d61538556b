"""Making a node's relaxation tighter without branching: larger ng-neighbourhoods, then cuts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from milebound.decomposition.cuts.capacity import capacity_cuts
from milebound.decomposition.cuts.subset_row import subset_row_cuts
from milebound.decomposition.master import Master, Relaxation
from milebound.decomposition.pricing import Pricer
from milebound.decomposition.rows import Row, SubsetRow

_CUTS_A_ROUND = 40
_MOST_SUBSET_ROWS = 250


@dataclass(frozen=True)
class Techniques:
    growing_neighbourhoods: bool = True
    capacity_cuts: bool = True
    subset_row_cuts: bool = True
    branching_trials: int = 6


class Tightener:
    def __init__(self, master: Master, pricer: Pricer, techniques: Techniques) -> None:
        self.cuts_added = 0
        self._master, self._pricer, self._techniques = master, pricer, techniques
        self._subset_rows_allowed = techniques.subset_row_cuts and pricer.handles_subset_rows

    def tighten(self, relaxation: Relaxation, values: Sequence[float], incumbent: float) -> bool:
        """Cut off the relaxation, unless its `values` round by round show that this no longer pays."""
        master, pricer = self._master, self._pricer
        if relaxation.falls_short or _tails_off(values, incumbent):
            return False
        master.remove_rows(master.slack_rows(relaxation))
        grown = self._techniques.growing_neighbourhoods and not pricer.strained
        grown = grown and pricer.forbid_cycles(relaxation.support.tours)
        if grown:
            master.remove_tours(np.array([not pricer.can_offer(tour) for tour in master.columns.tours]))
        added = self.add_capacity_cuts(relaxation)
        # Subset rows make pricing harder, so they wait until the cheaper means have little left to give.
        if self._subset_rows_allowed and not pricer.strained and (len(values) > 2 or (added < 5 and not grown)):
            room = min(_CUTS_A_ROUND, _MOST_SUBSET_ROWS - len(master.added.members))
            added += self._add(subset_row_cuts(relaxation.support, relaxation.weights, master.network.job_count, room))
        return grown or added > 0

    def add_capacity_cuts(self, relaxation: Relaxation) -> int:
        if not self._techniques.capacity_cuts:
            return 0
        flow = relaxation.support.flow(relaxation.weights)
        return self._add(capacity_cuts(self._master.network, flow, _CUTS_A_ROUND))

    def _add(self, cuts: Sequence[Row]) -> int:
        added = self._master.add_rows(cuts)
        self.cuts_added += added
        return added

    def loosen(self) -> bool:
        """Give up subset rows for good, after pricing has outgrown its memory. Returns whether there were any."""
        rows = [row for row in self._master.added.rows if isinstance(row, SubsetRow)]
        self._master.remove_rows(rows)
        self._subset_rows_allowed = False
        return bool(rows)


def _tails_off(values: Sequence[float], incumbent: float) -> bool:
    """Whether three rounds together closed less than a twentieth of the gap."""
    if len(values) < 4:
        return False
    gap = incumbent - values[-4] if math.isfinite(incumbent) else 0.05 * abs(values[-4])
    return values[-1] - values[-4] <= 0.05 * gap
