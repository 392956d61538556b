"""The greedy rule for help-me-buy: each order in turn takes the free courier and the store that earn the most."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance, Offer
from milebound.data.help_me_buy.profits import Purchases, best_purchases, purchase_plan
from milebound.data.plan import Plan, Route, Stop
from milebound.runtime.arrays import Floats


def greedy_choices(
    instance: HelpMeBuyInstance, distances: Distances, purchases: Purchases
) -> list[tuple[int, int, int]]:
    """The rule's (courier, order, offer) numbers, for orders of one item."""
    return [(k, r, int(purchases.offer[k, r])) for k, r in _greedy_pairs(purchases.profit)]


def greedy_plan(instance: HelpMeBuyInstance, distances: Distances) -> Plan:
    """The rule's plan for any instance. It gives a courier one order at most."""
    if all(len(order.items) == 1 for order in instance.orders):
        return purchase_plan(instance, greedy_choices(instance, distances, best_purchases(instance, distances)))
    shopping = _Shopping(instance, distances)
    profit = np.full((len(instance.couriers), len(instance.orders)), -np.inf)
    for k, r in np.ndindex(*profit.shape):
        profit[k, r] = shopping.basket(k, r)[0]
    routes = []
    for k, r in sorted(_greedy_pairs(profit)):
        order = instance.orders[r]
        stops = [Stop(pickup=order.id, at=offer.store, item=offer.item) for offer in shopping.basket(k, r)[1]]
        routes.append(Route(vehicle=instance.couriers[k].id, stops=(*stops, order.id)))
    return Plan(routes=tuple(routes))


def _greedy_pairs(profit: Floats) -> list[tuple[int, int]]:
    """(courier, order) pairs by `profit[courier, order]`. An order that earns nothing now is declined."""
    free, pairs = np.ones(len(profit), dtype=np.bool_), []
    for r, column in enumerate(profit.T):
        if (free & (column > 0)).any():
            k = int(np.where(free, column, -np.inf).argmax())
            free[k] = False
            pairs.append((k, r))
    return pairs


class _Shopping:
    """The rule for an order of several items: add, item by item, the offer that leaves the best trip."""

    def __init__(self, instance: HelpMeBuyInstance, distances: Distances) -> None:
        self._instance, self._distances = instance, distances
        self._number = {store.id: s for s, store in enumerate(instance.stores)}

    def basket(self, k: int, r: int) -> tuple[float, list[Offer]]:
        """The profit, or minus infinity, and the offers in the order in which they are bought."""
        order = self._instance.orders[r]
        basket: list[Offer] = []
        for item in order.items:
            longer = (self._added(basket, offer) for offer in order.offers if offer.item == item)
            basket = max(longer, key=lambda offers: self._profit(k, r, offers))
        return self._profit(k, r, basket), basket

    @staticmethod
    def _added(basket: list[Offer], offer: Offer) -> list[Offer]:
        """A store is entered once, so an offer joins the others at its store."""
        at = next((index for index, other in enumerate(basket) if other.store == offer.store), len(basket))
        return [*basket[:at], offer, *basket[at:]]

    def _profit(self, k: int, r: int, offers: Sequence[Offer]) -> float:
        table = self._distances
        legs = list(
            pairwise([table.first_courier + k, *(self._number[o.store] for o in offers), table.first_order + r])
        )
        busy = table.pace[k] * sum(table.time[leg] for leg in legs) + sum(offer.wait for offer in offers)
        if self._instance.couriers[k].available_at + busy > self._instance.orders[r].limit + TOLERANCE:
            return -math.inf
        return float(sum(offer.revenue for offer in offers) - table.rate[k] * sum(table.distance[leg] for leg in legs))
