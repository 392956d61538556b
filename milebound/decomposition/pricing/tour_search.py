"""What the pricers ask of a search for tours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from milebound.data.network import Network, Tour
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import Cuts
from milebound.decomposition.master.side_table import SidePrices
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_NO_WEIGHT = 2.0**-80  # a cost of this weight is lost in the rounding of any other


@dataclass(frozen=True)
class TourPrices:
    """The master's duals, arranged for pricing.

    A tour's reduced cost is its cost, less `vehicle` of its class and `arc` of each arc that it drives, plus
    a penalty for each unit of its coefficient in a subset-row cut. Side constraints give each class a weight on its
    cost and credits of its own, so a search asks for the prices `of_class`.
    """

    job: Floats
    arc: Floats  # includes `job` on every arc into that job
    vehicle: Floats
    cuts: Cuts  # dearest first, so that a sum that passes a margin does so early
    side: SidePrices | None = None

    def arc_of(self, vehicle: int) -> Floats:
        return self.arc if self.side is None else self.arc + self.side.arcs(vehicle)

    def weight_of(self, vehicle: int) -> float:
        return 1.0 if self.side is None else self.side.weights.item(vehicle)

    def modelled_weight(self, network: Network, vehicle: int) -> tuple[float, bool]:
        """The weight for a pricing model, and whether it is the true one. At a negative one, lateness would pay."""
        weight = self.weight_of(vehicle)
        return (weight, True) if network.costs_by_arcs else (max(weight, 0.0), weight > -1e-12)

    def of_class(self, network: Network, vehicle: int) -> "ClassPrices":
        """Prices without a side, at which the class's reduced costs are the same but for a positive factor.

        A cost that is a sum over arcs can be given any weight by credits. One of time or of a resource can only be
        scaled, so at a negative weight it is left out, and the search proves nothing.
        """
        if self.side is None:
            return ClassPrices(self, 1.0, True)
        fleet, weight = network.fleet, self.weight_of(vehicle)
        scale = 1.0 if network.costs_by_arcs else max(weight, _NO_WEIGHT)
        is_job = np.arange(len(self.arc)) < network.job_count
        costs = fleet.rate[vehicle] * np.nan_to_num(network.distance, posinf=0) + fleet.stop_cost[vehicle] * is_job
        arc = (self.arc_of(vehicle) + (scale - weight) * costs) / scale
        tours = (self.vehicle + (scale - weight) * fleet.fixed_cost) / scale
        prices = TourPrices(self.job / scale, arc, tours, self.cuts._replace(penalty=self.cuts.penalty / scale))
        return ClassPrices(prices, scale, network.costs_by_arcs or weight > -1e-12)


class ClassPrices(NamedTuple):
    prices: TourPrices
    scale: float
    exact: bool

    def true_least(self, least: float) -> float:
        return least * self.scale if self.exact else -np.inf


@dataclass(frozen=True)
class FoundTours:
    """Tours of negative reduced cost, and for each class a value that no elementary tour's reduced cost is below.

    A heuristic or unfinished search knows no such value, and gives minus infinity.
    """

    tours: list[Tour]
    least: Floats


class TourSearch:
    """Finds tours of the routed classes. Unless a subclass says otherwise, they are legal and elementary."""

    efforts = 1
    """How many levels it has, of which only the last must be exact."""
    handles_subset_rows = False
    dear_rounds = False
    """Whether a round is many costly searches. They use every core, and the loop does all it can to save rounds."""
    heuristic_margin = 0.0
    """Its heuristic levels also find tours up to this reduced cost, which would soon be wanted."""
    strained = False
    """Whether its last exact search was so large that more cuts or memory would do harm."""
    restriction: Restriction | None = None

    def restrict(self, restriction: Restriction) -> None:
        self.restriction = restriction

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        raise NotImplementedError

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        """Stop offering these tours where they repeat a stop; say whether anything changed."""
        return False

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        """If one of these tours breaks a limit that the search had left out, keep all from now on, and say so."""
        return False

    def can_offer(self, tour: Tour) -> bool:
        return len(set(tour.nodes)) == len(tour.nodes)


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
        costs = fleet.offer[classes]
        if prices.side is not None:
            costs = costs * prices.side.weights[classes, None]
            credit = credit + [prices.side.visits(vehicle)[jobs] for vehicle in classes.tolist()]
        reduced = np.where(possible, costs - credit, np.inf)
        least[classes] = reduced.min(axis=1, initial=0)
        tours = [Tour(int(classes[row]), (int(job),)) for row, job in np.argwhere(reduced < 0)]
    return FoundTours(tours, least)
