"""One scenario's second stage in s-columns: the restricted master (18)-(21) and its pricing problem (22)-(23)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milebound.models.formulation import Model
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


def build_s_master(couriers: Sequence[int], future_count: int, columns: Sequence[SColumn]) -> Model:
    """For the couriers that serve a known order. `idle` is the s-column without a future order."""
    model = pyo.ConcreteModel("s_master")
    model.idle = pyo.Var(couriers, within=pyo.NonNegativeReals)
    # (19) implies the upper limit of (21), which would only take a share of the duals.
    model.use = pyo.Var(range(len(columns)), within=pyo.NonNegativeReals)
    uses = list(zip(columns, model.use.values(), strict=True))
    model.profit = pyo.Objective(expr=total(column.profit * use for column, use in uses), sense=pyo.maximize)
    model.one_plan = pyo.Constraint(
        couriers, rule=lambda m, k: m.idle[k] + total(use for column, use in uses if column.courier == k) == 1
    )
    model.future_once = pyo.Constraint(
        range(future_count), rule=lambda _, o: total(use for column, use in uses if column.future == o) <= 1
    )
    return model


def build_s_pricing(benefit: float, rate: float, lengths: Floats, courier_dual: float, future_duals: Floats) -> Model:
    """The greatest reduced profit of a courier whose known order lies at `lengths` from the future orders."""
    model = pyo.ConcreteModel("s_pricing")
    futures = np.flatnonzero(np.isfinite(lengths)).tolist()
    model.gamma = pyo.Var(futures, within=pyo.Binary)
    model.epsilon = pyo.Var(futures, within=pyo.Binary)
    model.one_future = pyo.Constraint(expr=total(model.gamma.values()) <= 1)
    model.sets_out = pyo.Constraint(futures, rule=lambda m, o: m.epsilon[o] == m.gamma[o])  # (13), as beta is 1
    model.profit = pyo.Expression(
        expr=sum(benefit * model.gamma[o] - float(rate * lengths[o]) * model.epsilon[o] for o in futures)
    )
    paid = courier_dual + total(float(future_duals[o]) * model.gamma[o] for o in futures)
    model.reduced_profit = pyo.Objective(expr=model.profit - paid, sense=pyo.maximize)
    return model


def read_s_pricing(model: Model) -> int | None:
    """The future order taken, if any."""
    return next((o for o, gamma in model.gamma.items() if gamma.value > 0.5), None)
