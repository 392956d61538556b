"""Exact pricing of s-columns and f-columns, by array operations or by the Pyomo models."""

from typing import NamedTuple

import numpy as np

from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.f_columns import FColumn, FDuals, build_f_pricing, read_f_pricing
from milebound.models.help_me_buy.s_columns import build_s_pricing, read_s_pricing
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline

NO_FUTURE = -1


class Continuations(NamedTuple):
    """For each rate and scenario, the best future order after one known order, and what it earns beyond its dual."""

    future: Ints
    margin: Floats


def best_continuations(prospects: Prospects, order: int, future_duals: Floats) -> Continuations:
    margins = prospects.weighted_gains(order) - future_duals
    future = margins.argmax(axis=2)
    return Continuations(future, np.take_along_axis(margins, future[..., None], axis=2)[..., 0])


class FuturePricer:
    """Once courier and order are fixed, scenarios are independent, and each asks for one maximum. Duals are ≥ 0."""

    def __init__(self, prospects: Prospects, deadline: Deadline) -> None:
        self._prospects, self._deadline = prospects, deadline

    def best_futures(self, scenario: int, couriers: Ints, orders: Ints, future_duals: Floats) -> Ints:
        """(22) for each (courier, order) pair. The courier's dual is a constant, and does not sway the choice."""
        self._mind_the_time()
        margins = self._prospects.gains(scenario, couriers, orders) - future_duals
        return np.where(margins.max(axis=1) > 0, margins.argmax(axis=1), NO_FUTURE)

    def best_f_column(self, order: int, pool: Bools, duals: FDuals) -> FColumn | None:
        """(39) over the pool's s-columns; None where declining the order is best."""
        self._mind_the_time()
        prospects = self._prospects
        future, margin = best_continuations(prospects, order, np.where(pool[order], duals.future, np.inf))
        margin = np.maximum(0, margin[prospects.rate_of] - duals.plan)
        values = prospects.purchases.profit[:, order] - duals.courier + margin.sum(axis=1)
        if values.max(initial=0) <= 0:
            return None
        k = int(values.argmax())
        taken = future[prospects.rate_of[k]].tolist()
        return prospects.f_column(order, k, ((w, taken[w]) for w in np.flatnonzero(margin[k]).tolist()))

    def _mind_the_time(self) -> None:
        if self._deadline.passed:
            raise OutOfTime


class MipFuturePricer(FuturePricer):
    """Far slower, and the test of the other."""

    def __init__(self, prospects: Prospects, deadline: Deadline, solver: str = "highs") -> None:
        super().__init__(prospects, deadline)
        self._solver = solver

    def best_futures(self, scenario: int, couriers: Ints, orders: Ints, future_duals: Floats) -> Ints:
        prospects, futures = self._prospects, []
        for rate, lengths in zip(prospects.distances.rate[couriers], prospects.lengths[orders, scenario], strict=True):
            model = build_s_pricing(prospects.instance.future_benefit, rate, lengths, 0.0, future_duals)
            future = read_s_pricing(self._solved(model))
            futures.append(NO_FUTURE if future is None else future)
        return np.array(futures, dtype=np.int64)

    def best_f_column(self, order: int, pool: Bools, duals: FDuals) -> FColumn | None:
        prospects = self._prospects
        columns = prospects.s_columns(order, pool)
        k, chosen = read_f_pricing(self._solved(build_f_pricing(prospects.instance, order, columns, duals)), columns)
        return None if k is None else prospects.f_column(order, k, ((c.scenario, c.future) for c in chosen))

    def _solved(self, model: Model) -> Model:
        self._mind_the_time()
        # The Lagrangian bound needs the best column, not just the best found by the deadline.
        if solve_model(model, solver=self._solver, deadline=self._deadline).status != "optimal":
            raise OutOfTime
        return model
