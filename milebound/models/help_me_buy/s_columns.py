"""One scenario's second stage in s-columns: the restricted master (18)-(21) and its pricing problem (22)-(23)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.help_me_buy.aggregates import declare_aggregates, s_master_aggregates
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Floats


class SColumn(NamedTuple):
    """In this scenario, the courier goes on from this known order to this future one. `profit` is not weighted."""

    scenario: int
    courier: int
    order: int
    future: int
    profit: float


def add_s_master(
    model: Model, busy: Mapping[Any, Any], continues: Mapping[Any, Any], taken: Mapping[int, Any], profit: Any
) -> None:
    """(18)-(20) over these sums of s-columns, by courier and by future order. `idle` is the one without a future."""
    model.idle = pyo.Var(list(busy), within=pyo.NonNegativeReals)
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    model.one_plan = pyo.Constraint(list(busy), rule=lambda m, k: m.idle[k] + continues[k] == busy[k])
    model.future_once = pyo.Constraint(list(taken), rule=lambda _, o: taken[o] <= 1)


def build_s_master(couriers: Sequence[int], future_count: int, columns: Sequence[SColumn]) -> Model:
    """Over these columns, for the couriers that serve a known order."""
    model = pyo.ConcreteModel("s_master")
    # (19) implies the upper limit of (21), which would only take a share of the duals.
    model.use = pyo.Var(range(len(columns)), within=pyo.NonNegativeReals)
    uses = list(zip(columns, model.use.values(), strict=True))
    continues = {k: total(use for column, use in uses if column.courier == k) for k in couriers}
    taken = {o: total(use for column, use in uses if column.future == o) for o in range(future_count)}
    add_s_master(model, dict.fromkeys(couriers, 1), continues, taken, total(c.profit * use for c, use in uses))
    return model


def build_open_s_master(instance: HelpMeBuyInstance, w: int) -> Model:
    """Over aggregates, so for any columns and any first stage."""
    model = pyo.ConcreteModel("s_master")
    model.scenario = w
    declare_aggregates(model, s_master_aggregates(instance, w))
    add_s_master(model, model.busy, model.continues, model.taken, model.second_stage)
    return model


def add_s_pricing(
    model: Model, benefit: float, costs: Mapping[int, Any], courier_dual: Any, future_duals: Mapping[int, Any]
) -> None:
    """(22)-(23), given what the way to each future order costs. Costs and duals are numbers or Params."""
    futures = list(costs)
    model.gamma = pyo.Var(futures, within=pyo.Binary)
    model.epsilon = pyo.Var(futures, within=pyo.Binary)
    model.one_future = pyo.Constraint(expr=total(model.gamma.values()) <= 1)
    model.sets_out = pyo.Constraint(futures, rule=lambda m, o: m.epsilon[o] == m.gamma[o])  # (13), as beta is 1
    model.profit = pyo.Expression(expr=sum(benefit * model.gamma[o] - costs[o] * model.epsilon[o] for o in futures))
    model.paid = pyo.Expression(expr=courier_dual + total(future_duals[o] * model.gamma[o] for o in futures))
    model.reduced_profit = pyo.Objective(expr=model.profit - model.paid, sense=pyo.maximize)


def build_s_pricing(benefit: float, rate: float, lengths: Floats, courier_dual: float, future_duals: Floats) -> Model:
    """The greatest reduced profit of a courier whose known order lies at `lengths` from the future orders."""
    model = pyo.ConcreteModel("s_pricing")
    costs = {o: float(rate * lengths[o]) for o in np.flatnonzero(np.isfinite(lengths)).tolist()}
    add_s_pricing(model, benefit, costs, courier_dual, {o: float(future_duals[o]) for o in costs})
    return model


def read_s_pricing(model: Model) -> int | None:
    """The future order taken, if any."""
    return next((o for o, gamma in model.gamma.items() if gamma.value > 0.5), None)
