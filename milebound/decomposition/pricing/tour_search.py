"""What column generation asks of a pricing routine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from milebound.data.network import Network, Tour
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import Cuts
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


@dataclass(frozen=True)
class TourPrices:
    """The master's duals, arranged for pricing.

    A tour's reduced cost is its cost, less `vehicle` of its class and `arc` of each arc that it drives, plus
    a penalty for each unit of its coefficient in a subset-row cut.
    """

    job: Floats
    arc: Floats  # includes `job` on every arc into that job
    vehicle: Floats
    cuts: Cuts  # dearest first, so that a sum that passes a margin does so early


@dataclass(frozen=True)
class FoundTours:
    """Tours of negative reduced cost, and for each class a value that no elementary tour's reduced cost is below.

    A heuristic or unfinished search knows no such value, and gives minus infinity.
    """

    tours: list[Tour]
    least: Floats


class TourSearch(Protocol):
    """TourPrices the routed classes. `efforts` counts its levels, of which only the last must be exact."""

    efforts: int
    handles_subset_rows: bool
    look_ahead: float
    """Where each search is costly, the heuristic before the exact one also finds tours up to this reduced cost."""
    strained: bool
    """Whether its last exact search was so large that more cuts or memory would do harm."""

    def restrict(self, restriction: Restriction) -> None: ...

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours: ...

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        """Stop offering these tours where they repeat a stop; say whether anything changed."""

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        """If one of these tours breaks a limit that pricing had left out, keep all limits from now on, and say so."""

    def can_offer(self, tour: Tour) -> bool: ...


def price_offers(network: Network, restriction: Restriction, prices: TourPrices) -> FoundTours:
    """Exact pricing for the classes that drive no tour. The entries of `least` for routed classes are zero."""
    fleet = network.fleet
    least, tours = np.zeros(network.class_count), []
    classes = np.flatnonzero(~fleet.routed & (restriction.most[:-1] > 0))
    if len(classes):
        jobs, arcs = slice(network.job_count), restriction.arcs(len(prices.arc))
        starts, ends = fleet.start[classes], fleet.end[classes]
        credit = prices.vehicle[classes, None] + prices.arc[starts, jobs] + prices.arc[jobs, ends].T
        possible = restriction.allowed[classes] & arcs[starts, jobs] & arcs[jobs, ends].T
        reduced = np.where(possible, fleet.offer[classes] - credit, np.inf)
        least[classes] = reduced.min(axis=1, initial=0)
        tours = [Tour(int(classes[row]), (int(job),)) for row, job in np.argwhere(reduced < 0)]
    return FoundTours(tours, least)
