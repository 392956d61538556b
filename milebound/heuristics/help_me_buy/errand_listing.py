"""Listing the errands of an instance. The search needs Numba, so it is imported lazily."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import best_purchases
from milebound.models.help_me_buy.errands import Errands, largest_set
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import checkpoint

MOST_ERRANDS = 3_000_000
_STEPS_A_SECOND = 5_000_000
_STEPS_A_SET = 2_000, 10_000_000  # under a deadline, which the search of one set cannot see


def list_errands(instance: HelpMeBuyInstance, distances: Distances, deadline: Deadline, largest: int) -> Errands:
    """Those of up to `largest` orders, unprofitable ones too, as far as the deadline and memory allow.

    The one kind left out of a complete list earns no more than serving its last order alone.
    """
    if not (instance.orders and instance.couriers):
        none = np.zeros(0, dtype=np.int64)
        return Errands(none, none, np.zeros(0), none.reshape(0, 1), none.reshape(0, 1), complete=True)
    alone = np.full((len(instance.orders), len(instance.couriers)), -np.inf)
    if all(len(order.items) == 1 for order in instance.orders):
        parts = [_single_purchases(instance, distances)]
    else:
        parts = _searched(instance, distances, [(r,) for r in range(len(instance.orders))], alone, deadline)
    for part in parts:
        alone[part.last, part.courier] = part.profit
    complete = largest >= largest_set(instance)
    for size in range(2, largest + 1):
        if deadline.passed:
            return _stacked(parts, complete=False)
        room = (MOST_ERRANDS - sum(map(len, parts))) // (size * len(instance.couriers))
        sets = _order_sets(distances, size, room)
        complete &= len(sets) == math.comb(len(instance.orders), size)
        parts += _searched(instance, distances, sets, alone, deadline) if sets else []
    return _stacked(parts, complete)


def _single_purchases(instance: HelpMeBuyInstance, distances: Distances) -> Errands:
    best = best_purchases(instance, distances)
    courier, order = np.nonzero(np.isfinite(best.profit))
    offers = np.array([len(order.offers) for order in instance.orders])
    delivery = np.cumsum(offers + 1) - 1
    actions = np.column_stack([(delivery - offers)[order] + best.offer[courier, order], delivery[order]])
    return Errands(courier, order, best.profit[courier, order], order[:, None], actions, complete=True)


def _order_sets(distances: Distances, size: int, room: int) -> list[tuple[int, ...]]:
    """All sets of this size if there is room for them; otherwise those of near neighbours."""
    doors = slice(distances.first_order, distances.first_courier)
    between = distances.distance[doors, doors]
    count = len(between)
    if math.comb(count, size) <= room:
        return list(combinations(range(count), size))
    reach = max(n for n in range(count) if count * math.comb(n, size - 1) <= max(room, 0))
    nearest = [[n for n in row if n != r][:reach] for r, row in enumerate(np.argsort(between).tolist())]
    return sorted({tuple(sorted((r, *rest))) for r in range(count) for rest in combinations(nearest[r], size - 1)})


def _searched(
    instance: HelpMeBuyInstance, distances: Distances, sets: list[tuple[int, ...]], alone: Floats, deadline: Deadline
) -> list[Errands]:
    from milebound.heuristics.help_me_buy.errand_search import RouteSearch

    search, proven = RouteSearch(instance, distances), True
    parts: list[Errands] = []
    for index, orders in enumerate(sets):
        checkpoint()
        if index and deadline.passed:
            return [*parts[:-1], replace(parts[-1], complete=False)]
        # While a proof is in reach a set may overdraw its share. One that is cut short is searched three times.
        sharers = (len(sets) - index) / 4 if proven else 3 * (len(sets) - index)
        profit, route, finished = search.best(orders, _steps(deadline, sharers))
        proven &= finished
        members = np.array(orders)
        last, courier = found = np.nonzero(profit > alone[members])
        served = np.tile(members, (len(last), 1))
        parts.append(Errands(courier, members[last], profit[found], served, route[found], finished))
    return parts


def _steps(deadline: Deadline, sharers: float) -> int:
    if math.isinf(deadline.remaining):
        return 2**62
    return int(np.clip(_STEPS_A_SECOND * deadline.remaining / max(1, sharers), *_STEPS_A_SET))


def _stacked(parts: list[Errands], complete: bool) -> Errands:
    def padded(tables: list[Ints]) -> Ints:
        whole = np.full((sum(map(len, tables)), max(table.shape[1] for table in tables)), -1, dtype=np.int64)
        start = 0
        for table in tables:
            whole[start : start + len(table), : table.shape[1]] = table
            start += len(table)
        return whole

    return Errands(
        courier=np.concatenate([part.courier for part in parts]),
        last=np.concatenate([part.last for part in parts]),
        profit=np.concatenate([part.profit for part in parts]),
        orders=padded([part.orders for part in parts]),
        actions=padded([part.actions for part in parts]),
        complete=complete and all(part.complete for part in parts),
    )


def compile_errand_search() -> None:
    """Load the compiled search, by way of the smallest instance that needs it."""
    from milebound.heuristics.help_me_buy.errand_search import RouteSearch

    place = {"id": "a", "x": 0, "y": 0}
    order = place | {"limit": 1, "offers": [{"store": "a", "revenue": 1}]}
    lists = {"stores": [place], "couriers": [place | {"cost_per_distance": 1}], "orders": [order]}
    instance = HelpMeBuyInstance.model_validate({"future_benefit": 0, **lists})
    RouteSearch(instance, Distances.of(instance)).best([0], steps=2)
