"""A bound on every plan: (35) is relaxed with prices, and pricing covers all s-columns, not only those in the pool."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milebound.decomposition.help_me_buy.pricing import best_continuations
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching
from milebound.models.gateway.program import OutOfTime
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_STEP_DECAY = 0.97
_MOMENTUM = 0.7


class Relaxed(NamedTuple):
    """A bound, with the s-columns and the first-stage assignment that attain it."""

    value: float
    used: tuple[Ints, ...]  # indices into [order, scenario, future order]
    demand: Ints  # [scenario, future order]
    couriers: Ints
    orders: Ints


def lagrangian(prospects: Prospects, prices: Floats, deadline: Deadline) -> Relaxed:
    """The bound for any prices ≥ 0 on [scenario, future order].

    When future orders can be bought at these prices without limit, what is left is an assignment problem.
    """
    values, continuations = prospects.purchases.profit.copy(), []
    for r in range(values.shape[1]):
        if deadline.passed:
            raise OutOfTime
        continuations.append(best_continuations(prospects, r, prices))
        values[:, r] += np.maximum(0, continuations[r].margin).sum(axis=1)[prospects.rate_of]
    couriers, orders = best_matching(values)
    used = np.zeros(prospects.lengths.shape, dtype=np.bool_)
    for rate, r in zip(prospects.rate_of[couriers], orders, strict=True):
        used[r, np.arange(len(prices)), continuations[r].future[rate]] = continuations[r].margin[rate] > 0
    return Relaxed(
        float(prices.sum() + values[couriers, orders].sum()), used.nonzero(), used.sum(axis=0), couriers, orders
    )


class Bound:
    """The least Lagrangian bound met so far, with its prices."""

    def __init__(self, prospects: Prospects, deadline: Deadline) -> None:
        self._prospects, self._deadline = prospects, deadline
        self.value = math.inf
        self.prices: Floats = np.zeros(prospects.lengths.shape[1:])

    def consider(self, prices: Floats) -> Relaxed:
        relaxed = lagrangian(self._prospects, prices, self._deadline)
        if relaxed.value < self.value:
            self.value, self.prices = relaxed.value, prices
        return relaxed

    def descend(self, target: float, steps: int) -> Iterator[Relaxed]:
        """Take subgradient steps towards a plan's value."""
        prices, direction = self.prices, np.zeros_like(self.prices)
        for step in range(steps):
            relaxed = self.consider(prices)
            yield relaxed
            direction = relaxed.demand - 1 + _MOMENTUM * direction
            direction[(prices <= 0) & (direction < 0)] = 0
            if (excess := relaxed.value - target) <= self._prospects.tolerance or not direction.any():
                return
            prices = np.maximum(0, prices + 2 * _STEP_DECAY**step * excess / (direction**2).sum() * direction)
