"""Errands: a courier, a set of orders and the last of them, done in the most profitable legal way.

Nothing else about a route matters to other couriers or to the future, so some optimal plan consists of errands.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.plan import Plan, Route, Stop
from milebound.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Errands:
    """One row an errand. `complete` says that none is missing and each is done in its best way."""

    courier: Ints
    last: Ints
    profit: Floats
    orders: Ints  # padded with −1
    actions: Ints  # likewise; numbered order by order: each offer, then the delivery
    complete: bool

    def __len__(self) -> int:
        return len(self.courier)

    def orders_of(self, errand: int) -> list[int]:
        return [r for r in self.orders[errand].tolist() if r >= 0]

    def plan(self, instance: HelpMeBuyInstance, chosen: Iterable[int]) -> Plan:
        actions = [(order, offer) for order in instance.orders for offer in (*order.offers, None)]
        routes = []
        for errand in sorted(chosen, key=lambda errand: self.courier[errand]):
            steps = (actions[action] for action in self.actions[errand] if action >= 0)
            stops = (Stop(pickup=o.id, at=offer.store, item=offer.item) if offer else o.id for o, offer in steps)
            routes.append(Route(vehicle=instance.couriers[self.courier[errand]].id, stops=tuple(stops)))
        return Plan(routes=tuple(routes))


def largest_set(instance: HelpMeBuyInstance) -> int:
    return min(instance.orders_per_courier, len(instance.orders))
