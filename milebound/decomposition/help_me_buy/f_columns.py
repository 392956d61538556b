"""Column generation for M1-Equ over a pool of s-columns, and the integer master."""

from collections.abc import Iterable

import numpy as np

from milebound.decomposition.help_me_buy.live_master import LiveMaster
from milebound.decomposition.help_me_buy.pricing import FuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.f_columns import FColumn, FDuals, build_f_master
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline

_SMOOTHING = (0.9, 0.5, 0.0)
_INTEGER_COLUMNS = 300
_INTEGER_NODES = 50


def total_profit(columns: Iterable[FColumn]) -> float:
    return sum(column.profit for column in columns)


def reduced_profit(column: FColumn, duals: FDuals) -> float:
    later = sum(duals.plan[column.courier, w] + duals.future[w, o] for w, o in column.futures)
    return float(column.profit - duals.order[column.order] - duals.courier[column.courier] - later)


class FMaster:
    """Rows are the orders, the couriers, and then each scenario's future orders. Its value is no bound."""

    def __init__(self, prospects: Prospects, deadline: Deadline) -> None:
        self._prospects, self._deadline = prospects, deadline
        self.columns: dict[FColumn, None] = {}
        self._live = LiveMaster(build_f_master(prospects.instance, ()))
        sizes = np.array([len(scenario.orders) for scenario in prospects.instance.scenarios])
        self._is_future = np.arange(prospects.lengths.shape[2]) < sizes[:, None]
        self._first_courier, self._first_future = prospects.feasible.shape[1], sum(prospects.feasible.shape)
        self._future_row = self._first_future + self._is_future.cumsum().reshape(self._is_future.shape) - 1
        self.solve()

    def add(self, columns: Iterable[FColumn]) -> None:
        for column in columns:
            if column not in self.columns:
                self.columns[column] = None
                futures = (self._future_row[future] for future in column.futures)
                self._live.add(column.profit, (column.order, self._first_courier + column.courier, *futures))

    def solve(self) -> None:
        self._weights, row_duals = self._live.solve(self._deadline)
        order, courier, later = np.split(row_duals, [self._first_courier, self._first_future])
        future = np.zeros(self._is_future.shape)
        future[self._is_future] = later
        self.value = float(row_duals.sum())
        self.duals = FDuals(order, courier, np.zeros((len(courier), len(future))), future)

    def extend(self, pricer: FuturePricer, pool: Bools, centre: Floats) -> bool:
        """One step of column generation. False if no f-column over the pool improves the relaxation.

        The future orders' duals swing wildly, so they are first drawn towards `centre`, and last taken as they are.
        """
        for share in _SMOOTHING:
            duals = self.duals._replace(future=share * centre + (1 - share) * self.duals.future)
            priced = (pricer.best_f_column(r, pool, duals) for r in range(len(pool)))
            new = [column for column in priced if column and column not in self.columns]
            if any(reduced_profit(column, self.duals) > self._prospects.tolerance for column in new):
                self.add(new)
                self.solve()
                return True
        return False

    def rounded(self) -> list[FColumn]:
        """The assignment nearest to the relaxation's, with its best second stage.

        Columns priced one by one nearly always clash in some scenario, which leaves the integer master little choice.
        """
        shares = np.zeros(self._prospects.feasible.shape)
        for column, weight in zip(self.columns, self._weights.tolist(), strict=False):
            shares[column.courier, column.order] += weight
        choices = self._prospects.completed(*best_matching(shares - 1e-6))
        return [column for column in choices if column.profit > 0]

    def integer_solution(self, start: list[FColumn], solver: str, seed: int) -> list[FColumn]:
        """(31)-(36) over `start`, which fits together, and the columns of greatest reduced profit."""
        ranked = sorted(self.columns, key=lambda column: -reduced_profit(column, self.duals))
        columns = list(dict.fromkeys(start + ranked[:_INTEGER_COLUMNS]))
        model = build_f_master(self._prospects.instance, columns)
        for index, use in model.use.items():
            use.value = int(index < len(start))
        share = self._deadline.share(0.25)
        solve_model(model, solver=solver, deadline=share, seed=seed, warm_start=True, node_limit=_INTEGER_NODES)
        return [column for index, column in enumerate(columns) if model.use[index].value > 0.5]
