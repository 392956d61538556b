"""Column generation for M1-Equ over a pool of s-columns, and the integer master."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from milebound.decomposition.help_me_buy.live_master import LiveMaster
from milebound.decomposition.help_me_buy.master_rows import MasterRows
from milebound.decomposition.help_me_buy.pricing import FuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching, column_labels
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.aggregates import Terms, f_master_aggregates
from milebound.models.help_me_buy.f_columns import FColumn, FDuals, build_f_master, build_open_f_master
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
    """The master as we state it, over a pool of s-columns. So its value is no bound."""

    def __init__(self, prospects: Prospects, deadline: Deadline) -> None:
        self._prospects, self._deadline = prospects, deadline
        self.columns: dict[FColumn, None] = {}
        model = build_open_f_master(prospects.instance, detailed=False)
        self.live = LiveMaster(MasterRows.of(model, f_master_aggregates(prospects.instance, detailed=False)))
        self._unsent: list[Terms] = []
        self.solve()

    def add(self, columns: Iterable[FColumn]) -> None:
        for column in columns:
            if column not in self.columns:
                self.columns[column] = None
                keys = ("accepts", column.order), ("busy", column.courier), *(("taken", *f) for f in column.futures)
                # No row tells the stages apart, so the whole profit can count as the first one's.
                self._unsent.append(dict.fromkeys(keys, 1.0) | {("first_stage",): column.profit})

    def solve(self) -> None:
        self.live.add(self._unsent)
        self._unsent = []
        self.solution = self.live.solve(self._deadline)
        self.value = self.solution.value
        (couriers, orders), futures = self._prospects.feasible.shape, self._prospects.lengths.shape[1:]
        duals = {"accepts": np.zeros(orders), "busy": np.zeros(couriers), "taken": np.zeros(futures)}
        for key, price in self.live.rows.prices(self.solution.duals).items():
            if key[0] in duals:
                duals[key[0]][key[1:]] = max(0, -price)
        self.duals = FDuals(duals["accepts"], duals["busy"], np.zeros((couriers, futures[0])), duals["taken"])

    def described(self) -> Iterator[dict[str, Any]]:
        """The columns of the last solve, for a trace."""
        prospects = self._prospects
        for column, weight in zip(self.columns, self.solution.weights.tolist(), strict=False):
            offer = prospects.purchases.offer[column.courier, column.order]
            labels = column_labels(prospects.instance, column.order, column.courier, offer, column.futures)
            yield labels | {"cost": column.profit, "weight": weight, "reduced_cost": reduced_profit(column, self.duals)}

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
        for column, weight in zip(self.columns, self.solution.weights.tolist(), strict=False):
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
