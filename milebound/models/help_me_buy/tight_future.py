"""The second stage, seen from where errands end."""

from typing import Any

import numpy as np

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import future_gains
from milebound.models.help_me_buy.errands import Errands
from milebound.runtime.arrays import Floats, Ints


class Future:
    """An *ending* is a last order with a courier's rate: all that the future sees of an errand.

    A *link* is a row (scenario, ending, future order). Future orders are numbered through all scenarios.
    """

    def __init__(self, instance: HelpMeBuyInstance, distances: Distances, errands: Errands) -> None:
        self._instance = instance
        self.couriers, self.orders = len(instance.couriers), len(instance.orders)
        rates, rate_of = np.unique(distances.rate, return_inverse=True)
        keys, self.ending_of = np.unique(errands.last * len(rates) + rate_of[errands.courier], return_inverse=True)
        self.endings = len(keys)
        self.last, self._rate = keys // len(rates), rates[keys % len(rates)]
        sizes = [len(scenario.orders) for scenario in instance.scenarios]
        self._first = np.cumsum([0, *sizes])
        self.scenarios = [s for s, size in enumerate(sizes) if size]
        self.future_orders = sum(sizes)
        self._lengths = np.hstack([np.zeros((self.orders, 0)), *distances.future])
        self._probability = np.repeat([scenario.probability for scenario in instance.scenarios], sizes)

    def span(self, scenario: int) -> slice:
        return slice(self._first[scenario], self._first[scenario + 1])

    def gains(self, scenario: int, endings: Ints) -> Floats:
        """[ending, the scenario's future order], weighted by its probability."""
        span = self.span(scenario)
        return self._weighted(self._lengths[self.last[endings], span], self._rate[endings, None], span)

    def link_gains(self, links: Ints) -> Floats:
        _, ending, order = links.T
        return self._weighted(self._lengths[self.last[ending], order], self._rate[ending], order)

    def links(self, scenario: int, endings: Ints, columns: Ints) -> Ints:
        """From these endings to these columns of `gains`."""
        return np.column_stack([np.full(len(endings), scenario), endings, self._first[scenario] + columns])

    def paying_links(self, endings: Ints) -> Ints:
        found = ((s, np.nonzero(self.gains(s, endings))) for s in self.scenarios)
        return stack_links([self.links(s, endings[rows], columns) for s, (rows, columns) in found])

    def matching(self, endings: Ints) -> Ints:
        """The best links for a plan with these endings."""
        from scipy.optimize import linear_sum_assignment

        links = []
        for scenario in self.scenarios:
            rows, columns = linear_sum_assignment(self.gains(scenario, endings), maximize=True)
            links.append(self.links(scenario, endings[rows], columns))
        matched = stack_links(links)
        return matched[self.link_gains(matched) > 0]

    def _weighted(self, lengths: Floats, rates: Floats, orders: Any) -> Floats:
        gains: Floats = self._probability[orders] * future_gains(self._instance, lengths, rates)
        return gains


def stack_links(parts: list[Ints]) -> Ints:
    return np.vstack([np.zeros((0, 3), dtype=np.int64), *parts])
