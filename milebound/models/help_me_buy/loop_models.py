"""The stage-1 model and the two pricing models as `formulate` gives them: indexed by ids, for any duals."""

import math

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import offer_profits
from milebound.models.formulation import Model
from milebound.models.help_me_buy.aggregates import Aggregates, declare_aggregates, first_stage_aggregates
from milebound.models.help_me_buy.s_columns import add_s_pricing
from milebound.models.help_me_buy.stages import build_stage1
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total


def build_named_stage1(instance: HelpMeBuyInstance) -> Model:
    """(16), with the masters' first-stage aggregates beside the paper's variables."""
    model, aggregates = build_stage1(instance), first_stage_aggregates(instance)
    declare_aggregates(model, aggregates)
    meaning = {
        "accepts": lambda r: total(model.beta[r, k] for k in model.K),
        "busy": lambda k: total(model.beta[r, k] for r in model.R),
        "serves": lambda r, k: model.beta[r, k],
        "buys": lambda r, k, s: model.theta[r, s, k],
    }
    model.by_id = pyo.ConstraintList()
    for name, sums in aggregates.items():
        for index, ((_, *positions),) in sums.items():
            model.by_id.add(model.component(name)[index] == meaning[name](*positions))  # type: ignore[operator]
    return model


def stage1_aggregates(instance: HelpMeBuyInstance) -> Aggregates:
    couriers = range(len(instance.couriers))
    offers = [(r, s) for r, order in enumerate(instance.orders) for s in range(len(order.offers))]
    return first_stage_aggregates(instance) | {
        "alpha": {(r, s): {("buys", r, k, s): 1 for k in couriers} for r, s in offers},
        "beta": {(r, k): {("serves", r, k): 1} for r in range(len(instance.orders)) for k in couriers},
        "theta": {(r, s, k): {("buys", r, k, s): 1} for r, s in offers for k in couriers},
    }


def build_scenario_pricing(instance: HelpMeBuyInstance, w: int) -> Model:
    """(22)-(23) for one scenario. The Params say which courier goes on from which order: at first, the first ones."""
    model, futures = pyo.ConcreteModel("s_pricing"), list(range(len(instance.scenarios[w].orders)))
    model.scenario = w
    model.is_courier = pyo.Param([courier.id for courier in instance.couriers], mutable=True, initialize=0)
    model.is_order = pyo.Param([order.id for order in instance.orders], mutable=True, initialize=0)
    model.length, model.future_dual = (pyo.Param(futures, mutable=True, initialize=0) for _ in range(2))
    model.rate, model.courier_dual = (pyo.Param(mutable=True, initialize=0) for _ in range(2))
    costs = {o: model.rate * model.length[o] for o in futures}
    add_s_pricing(model, instance.future_benefit, costs, model.courier_dual, model.future_dual)
    if instance.orders and instance.couriers:
        aim_scenario_pricing(model, instance, Distances.of(instance), w, 0, 0)
    return model


def aim_scenario_pricing(
    model: Model, instance: HelpMeBuyInstance, distances: Distances, w: int, r: int, k: int
) -> None:
    """A future order with no way there has the length 0, and the loop never takes it."""
    model.is_order.store_values({order.id: int(n == r) for n, order in enumerate(instance.orders)})
    model.is_courier.store_values({courier.id: int(n == k) for n, courier in enumerate(instance.couriers)})
    model.rate.value = instance.couriers[k].cost_per_distance
    for o, length in enumerate(distances.future[w][r].tolist()):
        model.length[o] = length if math.isfinite(length) else 0


def build_order_pricing(instance: HelpMeBuyInstance, distances: Distances, r: int) -> Model:
    """(39)-(40) for one order, over all its s-columns. With every variable at 0, the order is declined."""
    model, order, aggregates = pyo.ConcreteModel("f_pricing"), instance.orders[r], order_aggregates(instance, r)
    model.order = order.id
    couriers, scenarios = list(aggregates["serves"]), range(len(instance.scenarios))
    for name, sums in aggregates.items():
        model.add_component(name, pyo.Var(list(sums), within=pyo.Binary))
    model.purchase_dual = pyo.Param(list(model.buys), mutable=True, initialize=0)
    model.future_dual = pyo.Param(list(model.takes), mutable=True, initialize=0)
    model.one_courier = pyo.Constraint(expr=total(model.serves.values()) <= 1)  # (2), (3)
    model.one_store = pyo.Constraint(  # (5)
        couriers, rule=lambda m, k: total(m.buys[offer.store, k] for offer in order.offers) == m.serves[k]
    )
    model.one_plan = pyo.Constraint(  # (25), (26)
        scenarios,
        couriers,
        rule=lambda m, w, k: total(m.takes[w, k, o] for o in range(len(instance.scenarios[w].orders))) <= m.serves[k],
    )
    now = offer_profits(instance, distances, r)
    earnings = [(model.buys[index], float(now[k, s])) for index, ((_, _, k, s),) in aggregates["buys"].items()]
    for index, ((_, _, k, w, o),) in aggregates["takes"].items():
        length = float(distances.future[w][r, o])
        gain = instance.future_benefit - instance.couriers[k].cost_per_distance * length
        earnings.append((model.takes[index], instance.scenarios[w].probability * gain))
    for variable, value in earnings:
        if not math.isfinite(value):  # late, or no way there
            variable.setub(0)
    model.profit = pyo.Expression(expr=total(value * variable for variable, value in earnings if variable.ub))
    priced = ((model.purchase_dual, model.buys), (model.future_dual, model.takes))
    model.paid = pyo.Expression(expr=total(dual[index] * used[index] for dual, used in priced for index in used))
    model.reduced_profit = pyo.Objective(expr=model.profit - model.paid, sense=pyo.maximize)
    return model


def order_aggregates(instance: HelpMeBuyInstance, r: int) -> Aggregates:
    couriers, offers = list(enumerate(instance.couriers)), list(enumerate(instance.orders[r].offers))
    return {
        "serves": {courier.id: {("serves", r, k): 1} for k, courier in couriers},
        "buys": {(offer.store, courier.id): {("buys", r, k, s): 1} for s, offer in offers for k, courier in couriers},
        "takes": {
            (w, courier.id, o): {("s-column", r, k, w, o): 1}
            for w, scenario in enumerate(instance.scenarios)
            for k, courier in couriers
            for o in range(len(scenario.orders))
        },
    }
