"""The tight formulation: a binary for each errand, and a continuous matching for each scenario.

For whole errands each matching is a bipartite one, whose relaxation is exact; so no product of binaries is needed.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from milebound.data.errors import UnsupportedError
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import BuyOrder, HelpMeBuyInstance
from milebound.data.plan import Plan
from milebound.models.formulation import Formulation, Model
from milebound.models.help_me_buy.errands import Errands, largest_set
from milebound.models.help_me_buy.tight_future import Future
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline

_MOST_VARIABLES = 2_000_000
_MOST_ROUTES = 10**10

_Listing = Callable[[HelpMeBuyInstance, Distances, Deadline, int], Errands]


def errand_model(errands: Errands, future: Future, chosen: Ints, links: Ints) -> Model:
    """The model over the `chosen` errands and these links, which must start at their endings."""
    m = pyo.ConcreteModel("tight")
    m.errands = errands
    m.run = pyo.Var(chosen.tolist(), domain=pyo.Binary)
    m.ends = pyo.Var(np.unique(future.ending_of[chosen]).tolist(), domain=pyo.NonNegativeReals)
    m.take = pyo.Var(list(map(tuple, links.tolist())), domain=pyo.NonNegativeReals)

    of_courier, with_order, ending_in, from_ending, to_future = (defaultdict[Any, list[Any]](list) for _ in range(5))
    for e, run in m.run.items():
        of_courier[int(errands.courier[e])].append(run)
        ending_in[int(future.ending_of[e])].append(run)
        for r in errands.orders_of(e):
            with_order[r].append(run)
    for (s, c, f), take in m.take.items():
        from_ending[s, c].append(take)
        to_future[f].append(take)

    m.courier_once = pyo.Constraint(list(of_courier), rule=lambda m, k: sum(of_courier[k]) <= 1)
    m.order_once = pyo.Constraint(list(with_order), rule=lambda m, r: sum(with_order[r]) <= 1)
    m.future_order_once = pyo.Constraint(list(to_future), rule=lambda m, f: sum(to_future[f]) <= 1)
    m.ending = pyo.Constraint(list(ending_in), rule=lambda m, c: m.ends[c] - sum(ending_in[c]) == 0)
    m.take_from_ending = pyo.Constraint(list(from_ending), rule=lambda m, s, c: sum(from_ending[s, c]) - m.ends[c] <= 0)

    now = zip(errands.profit[chosen].tolist(), m.run.values(), strict=True)
    later = zip(future.link_gains(links).tolist(), m.take.values(), strict=True)
    m.profit = pyo.Objective(expr=sum(value * variable for value, variable in (*now, *later)), sense=pyo.maximize)
    return m


def chosen_errands(model: Model) -> Ints:
    return np.array([e for e, run in model.run.items() if (run.value or 0) > 0.5], dtype=np.int64)


def _build(list_errands: _Listing, instance: HelpMeBuyInstance) -> Model:
    if reason := _refusal(instance):
        raise UnsupportedError(f"The tight formulation cannot be built: {reason}.")
    distances = Distances.of(instance)
    errands = list_errands(instance, distances, Deadline(), largest_set(instance))
    future = Future(instance, distances, errands)
    return errand_model(errands, future, np.arange(len(errands)), future.paying_links(np.arange(future.endings)))


def _load(model: Model, instance: HelpMeBuyInstance, plan: Plan) -> None:
    """Each route becomes its errand, or its last order alone where that earns no less."""
    errands: Errands = model.errands
    couriers = {courier.id: k for k, courier in enumerate(instance.couriers)}
    orders = {order.id: r for r, order in enumerate(instance.orders)}
    for run in model.run.values():
        run.set_value(0)
    for route in plan.routes:
        if served := [orders[name] for name in route.ids]:
            alike = np.flatnonzero((errands.courier == couriers[route.vehicle]) & (errands.last == served[-1]))
            within = [e for e in alike.tolist() if set(errands.orders_of(e)) <= set(served)]
            if within:
                model.run[max(within, key=lambda e: errands.profit[e])].set_value(1)


def _read(model: Model, instance: HelpMeBuyInstance) -> Plan:
    errands: Errands = model.errands
    return errands.plan(instance, chosen_errands(model))


def _refusal(instance: HelpMeBuyInstance) -> str | None:
    count, largest = len(instance.orders), largest_set(instance)
    errands = len(instance.couriers) * sum(size * math.comb(count, size) for size in range(1, largest + 1))
    endings = count * len({courier.cost_per_distance for courier in instance.couriers})
    if errands + endings * sum(len(scenario.orders) for scenario in instance.scenarios) > _MOST_VARIABLES:
        return f"it may need over {_MOST_VARIABLES:,} variables; the method auto needs only a few of them"
    hardest = sorted(instance.orders, key=lambda order: _routes([order]), reverse=True)[:largest]
    if math.comb(count, largest) * _routes(hardest) > _MOST_ROUTES:
        return "there are too many ways to buy and deliver the orders to try them all; use the method auto"
    return None


def _routes(orders: list[BuyOrder]) -> int:
    """The choices of offers, times the sequences in which every delivery follows its purchases."""
    tasks = [len(order.items) + 1 for order in orders]
    offers = (sum(offer.item == item for offer in order.offers) for order in orders for item in order.items)
    return math.prod(offers) * math.factorial(sum(tasks)) // math.prod(tasks)


def tight_formulation(list_errands: _Listing) -> Formulation[HelpMeBuyInstance]:
    summary = "A binary for each errand and a continuous matching for each scenario, without products of binaries"
    return Formulation("tight", partial(_build, list_errands), _read, _load, summary=summary, refusal=_refusal)
