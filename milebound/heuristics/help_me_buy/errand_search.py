"""The best route for every courier through a set of orders, by each order that may come last."""

from collections.abc import Sequence

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.heuristics.help_me_buy.errand_kernel import ErrandLegs, Moves, PartialErrand, search
from milebound.runtime.arrays import Floats, Ints

_FEW_OFFERS = (1, 3)


class RouteSearch:
    """Actions are numbered order by order: each offer, then the delivery."""

    def __init__(self, instance: HelpMeBuyInstance, distances: Distances) -> None:
        self._roads = _roads(instance, distances)
        self._tasks = np.array([len(order.items) + 1 for order in instance.orders], dtype=np.int64)
        number = {store.id: s for s, store in enumerate(instance.stores)}
        self._moves: list[Moves] = []
        first = 0
        for r, order in enumerate(instance.orders):
            count, items = len(order.offers) + 1, order.items
            moves = Moves(
                action=first + np.arange(count),
                place=np.array([*(number[offer.store] for offer in order.offers), distances.first_order + r]),
                task=np.array([*(items.index(offer.item) for offer in order.offers), len(items)]),
                order=np.zeros(count, dtype=np.int64),
                revenue=np.array([*(offer.revenue for offer in order.offers), 0.0]),
                wait=np.array([*(offer.wait for offer in order.offers), 0.0]),
                limit=np.full(count, order.limit + TOLERANCE),
            )
            self._moves.append(moves)
            first += count

    def best(self, orders: Sequence[int], steps: int) -> tuple[Floats, Ints, bool]:
        """Profits and actions by [last order, courier], and whether they are proven best within the steps."""
        tasks = self._tasks[list(orders)]
        shape = len(orders), len(self._roads.rate)
        profit, route = np.full(shape, -np.inf), np.zeros((*shape, tasks.sum()), dtype=np.int64)

        def attempt(parts: list[Moves]) -> bool:
            move, done = np.zeros((2, tasks.sum()), dtype=np.int64)
            length, riding, waiting, revenue = np.zeros((4, tasks.sum()))
            walk = PartialErrand(move, length, riding, waiting, revenue, done, tasks.copy())
            return search(_joined(parts, tasks), self._roads, walk, profit, route, steps)

        proven = attempt([self._moves[r] for r in orders])
        if not proven:  # a search cut short has seen only its first few stores
            for count in _FEW_OFFERS:
                attempt([self._nearest(self._moves[r], count) for r in orders])
        return profit, route, proven

    def _nearest(self, moves: Moves, count: int) -> Moves:
        """Only the offers of each item that are nearest to the customer."""
        ranked = np.argsort(self._roads.distance[moves.place, moves.place[-1]], kind="stable")
        kept = np.concatenate([ranked[moves.task[ranked] == task][:count] for task in np.unique(moves.task)])
        return Moves(*(field[kept] for field in moves))


def _joined(parts: list[Moves], tasks: Ints) -> Moves:
    moves = Moves(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))
    order = np.repeat(np.arange(len(parts)), [len(part.place) for part in parts])
    return moves._replace(order=order, task=moves.task + (tasks.cumsum() - tasks)[order])


def _roads(instance: HelpMeBuyInstance, distances: Distances) -> ErrandLegs:
    stores = distances.first_order
    length, time = (m[distances.first_courier :, :stores].T for m in (distances.distance, distances.time))
    free_at = np.array([courier.available_at for courier in instance.couriers], dtype=np.float64)
    arrival = np.where(np.isfinite(length), free_at + distances.pace * time, np.inf)
    return ErrandLegs(
        distance=np.array(distances.distance, order="C"),
        time=np.array(distances.time, order="C"),
        lead_cost=np.array(distances.rate * np.where(np.isfinite(length), length, 0), order="C"),
        lead_time=np.array(arrival, order="C"),
        earliest=arrival.min(axis=1),
        rate=distances.rate,
        pace=distances.pace,
        least_pace=float(distances.pace.min()),
        stores=stores,
    )
