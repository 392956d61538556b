"""What each courier can earn with each known order, now and in every scenario."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import best_purchases, future_gains
from milebound.models.help_me_buy.f_columns import FColumn
from milebound.models.help_me_buy.s_columns import SColumn
from milebound.runtime.arrays import Bools, Floats, Ints

_MOST_CACHED_NUMBERS = 20_000_000


class Prospects:
    """Couriers with one rate are alike in the second stage, so its arrays have one entry for each rate.

    A pool of s-columns is a mask [order, scenario, future order]: what is found for one courier serves them all.
    """

    def __init__(self, instance: HelpMeBuyInstance) -> None:
        self.instance = instance
        self.distances = Distances.of(instance)
        self.purchases = best_purchases(instance, self.distances)
        self.feasible = np.isfinite(self.purchases.profit)
        self.rates, self.rate_of = np.unique(self.distances.rate, return_inverse=True)
        self.probability = np.array([scenario.probability for scenario in instance.scenarios], dtype=np.float64)
        widest = max([1, *(len(scenario.orders) for scenario in instance.scenarios)])
        self.lengths = np.full((len(instance.orders), len(instance.scenarios), widest), np.inf)
        for w, lengths in enumerate(self.distances.future):
            self.lengths[:, w, : lengths.shape[1]] = lengths
        self.tolerance = 1e-8 * max(instance.future_benefit, self.purchases.profit.max(initial=0))
        self._weighted: dict[int, Floats] = {}

    def gains(self, scenario: int, couriers: Ints, orders: Ints) -> Floats:
        """[pair, future order] for these (courier, order) pairs."""
        return future_gains(self.instance, self.lengths[orders, scenario], self.distances.rate[couriers, None])

    def weighted_gains(self, order: int) -> Floats:
        """[rate, scenario, future order], times the scenario's probability."""
        if order in self._weighted:
            return self._weighted[order]
        gains = self.probability[:, None] * future_gains(self.instance, self.lengths[order], self.rates[:, None, None])
        if (len(self._weighted) + 1) * gains.size <= _MOST_CACHED_NUMBERS:
            self._weighted[order] = gains
        return gains

    def s_columns(self, order: int, pool: Bools) -> list[SColumn]:
        """The pool's s-columns that start at this order and earn something."""
        columns = []
        for k in np.flatnonzero(self.feasible[:, order]).tolist():
            gains = future_gains(self.instance, self.lengths[order], self.distances.rate[k]) * pool[order]
            columns += [SColumn(w, k, order, o, float(gains[w, o])) for w, o in np.argwhere(gains > 0).tolist()]
        return columns

    def f_column(self, order: int, courier: int, futures: Iterable[tuple[int, int]]) -> FColumn:
        taken, gains = tuple(sorted(futures)), self.weighted_gains(order)[self.rate_of[courier]]
        profit = self.purchases.profit[courier, order] + sum(gains[future] for future in taken)
        return FColumn(order, courier, taken, float(profit))

    def completed(self, couriers: Ints, orders: Ints) -> list[FColumn]:
        """The f-columns of a first-stage assignment with its best second stage. They fit together."""
        futures: list[list[tuple[int, int]]] = [[] for _ in couriers]
        for w in range(len(self.probability)):
            for pair, o in zip(*best_matching(self.gains(w, couriers, orders)), strict=True):
                futures[pair].append((w, int(o)))
        return [self.f_column(*choice) for choice in zip(orders.tolist(), couriers.tolist(), futures, strict=True)]


def column_labels(
    instance: HelpMeBuyInstance, r: int, k: int, offer: int, futures: Iterable[tuple[int, int]]
) -> dict[str, Any]:
    """What an f-column stands for, in a result's `columns`."""
    order = instance.orders[r]
    return {
        "kind": "f-column",
        "vehicle": instance.couriers[k].id,
        "stops": [order.id],
        "store": order.offers[offer].store,
        "futures": [list(future) for future in futures],
    }


def best_matching(values: Floats) -> tuple[Ints, Ints]:
    """Rows and columns of the most valuable matching, which holds positive entries only."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.maximum(values, 0), maximize=True)
    pays = values[rows, columns] > 0
    return rows[pays], columns[pays]
