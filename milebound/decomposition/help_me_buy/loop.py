"""One round of the outer loop: s-columns for the current assignment, f-columns over them, the integer master."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from milebound.decomposition.help_me_buy.bound import Bound
from milebound.decomposition.help_me_buy.f_columns import FMaster, total_profit
from milebound.decomposition.help_me_buy.pricing import FuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.decomposition.help_me_buy.s_columns import generate_s_columns, price_other_pairs
from milebound.models.help_me_buy.f_columns import FColumn
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline

_STEPS_KEPT = 40


class Loop:
    """`best` and `bound` are valid at all times, also after a round has raised `OutOfTime`."""

    def __init__(
        self,
        prospects: Prospects,
        pricer: FuturePricer,
        start: list[FColumn],
        deadline: Deadline,
        solver: str,
        seed: int,
    ) -> None:
        self._prospects, self._pricer, self._deadline = prospects, pricer, deadline
        self._solver, self._seed = solver, seed
        self.best = start
        self.bound = Bound(prospects, deadline)
        self.bound.consider(self.bound.prices)
        self.pool = np.zeros(prospects.lengths.shape, dtype=np.bool_)
        self.master = FMaster(prospects, deadline)
        self._adopt(start)

    def round(self, pricing_passes: int, subgradient_steps: int) -> Iterator[str]:
        """Yields the name of each step once it is done, so that the caller can report and stop."""
        self._add_s_columns()
        yield "s-columns"
        if subgradient_steps:
            self._add_relaxed_columns(subgradient_steps)
            yield "Lagrangian columns"
        self.master.solve()
        for _ in range(pricing_passes):
            extended = self.master.extend(self._pricer, self.pool, self.bound.prices)
            self._adopt(self.master.rounded())
            yield "f-columns"
            if not extended:
                break
        self.pool[self.bound.consider(self.master.duals.future).used] = True
        yield "bound"
        chosen = self.master.integer_solution(self.best, self._solver, self._seed)
        self._adopt(self._prospects.completed(*_assignment(chosen)))
        yield "integer master"

    def _add_s_columns(self) -> None:
        prospects, (couriers, orders) = self._prospects, _assignment(self.best)
        prices = np.zeros_like(self.bound.prices)
        for w, probability in enumerate(prospects.probability):
            found, duals = generate_s_columns(prospects, self._pricer, w, couriers, orders, self._deadline)
            self.pool[:, w] |= found | price_other_pairs(prospects, self._pricer, w, duals)
            prices[w] = probability * duals
        self.bound.consider(prices)

    def _add_relaxed_columns(self, steps: int) -> None:
        """Lower the bound, and keep the s-columns and the best assignment of the last steps, when prices are steady."""
        last = deque(self.bound.descend(total_profit(self.best), steps), maxlen=_STEPS_KEPT)
        plans: list[list[FColumn]] = []
        for relaxed in last:
            self.pool[relaxed.used] = True
            if not (plans and self._deadline.passed):
                plans.append(self._prospects.completed(relaxed.couriers, relaxed.orders))
        self._adopt(max(plans, key=total_profit))

    def _adopt(self, columns: list[FColumn]) -> None:
        """Take in the columns of a whole plan."""
        self.master.add(columns)
        for column in columns:
            for w, o in column.futures:
                self.pool[column.order, w, o] = True
        if total_profit(columns) > total_profit(self.best) + self._prospects.tolerance:
            self.best = columns


def _assignment(columns: list[FColumn]) -> tuple[Ints, Ints]:
    couriers, orders = np.array([(c.courier, c.order) for c in columns], dtype=np.int64).reshape(-1, 2).T
    return couriers, orders
