"""The two stages of the paper's models as blocks, and each stage as a model of its own.

Indices are numbers: r an order, k a courier, w a scenario, o one of its future orders, and s one of order r's offers.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from milebound.data.errors import UnsupportedError
from milebound.data.fields import TOLERANCE
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import beyond_m1
from milebound.data.plan import Plan, Stop
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import NEGLIGIBLE, rounded_down
from milebound.models.sums import total

_MAX_VARIABLES = 300_000


def add_assignment(model: Model, instance: HelpMeBuyInstance) -> Any:
    """Who buys what: (2)-(5) and (7)-(9), for each item of an order. Returns the revenue."""
    orders = instance.orders
    model.R = pyo.Set(initialize=range(len(orders)))
    model.K = pyo.Set(initialize=range(len(instance.couriers)))
    model.offers = pyo.Set(dimen=2, initialize=[(r, s) for r in model.R for s in range(len(orders[r].offers))])
    offers_of = {
        (r, c): [s for s, offer in enumerate(order.offers) if offer.item == item]
        for r, order in enumerate(orders)
        for c, item in enumerate(order.items)
    }
    model.commodities = pyo.Set(dimen=2, initialize=list(offers_of))
    alpha = model.alpha = pyo.Var(model.offers, domain=pyo.Binary)  # (7)
    beta = model.beta = pyo.Var(model.R, model.K, domain=pyo.Binary)  # (8)
    theta = model.theta = pyo.Var(model.offers, model.K, domain=pyo.Binary)  # (9)

    def bought(r: int, c: int) -> Any:
        return total(alpha[r, s] for s in offers_of[r, c])

    model.one_store = pyo.Constraint(model.commodities, rule=lambda m, r, c: bought(r, c) <= 1)  # (2)
    model.accepted = pyo.Constraint(  # (3)
        model.commodities, rule=lambda m, r, c: total(beta[r, k] for k in m.K) == bought(r, c)
    )
    model.workload = pyo.Constraint(  # (4), (44)
        model.K, rule=lambda m, k: total(beta[r, k] for r in m.R) <= instance.orders_per_courier
    )
    # (5): at most one alpha and one beta are 1, so these two sums make theta their product.
    model.theta_alpha = pyo.Constraint(
        model.offers, rule=lambda m, r, s: total(theta[r, s, k] for k in m.K) == alpha[r, s]
    )
    model.theta_beta = pyo.Constraint(
        model.commodities, model.K, rule=lambda m, r, c, k: total(theta[r, s, k] for s in offers_of[r, c]) == beta[r, k]
    )
    return total(orders[r].offers[s].revenue * alpha[r, s] for r, s in model.offers)


def add_first_stage(model: Model, instance: HelpMeBuyInstance, distances: Distances) -> Any:
    """(2)-(9), with `alpha[r, s]`, `beta[r, k]` and `theta[r, s, k]`. Returns the first-stage profit."""
    if reason := beyond_m1(instance):
        raise UnsupportedError(f"The first stage of M1 cannot express this instance: {reason}.")
    revenue = add_assignment(model, instance)
    stores = offer_stores(instance)
    costs, responses = [], defaultdict(list)
    for (r, s, k), theta in model.theta.items():
        order = instance.orders[r]
        there, on = (distances.first_courier + k, stores[r][s]), (stores[r][s], distances.first_order + r)
        driving = distances.pace[k] * (distances.time[there] + distances.time[on])
        arrival = float(instance.couriers[k].available_at + driving + order.offers[s].wait)
        if arrival > order.limit + TOLERANCE:  # no way there, or late by what a solver's tolerance might forgive
            theta.setub(0)
            continue
        costs.append(float(distances.rate[k] * (distances.distance[there] + distances.distance[on])) * theta)
        responses[r, k].append((float(driving + order.offers[s].wait), theta))

    def response(_: Model, r: int, k: int) -> Any:
        """Time counts from `available_at`. Late purchases are ruled out above, so rounding must cut off no other."""
        slowest = max(time for time, _ in responses[r, k])
        allowed = instance.orders[r].limit + TOLERANCE - instance.couriers[k].available_at
        taken = total(rounded_down(time, slowest) * theta for time, theta in responses[r, k])
        return taken <= min(max(allowed, slowest), slowest / NEGLIGIBLE)

    model.response = pyo.Constraint(list(responses), rule=response)  # (6)
    return revenue - total(costs)


def add_second_stage(
    model: Model, instance: HelpMeBuyInstance, distances: Distances, ends: Mapping[tuple[int, int], Any]
) -> Any:
    """(11)-(15). `ends[r, k]`, a variable or 1, says that courier k ends at order r. Returns the expected profit."""
    last_orders = defaultdict(list)
    for r, k in ends:
        last_orders[k].append(r)
    future = [range(len(scenario.orders)) for scenario in instance.scenarios]
    lengths = [table.tolist() for table in distances.future]
    scenarios, couriers, rate = range(len(future)), list(last_orders), distances.rate.tolist()
    model.future = pyo.Set(dimen=2, initialize=[(w, o) for w in scenarios for o in future[w]])
    gamma = model.gamma = pyo.Var(model.future, couriers, domain=pyo.Binary)  # (14)
    epsilon = model.epsilon = pyo.Var(model.future, pyo.Set(dimen=2, initialize=list(ends)), domain=pyo.Binary)  # (15)
    model.one_courier = pyo.Constraint(  # (11)
        model.future, rule=lambda m, w, o: total(gamma[w, o, k] for k in couriers) <= 1
    )
    model.one_future_order = pyo.Constraint(  # (12), (55)
        scenarios,
        couriers,
        rule=lambda m, w, k: total(gamma[w, o, k] for o in future[w]) <= total(ends[r, k] for r in last_orders[k]),
    )
    # (13), (56): a courier ends at one order at most, so these two sums make epsilon the product.
    model.epsilon_gamma = pyo.Constraint(
        model.future,
        couriers,
        rule=lambda m, w, o, k: total(epsilon[w, o, r, k] for r in last_orders[k]) == gamma[w, o, k],
    )
    model.epsilon_end = pyo.Constraint(
        [(w, r, k) for w in scenarios for r, k in ends],
        rule=lambda m, w, r, k: total(epsilon[w, o, r, k] for o in future[w]) <= ends[r, k],
    )
    chance = [scenario.probability for scenario in instance.scenarios]
    terms = [chance[w] * instance.future_benefit * taken for (w, _, _), taken in gamma.items()]
    for (w, o, r, k), taken in epsilon.items():
        if math.isinf(lengths[w][r][o]):
            taken.setub(0)
        else:
            terms.append(-chance[w] * rate[k] * lengths[w][r][o] * taken)
    return total(terms)  # (10)


def build_stage1(instance: HelpMeBuyInstance) -> Model:
    """(16): the first stage alone. Its optimum is no upper bound on the problem."""
    model = pyo.ConcreteModel(name="stage-1")
    model.profit = pyo.Objective(expr=add_first_stage(model, instance, Distances.of(instance)), sense=pyo.maximize)
    return model


def build_stage2(instance: HelpMeBuyInstance, choices: Iterable[tuple[int, int, int]]) -> Model:
    """(17): the second stage after these (courier, order, offer) numbers. A courier ends at its last one listed."""
    model = pyo.ConcreteModel(name="stage-2")
    ends = {(r, k): 1 for k, r in {k: r for k, r, _ in choices}.items()}
    profit = add_second_stage(model, instance, Distances.of(instance), ends)
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return model


def read_first_stage(model: Model, instance: HelpMeBuyInstance) -> list[tuple[int, int, int]]:
    """The (courier, order, offer) numbers that the variables' values describe."""
    return sorted((k, r, s) for (r, s, k), theta in model.theta.items() if (theta.value or 0) > 0.5)


def load_first_stage(model: Model, choices: Iterable[tuple[int, int, int]]) -> None:
    """Set alpha, beta and theta to these (courier, order, offer) numbers."""
    for variables in (model.alpha, model.beta, model.theta):
        variables.set_values(dict.fromkeys(variables, 0))
    for k, r, s in choices:
        model.alpha[r, s].value = model.beta[r, k].value = model.theta[r, s, k].value = 1


def plan_choices(instance: HelpMeBuyInstance, plan: Plan) -> list[tuple[int, int, int]]:
    """The (courier, order, offer) numbers of a legal plan's purchases."""
    couriers = {courier.id: k for k, courier in enumerate(instance.couriers)}
    offers: dict[tuple[str | None, ...], tuple[int, int]] = {}
    for r, order in enumerate(instance.orders):
        for s, offer in enumerate(order.offers):
            offers[order.id, offer.store, offer.item] = r, s
    return [
        (couriers[route.vehicle], *offers[stop.pickup, stop.at, stop.item])
        for route in plan.routes
        for stop in route.stops
        if isinstance(stop, Stop) and stop.pickup is not None
    ]


def offer_stores(instance: HelpMeBuyInstance) -> list[list[int]]:
    """[order][offer]: the store's number."""
    number = {store.id: index for index, store in enumerate(instance.stores)}
    return [[number[offer.store] for offer in order.offers] for order in instance.orders]


def too_large(instance: HelpMeBuyInstance, *, second_stage: bool = True, arcs: int = 0) -> str | None:
    """Why a model of these blocks, and so many arcs for each courier, should not be built."""
    offers, orders = sum(len(order.offers) for order in instance.orders), len(instance.orders)
    future = sum(len(scenario.orders) for scenario in instance.scenarios) if second_stage else 0
    count = offers + len(instance.couriers) * (orders + offers + future * (orders + 1) + arcs)
    return (
        f"it would need about {count:,} variables; the limit is {_MAX_VARIABLES:,}" if count > _MAX_VARIABLES else None
    )
