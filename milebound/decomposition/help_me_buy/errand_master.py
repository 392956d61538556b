"""The tight formulation's relaxation over a growing share of its errands and links, kept live in HiGHS."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.decomposition.help_me_buy.errand_prices import OrderRelaxation
from milebound.decomposition.master.simplex import run_a_slice
from milebound.models.gateway import live_highs
from milebound.models.help_me_buy.errands import Errands
from milebound.models.help_me_buy.tight import errand_model
from milebound.models.help_me_buy.tight_future import Future, stack_links
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_LEAST_GAIN = 1e-9
_ERRANDS_A_ROUND = 2  # for each courier, and for each last order
_LINKS_A_ROUND = 3  # for each ending and scenario


class ErrandMaster:
    """Every row of the whole model has a key, and enters HiGHS with the first column that needs it."""

    def __init__(self, errands: Errands, future: Future, chosen: Ints, links: Ints) -> None:
        self._errands, self._future = errands, future
        self._first_order = future.couriers
        self._first_future = self._first_order + future.orders
        self._first_ending = self._first_future + future.future_orders
        self._first_take = self._first_ending + future.endings
        model = errand_model(errands, future, chosen, links)
        self._highs = live_highs(model)
        keys = [
            *model.courier_once,
            *(self._first_order + r for r in model.order_once),
            *(self._first_future + f for f in model.future_order_once),
            *(self._first_ending + c for c in model.ending),
            *(self._first_take + s * future.endings + c for s, c in model.take_from_ending),
        ]
        self._row = np.full(self._first_take + future.endings * (max(future.scenarios, default=-1) + 1), -1)
        self._row[keys] = np.arange(len(keys))
        self._column = np.full(len(errands), -1)
        self._column[chosen] = np.arange(len(chosen))
        self._ends = np.full(future.endings, -1)
        self._ends[list(model.ends)] = len(chosen) + np.arange(len(model.ends))
        self._links = {tuple(link): len(chosen) + len(model.ends) + n for n, link in enumerate(links.tolist())}
        self._duals = np.zeros(len(self._row))
        self.weights = np.zeros(0)
        self.value = self.seconds = 0.0
        # A bound of 1 is implied, and would take a share of the prices from the rows.
        self._highs.changeColsBounds(
            len(chosen), self._column[chosen], np.zeros(len(chosen)), np.full(len(chosen), np.inf)
        )

    def solve(self, deadline: Deadline) -> OrderRelaxation | None:
        """The whole model at this relaxation's prices; None if it was not solved in time."""
        began, ended = time.monotonic(), False
        while not (ended or deadline.passed):
            ended = run_a_slice(self._highs, deadline)
        self.seconds = time.monotonic() - began
        if not ended or self._highs.getModelStatus().name != "kOptimal":
            return None
        self.value = self._highs.getInfo().objective_function_value
        solution = self._highs.getSolution()
        self.weights = np.array(solution.col_value)
        self._duals = np.maximum(0, np.append(solution.row_dual, 0))[self._row]
        orders, later = np.split(self._duals[self._first_order : self._first_ending], [self._future.orders])
        return OrderRelaxation.at(self._errands, self._future, orders, later)

    def rounded(self) -> Ints:
        """A plan: the errands in use, the most used first, as far as they fit together."""
        use = np.append(self.weights, 0)[self._column]
        used = np.flatnonzero(use > 1e-6)
        chosen, taken = [], set[int]()
        for errand in used[np.argsort(-use[used], kind="stable")]:
            needs = {self._errands.courier[errand], *(self._first_order + r for r in self._errands.orders_of(errand))}
            if taken.isdisjoint(needs):
                taken |= needs
                chosen.append(errand)
        return np.array(chosen, dtype=np.int64)

    def extend(self, priced: OrderRelaxation) -> bool:
        """Add the errands and links that gain most at the last prices, and say whether there were any."""
        gain = priced.worth - self._duals[self._errands.courier]
        gaining = np.flatnonzero((gain > _LEAST_GAIN) & (self._column < 0))
        errands = leading(self._errands, gaining, gain, _ERRANDS_A_ROUND)
        self._add_endings(np.unique(self._future.ending_of[errands]))
        self._add_errands(errands)
        links = self._gaining_links(priced.future_prices)
        self._add_links(links)
        return len(errands) + len(links) > 0

    def described(self, instance: HelpMeBuyInstance) -> Iterator[dict[str, Any]]:
        """For a trace: the errands of the last solve, and its links that are in use."""
        errands, future, weights = self._errands, self._future, self.weights.tolist()
        for errand in np.flatnonzero((self._column >= 0) & (self._column < len(weights))).tolist():
            served = sorted(errands.orders_of(errand), key=lambda r: bool(r == errands.last[errand]))
            yield {
                "kind": "errand",
                "vehicle": instance.couriers[errands.courier[errand]].id,
                "stops": [instance.orders[r].id for r in served],
                "cost": float(errands.profit[errand]),
                "weight": weights[self._column[errand]],
            }
        used = {link: weights[n] for link, n in self._links.items() if n < len(weights) and weights[n] > 0}
        gains = future.link_gains(np.array(list(used), dtype=np.int64).reshape(-1, 3)).tolist()
        for ((scenario, ending, order), weight), gain in zip(used.items(), gains, strict=True):
            last, futures = (
                instance.orders[future.last[ending]].id,
                [[scenario, order - int(future.span(scenario).start)]],
            )
            yield {"kind": "link", "vehicle": None, "stops": [last], "cost": gain, "weight": weight, "futures": futures}

    def named_duals(self, instance: HelpMeBuyInstance) -> list[tuple[str, str, float]]:
        names = [
            *(("courier_once", courier.id) for courier in instance.couriers),
            *(("order_once", order.id) for order in instance.orders),
            *(
                ("future_order_once", f"{w}, {o}")
                for w, s in enumerate(instance.scenarios)
                for o in range(len(s.orders))
            ),
        ]
        return [(*name, dual) for name, dual in zip(names, self._duals[: self._first_ending].tolist(), strict=True)]

    def _gaining_links(self, prices: Floats) -> Ints:
        future, endings, found = self._future, np.flatnonzero(self._ends >= 0), []
        for s in future.scenarios:
            held = self._duals[self._first_take + s * future.endings + endings]
            gain = future.gains(s, endings) - prices[future.span(s)] - held[:, None]
            best = np.argsort(-gain, axis=1)[:, :_LINKS_A_ROUND]
            rows, ranks = np.nonzero(np.take_along_axis(gain, best, axis=1) > _LEAST_GAIN)
            found.append(future.links(s, endings[rows], best[rows, ranks]))
        links = stack_links(found)
        return links[np.array([tuple(link) not in self._links for link in links.tolist()], dtype=np.bool_)]

    def _add_endings(self, endings: Ints) -> None:
        new = endings[self._ends[endings] < 0]
        self._add_rows(self._first_ending + new, 0, 0)
        self._ends[new] = self._add_columns(np.zeros(len(new)), self._first_ending + new[:, None], [1])

    def _add_errands(self, new: Ints) -> None:
        errands, orders = self._errands, self._errands.orders[new]
        once = np.column_stack([errands.courier[new], np.where(orders < 0, -1, self._first_order + orders)])
        self._add_rows(once[once >= 0], -np.inf, 1)
        keys = np.column_stack([once, self._first_ending + self._future.ending_of[new]])
        self._column[new] = self._add_columns(errands.profit[new], keys, [1] * once.shape[1] + [-1])

    def _add_links(self, links: Ints) -> None:
        scenario, ending, order = links.T
        takes = self._first_take + scenario * self._future.endings + ending
        new = np.unique(takes[self._row[takes] < 0])
        count, ends = len(new), self._ends[(new - self._first_take) % self._future.endings]
        self._row[new] = self._highs.getNumRow() + np.arange(count)
        self._highs.addRows(
            count, np.full(count, -np.inf), np.zeros(count), count, np.arange(count), ends, -np.ones(count)
        )
        self._add_rows(self._first_future + order, -np.inf, 1)
        keys = np.column_stack([takes, self._first_future + order])
        numbers = self._add_columns(self._future.link_gains(links), keys, [1, 1])
        self._links.update(zip(map(tuple, links.tolist()), numbers.tolist(), strict=True))

    def _add_rows(self, keys: Ints, lower: float, upper: float) -> None:
        new = np.unique(keys[self._row[keys] < 0])
        count = len(new)
        self._row[new] = self._highs.getNumRow() + np.arange(count)
        self._highs.addRows(count, np.full(count, lower), np.full(count, upper), 0, np.zeros(count), [], [])

    def _add_columns(self, profit: Floats, keys: Ints, factors: list[int]) -> Ints:
        """One column for each row of `keys`, where −1 is no entry. Returns their numbers."""
        count, first, present = len(keys), self._highs.getNumCol(), keys >= 0
        sizes = present.sum(axis=1)
        entries = sizes.cumsum() - sizes, self._row[keys[present]], np.broadcast_to(factors, keys.shape)[present]
        self._highs.addCols(count, profit, np.zeros(count), np.full(count, np.inf), sizes.sum(), *entries)
        return np.arange(first, first + count)


def leading(errands: Errands, among: Ints, score: Floats, count: int) -> Ints:
    """The `count` best of these errands for each courier, and for each last order."""
    ranked, kept = among[np.argsort(-score[among], kind="stable")], []
    for owner in (errands.courier, errands.last):
        grouped = ranked[np.argsort(owner[ranked], kind="stable")]
        rank = np.arange(len(grouped)) - np.searchsorted(owner[grouped], owner[grouped])
        kept.append(grouped[rank < count])
    return np.union1d(*kept)
