"""Pricing that inspects a node's pool where it has one, and otherwise searches."""

from collections.abc import Sequence

import numpy as np

from milebound.data.network import Tour
from milebound.decomposition.master.pool import Pool
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch
from milebound.runtime.deadlines import Deadline

_TOURS_WANTED = 150


class PoolPricer:
    def __init__(self, searcher: TourSearch) -> None:
        self.searcher = searcher
        self.handles_subset_rows, self.look_ahead = searcher.handles_subset_rows, searcher.look_ahead
        self.efforts, self.strained = searcher.efforts, searcher.strained
        self.pool: Pool | None = None

    def restrict(self, restriction: Restriction) -> None:
        if restriction.pool is None:
            self.searcher.restrict(restriction)
            self.pool, self.efforts = None, self.searcher.efforts
        else:
            self.pool = restriction.pool.within(restriction.arcs(restriction.pool.node_count), restriction.allowed)
            self.efforts, self.strained = 1, False

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        if self.pool is None:
            priced = self.searcher.price(prices, effort, deadline)
            self.strained = self.searcher.strained
            return priced
        reduced = self.pool.reduced_costs(prices.arc, prices.vehicle, prices.cuts, below=0)
        negative, least = np.flatnonzero(reduced < 0), np.zeros(len(prices.vehicle))
        np.minimum.at(least, self.pool.vehicles[negative], reduced[negative])
        best = negative[np.argsort(reduced[negative], kind="stable")[:_TOURS_WANTED]]
        return FoundTours(self.pool.where(best).tours(), least)

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        return self.searcher.forbid_cycles(tours)

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        return self.searcher.enforce_limits(tours)

    def can_offer(self, tour: Tour) -> bool:
        return self.searcher.can_offer(tour)
