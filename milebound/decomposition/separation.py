"""Making a node's relaxation tighter without branching: larger ng-neighbourhoods, then cuts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.network import Tour
from milebound.decomposition.cuts.capacity import capacity_cuts
from milebound.decomposition.cuts.subset_row import subset_row_cuts
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.master.rows import Row, SubsetRow
from milebound.decomposition.pricing.tour_search import TourSearch
from milebound.decomposition.techniques import Techniques

_CUTS_A_ROUND = 60
_MOST_SUBSET_ROWS = 250
_MOST_JOBS = 1000  # the subset rows' memories take a bit for each row and arc


class Tightener:
    def __init__(self, master: RouteMaster, pricer: TourSearch, techniques: Techniques) -> None:
        self.cuts_added = 0
        self._master, self._pricer, self._techniques = master, pricer, techniques
        self._subset_rows_allowed = techniques.subset_row_cuts and pricer.handles_subset_rows

    def tighten(self, relaxation: RouteRelaxation, values: Sequence[float], incumbent: float) -> bool:
        """Cut off the relaxation, unless its `values` round by round show that this no longer pays."""
        if relaxation.uses_artificials or _tails_off(values, incumbent):
            return False
        self._remove_slack_cuts(relaxation)
        grown = self._forbid_cycles(relaxation)
        added = self._add_capacity_cuts(relaxation)
        # Subset rows make pricing harder, so they wait until the cheaper means have little left to give.
        if len(values) > 2 or (added < 5 and not grown):
            added += self._add_subset_rows(relaxation)
        return grown or added > 0

    def tighten_quickly(self, relaxation: RouteRelaxation) -> bool:
        """Between cheap rounds of pricing: capacity cuts, and all the rest too where exact rounds are few and dear."""
        if not self._pricer.look_ahead:
            return self._add_capacity_cuts(relaxation) > 0
        self._remove_slack_cuts(relaxation)
        grown = self._forbid_cycles(relaxation)
        return self._add_capacity_cuts(relaxation) + self._add_subset_rows(relaxation) > 0 or grown

    def _remove_slack_cuts(self, relaxation: RouteRelaxation) -> None:
        if self._techniques.clean_up:
            self._master.remove_rows(self._master.slack_rows(relaxation))

    def _forbid_cycles(self, relaxation: RouteRelaxation) -> bool:
        master, pricer = self._master, self._pricer
        wanted = self._techniques.growing_neighbourhoods and not pricer.strained
        if not (wanted and pricer.forbid_cycles(relaxation.support.tours)):
            return False
        forbidden = np.array([not pricer.can_offer(tour) for tour in master.columns.tours])
        # Without their repeats they are still good columns, and there may be few others.
        repaired = [Tour(k, tuple(dict.fromkeys(nodes))) for k, nodes in master.columns.where(forbidden).tours]
        master.remove_tours(forbidden)
        master.add_tours(tour for tour in repaired if master.network.tour_cost(tour) < math.inf)
        return True

    def _add_capacity_cuts(self, relaxation: RouteRelaxation) -> int:
        if not self._techniques.capacity_cuts:
            return 0
        flow = relaxation.support.flow(relaxation.weights)
        return self._add(capacity_cuts(self._master.network, flow, _CUTS_A_ROUND))

    def _add_subset_rows(self, relaxation: RouteRelaxation) -> int:
        if not self._subset_rows_allowed or self._pricer.strained or self._master.network.job_count > _MOST_JOBS:
            return 0
        jobs = self._master.network.job_count
        room = min(max(_CUTS_A_ROUND, jobs // 3), max(_MOST_SUBSET_ROWS, 2 * jobs) - len(self._master.added.subsets))
        cuts = subset_row_cuts(relaxation.support, relaxation.weights, jobs, room)
        pooled = self._master.restriction.pool is not None
        return self._add([replace(cut, memory=None) for cut in cuts] if pooled else cuts)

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
