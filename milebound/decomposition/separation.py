"""Making a node's relaxation tighter without branching: by tighter pricing, by robust cuts, and last by the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.interfaces import Relaxation, Separator
from milebound.runtime.deadlines import Deadline

_QUICK_ROUNDS = 10
_FEW_CUTS = 5


@dataclass
class Separation:
    generation: ColumnGeneration
    separators: list[Separator]
    removes_slack_cuts: bool = True
    thorough_between_rounds: bool = False  # where exact rounds are few and dear, do all that can be done between them
    cuts_added: int = 0

    def tighten(self, relaxation: Relaxation, values: Sequence[float], incumbent: float, deadline: Deadline) -> bool:
        """Cut off the relaxation, unless its `values` round by round show that this no longer pays."""
        master = self.generation.master
        if sum(master.add_rows(each.find(master, relaxation)) for each in self.separators if each.lazy):
            return True
        if relaxation.uses_artificials or _tails_off(values, incumbent):
            return False
        if not self._round(relaxation, patient=len(values) <= 2):
            return False
        # Cuts come a few at a time, so find more between rounds of cheap pricing, not of exact pricing.
        for _ in range(_QUICK_ROUNDS if len(self.generation.ladder) > 1 else 0):
            quick = self.generation.approximate(deadline)
            if quick is None:
                break
            if not (self._round(quick, patient=False) if self.thorough_between_rounds else self._cut(quick, True)):
                break
        return True

    def loosen(self) -> bool:
        """Give up non-robust cuts for good, after pricing has outgrown its memory. Returns whether there were any."""
        self.separators = [separator for separator in self.separators if separator.robust]
        return self.generation.master.remove_non_robust_rows()

    def _round(self, relaxation: Relaxation, patient: bool) -> bool:
        """If `patient`, non-robust cuts wait until the cheaper means have little left to give."""
        exact = self.generation.ladder[-1]
        if self.removes_slack_cuts:
            self.generation.master.remove_slack_rows(relaxation)
        tightened = exact.tighten(relaxation)
        added = self._cut(relaxation, robust=True)
        if exact.bears_non_robust_cuts and not (patient and (tightened or added >= _FEW_CUTS)):
            added += self._cut(relaxation, robust=False)
        return tightened or added > 0

    def _cut(self, relaxation: Relaxation, robust: bool) -> int:
        master = self.generation.master
        added = sum(master.add_rows(each.find(master, relaxation)) for each in self.separators if each.robust == robust)
        self.cuts_added += added
        return added


def _tails_off(values: Sequence[float], incumbent: float) -> bool:
    """Whether three rounds together closed less than a twentieth of the gap."""
    if len(values) < 4:
        return False
    gap = incumbent - values[-4] if math.isfinite(incumbent) else 0.05 * abs(values[-4])
    return values[-1] - values[-4] <= 0.05 * gap
