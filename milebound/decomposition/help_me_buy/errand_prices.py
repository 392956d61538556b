"""Upper bounds from prices. They hold for any prices that are not negative, whatever found them."""

from dataclasses import dataclass

import numpy as np

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import future_gains
from milebound.models.help_me_buy.errands import Errands, largest_set
from milebound.models.help_me_buy.tight_future import Future, stack_links
from milebound.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class OrderRelaxation:
    """Let any number of couriers serve an order, now or later, if each pays its price: all then choose alone.

    A plan of these errands earns at most `bound`, less the losses of its errands and links against the best choices.
    """

    bound: float
    future_prices: Floats
    worth: Floats  # [errand]: profit and future, net of prices
    loss: Floats  # [errand]

    @staticmethod
    def at(errands: Errands, future: Future, order_prices: Floats, future_prices: Floats) -> "OrderRelaxation":
        worth = with_future(errands, future, future_prices) - np.append(order_prices, 0)[errands.orders].sum(axis=1)
        best = np.zeros(future.couriers)
        np.maximum.at(best, errands.courier, worth)
        bound = float(best.sum() + order_prices.sum() + future_prices.sum())
        return OrderRelaxation(bound, future_prices, worth, best[errands.courier] - worth)

    def core(self, future: Future, margin: float) -> tuple[Ints, Ints]:
        """The errands and links that suffice for every plan within `margin` of the bound."""
        kept = np.flatnonzero(self.loss <= margin)
        least = np.full(future.endings, np.inf)
        np.minimum.at(least, future.ending_of[kept], self.loss[kept])
        endings, links = np.flatnonzero(np.isfinite(least)), []
        for scenario in future.scenarios:
            gains = future.gains(scenario, endings)
            net = gains - self.future_prices[future.span(scenario)]
            loss = (net.max(axis=1, initial=0) + least[endings])[:, None] - net
            rows, columns = np.nonzero((gains > 0) & (loss <= margin))
            links.append(future.links(scenario, endings[rows], columns))
        return kept, stack_links(links)


def with_future(errands: Errands, future: Future, prices: Floats) -> Floats:
    """Each errand's profit, if in every scenario it could buy the future order it likes best at these prices."""
    endings, value = np.arange(future.endings), np.zeros(future.endings)
    for scenario in future.scenarios:
        value += (future.gains(scenario, endings) - prices[future.span(scenario)]).max(axis=1, initial=0)
    return errands.profit + value[future.ending_of]


def assign(errands: Errands, future: Future, worth: Floats) -> Ints:
    """The choice of one-order errands that is worth most."""
    from scipy.optimize import linear_sum_assignment

    table = _singles(errands, future, worth)
    chosen: Ints = table[linear_sum_assignment(np.append(worth, 0)[table], maximize=True)]
    return chosen[chosen >= 0]


def assign_greedily(errands: Errands, future: Future, worth: Floats) -> tuple[Ints, float]:
    """A quick choice of one-order errands, and what no such choice can exceed: every order at its best."""
    table = _singles(errands, future, worth)
    values = np.append(worth, 0)[table]
    best, chosen = values.max(axis=0), []
    for order in np.argsort(-best, kind="stable"):
        if values[courier := values[:, order].argmax(), order] > 0:
            chosen.append(table[courier, order])
            values[courier] = 0
    return np.array(chosen, dtype=np.int64), float(best.sum())


def _singles(errands: Errands, future: Future, worth: Floats) -> Ints:
    """[courier, order]: its one-order errand, or -1 if that is worth nothing."""
    singles = np.flatnonzero((worth > 0) & (errands.orders[:, 1:] < 0).all(axis=1))
    table = np.full((future.couriers, future.orders), -1)
    table[errands.courier[singles], errands.last[singles]] = singles
    return table


def bound_without_errands(instance: HelpMeBuyInstance, distances: Distances, future: Future, prices: Floats) -> float:
    """Assign orders to the couriers' free places, each with its best revenues and only the shortest leg to its door.

    One place a courier stands for its last order: it adds the future, and the leg to the nearest store.
    """
    from scipy.optimize import linear_sum_assignment

    stores, places, rate = distances.first_order, largest_set(instance), distances.rate[:, None]
    legs = distances.distance[: distances.first_courier, stores : distances.first_courier].copy()
    np.fill_diagonal(legs[stores:], np.inf)
    inbound = legs[: None if places > 1 else stores].min(axis=0)
    lead = distances.distance[distances.first_courier :, :stores].min(axis=1, keepdims=True)
    revenue = [sum(max(o.revenue for o in r.offers if o.item == item) for item in r.items) for r in instance.orders]
    earlier = np.array(revenue) - rate * np.where(np.isfinite(inbound), inbound, 0)
    last = earlier - rate * np.where(np.isfinite(lead), lead, 0)
    rates, rate_of = np.unique(distances.rate, return_inverse=True)
    for s in future.scenarios:
        gains = instance.scenarios[s].probability * future_gains(instance, distances.future[s], rates[:, None, None])
        last += (gains - prices[future.span(s)]).max(axis=2, initial=0)[rate_of]
    possible = np.isfinite(inbound) & np.isfinite(lead)
    table = np.vstack([np.maximum(0, value) * possible for value in (last, *[earlier] * (places - 1))])
    return float(table[linear_sum_assignment(table, maximize=True)].sum() + prices.sum())
