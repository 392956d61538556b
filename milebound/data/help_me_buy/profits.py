"""What solvers need to know of profit: each courier's best way to serve one order, and the value of where they end."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.plan import Plan, Route, Stop
from milebound.runtime.arrays import Floats, Ints


class Purchases(NamedTuple):
    """[courier, order]: the first-stage profit with the best offer, or minus infinity; and that offer's number."""

    profit: Floats
    offer: Ints


def beyond_m1(instance: HelpMeBuyInstance) -> str | None:
    """Why a courier's errand may be more than one store and one delivery, if it may."""
    if instance.orders_per_courier > 1:
        return "a courier may take several orders"
    return next((f"order {order.id!r} has several items" for order in instance.orders if len(order.items) > 1), None)


def best_purchases(instance: HelpMeBuyInstance, distances: Distances) -> Purchases:
    """For orders of one item. The store affects nothing else, so it can be chosen for each pair up front."""
    shape = len(instance.couriers), len(instance.orders)
    best = Purchases(np.full(shape, -np.inf), np.zeros(shape, dtype=np.int64))
    for r in range(len(instance.orders)):
        profit = offer_profits(instance, distances, r)
        best.profit[:, r], best.offer[:, r] = profit.max(axis=1), profit.argmax(axis=1)
    return best


def offer_profits(instance: HelpMeBuyInstance, distances: Distances, r: int) -> Floats:
    """[courier, offer]: the first-stage profit of order r, or minus infinity where it would be late."""
    order, number = instance.orders[r], {store.id: s for s, store in enumerate(instance.stores)}
    free_at = np.array([courier.available_at for courier in instance.couriers], dtype=np.float64)[:, None]
    stores, door = [number[offer.store] for offer in order.offers], distances.first_order + r
    length, time = (
        m[distances.first_courier :, stores] + m[stores, door] for m in (distances.distance, distances.time)
    )
    arrival = free_at + distances.pace[:, None] * time + [offer.wait for offer in order.offers]
    in_time = arrival <= order.limit + TOLERANCE
    travel = distances.rate[:, None] * np.where(in_time, length, 0)
    return np.where(in_time, np.array([offer.revenue for offer in order.offers]) - travel, -np.inf)


def purchase_plan(instance: HelpMeBuyInstance, choices: Iterable[tuple[int, int, int]]) -> Plan:
    """The plan of these (courier, order, offer) numbers."""
    routes = []
    for k, r, index in sorted(choices):
        order = instance.orders[r]
        purchase = Stop(pickup=order.id, at=order.offers[index].store, item=order.offers[index].item)
        routes.append(Route(vehicle=instance.couriers[k].id, stops=(purchase, order.id)))
    return Plan(routes=tuple(routes))


def future_gains(instance: HelpMeBuyInstance, lengths: Floats, rates: Floats | float) -> Floats:
    """What taking a future order at these distances earns; zero where it would not pay or there is no way there."""
    reachable = np.isfinite(lengths)
    return np.maximum(0, instance.future_benefit - rates * np.where(reachable, lengths, 0)) * reachable
