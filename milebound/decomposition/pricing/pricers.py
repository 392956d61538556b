"""The pricers of a master over tours. Each runs a search of its own and then prices the offers, which is exact."""

import math
from dataclasses import replace

import numpy as np

from milebound.data.network import Tour
from milebound.decomposition.column_generation import ColumnGeneration
from milebound.decomposition.interfaces import Pricer, Round
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch, price_offers
from milebound.decomposition.stabilisation import Stabiliser
from milebound.decomposition.techniques import Techniques
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_TOURS_FROM_A_POOL = 150


def tour_generation(master: RouteMaster, search: TourSearch, techniques: Techniques) -> ColumnGeneration:
    """Column generation by the search at each of its efforts, and by the pool at the nodes that have one."""
    jobs, dear = master.network.job_count, search.dear_rounds
    pricers: list[Pricer] = [SearchPricer(master, search, effort, techniques) for effort in range(search.efforts)]
    most_columns = max(3000, 30 * jobs) if dear else max(1500, 8 * jobs)
    early = techniques.early_termination and master.side.never_gains  # or shrinking the duals would not be safe
    return ColumnGeneration(
        master,
        [*pricers, PoolPricer(master, search.handles_subset_rows)],
        Stabiliser(master, smoothing=techniques.dual_smoothing and not dear, early_termination=early),
        most_columns=most_columns if techniques.clean_up else None,
        few_columns=0.1 * jobs if dear else 0,
    )


class _TourPricer(Pricer):
    def __init__(self, master: RouteMaster, margin: float = 0.0) -> None:
        self._master, self._margin = master, margin

    def price(self, duals: Floats, relaxation: RouteRelaxation, deadline: Deadline) -> Round:
        master = self._master
        prices = master.prices(duals)
        driven = self._find(replace(prices, vehicle=prices.vehicle + self._margin), deadline)
        offered = price_offers(master.network, master.restriction, prices)
        bound = master.lagrangian_bound(duals, np.minimum(driven.least, offered.least))
        return Round(master.add_columns(driven.tours + offered.tours, relaxation.duals, self._margin), bound, duals)

    def _find(self, prices: TourPrices, deadline: Deadline) -> FoundTours:
        raise NotImplementedError


class SearchPricer(_TourPricer):
    def __init__(self, master: RouteMaster, search: TourSearch, effort: int, techniques: Techniques) -> None:
        super().__init__(master, search.heuristic_margin if effort < search.efforts - 1 else 0.0)
        self._search, self._effort, self._techniques = search, effort, techniques

    @property
    def applies(self) -> bool:
        return self._master.restriction.pool is None

    @property
    def bears_non_robust_cuts(self) -> bool:
        return self._search.handles_subset_rows and not self._search.strained

    def repair(self, relaxation: RouteRelaxation) -> bool:
        if repaired := self._search.enforce_limits(relaxation.support.tours):
            self._master.remove_illegal_tours()
        return repaired

    def tighten(self, relaxation: RouteRelaxation) -> bool:
        master, search = self._master, self._search
        wanted = self._techniques.growing_neighbourhoods and not search.strained
        if not (wanted and search.forbid_cycles(relaxation.support.tours)):
            return False
        forbidden = np.array([not search.can_offer(tour) for tour in master.columns.tours])
        # Without their repeats they are still good columns, and there may be few others.
        repaired = [Tour(k, tuple(dict.fromkeys(nodes))) for k, nodes in master.columns.where(forbidden).tours]
        master.remove_tours(forbidden)
        master.add_columns(tour for tour in repaired if master.network.tour_cost(tour) < math.inf)
        return True

    def _find(self, prices: TourPrices, deadline: Deadline) -> FoundTours:
        if self._search.restriction is not self._master.restriction:
            self._search.restrict(self._master.restriction)
        return self._search.price(prices, self._effort, deadline)


class PoolPricer(_TourPricer):
    """Inspects the tours that enumeration has listed for the node."""

    def __init__(self, master: RouteMaster, takes_subset_rows: bool) -> None:
        super().__init__(master)
        self._takes_subset_rows = takes_subset_rows

    @property
    def applies(self) -> bool:
        return self._master.restriction.pool is not None

    @property
    def bears_non_robust_cuts(self) -> bool:
        return self._takes_subset_rows

    def _find(self, prices: TourPrices, deadline: Deadline) -> FoundTours:
        pool = self._master.restriction.usable_pool
        assert pool is not None
        reduced = pool.reduced_costs(prices, below=0)
        negative, least = np.flatnonzero(reduced < 0), np.zeros(len(prices.vehicle))
        np.minimum.at(least, pool.vehicles[negative], reduced[negative])
        best = negative[np.argsort(reduced[negative], kind="stable")[:_TOURS_FROM_A_POOL]]
        return FoundTours(pool.where(best).tours(), least)
