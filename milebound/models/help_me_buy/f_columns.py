"""M1-Equ in f-columns: the master (31)-(38) and its pricing problem (39)-(40)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.help_me_buy.m1_equ import build_m1_equ
from milebound.models.help_me_buy.s_columns import SColumn
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Floats


class FColumn(NamedTuple):
    """A known order's courier, who buys at the best store, and the (scenario, future order) pairs that follow."""

    order: int
    courier: int
    futures: tuple[tuple[int, int], ...]
    profit: float


class FDuals(NamedTuple):
    """The duals of (32) to (35)."""

    order: Floats
    courier: Floats
    plan: Floats  # [courier, scenario]
    future: Floats  # [scenario, future order], padded to the largest scenario


def build_f_master(instance: HelpMeBuyInstance, columns: Sequence[FColumn]) -> Model:
    """The integer master; its relaxation is (37)-(38). `decline` is the f-column without a courier."""
    model = pyo.ConcreteModel("f_master")
    orders, couriers = range(len(instance.orders)), range(len(instance.couriers))
    model.decline = pyo.Var(orders, within=pyo.NonNegativeReals)
    model.use = pyo.Var(range(len(columns)), within=pyo.Binary)
    by_order, by_courier, by_plan, by_future = (defaultdict[object, list[Model]](list) for _ in range(4))
    for column, use in zip(columns, model.use.values(), strict=True):
        by_order[column.order].append(use)
        by_courier[column.courier].append(use)
        for w, o in column.futures:
            by_plan[column.courier, w].append(use)
            by_future[w, o].append(use)
    futures = [(w, o) for w, scenario in enumerate(instance.scenarios) for o in range(len(scenario.orders))]
    model.profit = pyo.Objective(expr=total(c.profit * model.use[i] for i, c in enumerate(columns)), sense=pyo.maximize)
    model.order_once = pyo.Constraint(orders, rule=lambda m, r: total([m.decline[r], *by_order[r]]) == 1)
    model.courier_once = pyo.Constraint(couriers, rule=lambda _, k: total(by_courier[k]) <= 1)
    model.future_once = pyo.Constraint(futures, rule=lambda _, w, o: total(by_future[w, o]) <= 1)
    # (33) implies (34), so a live master can do without these rows, and zero is an optimal dual for them.
    model.one_plan = pyo.Constraint(list(by_plan), rule=lambda _, k, w: total(by_plan[k, w]) <= 1)
    return model


def build_f_pricing(instance: HelpMeBuyInstance, order: int, columns: Sequence[SColumn], duals: FDuals) -> Model:
    """M1-Equ for one order and its s-columns, less the duals. Declining the order is allowed."""
    alone = instance.model_copy(update={"orders": (instance.orders[order],)})
    model = build_m1_equ(alone, Distances.of(alone), [column._replace(order=0) for column in columns])
    paid = (
        float(duals.order[order])
        + total(dual * model.beta[0, k] for k, dual in enumerate(duals.courier.tolist()))
        + total(float(duals.plan[c.courier, c.scenario]) * model.psi[p] for p, c in enumerate(columns))
        + total(float(duals.future[c.scenario, c.future]) * model.sigma[p] for p, c in enumerate(columns))
    )
    model.profit.deactivate()
    model.reduced_profit = pyo.Objective(expr=model.profit.expr - paid, sense=pyo.maximize)
    return model


def read_f_pricing(model: Model, columns: Sequence[SColumn]) -> tuple[int | None, list[SColumn]]:
    """The courier, or None if the order is declined, and the s-columns chosen."""
    courier = next((k for (_, k), beta in model.beta.items() if beta.value > 0.5), None)
    return courier, [column for p, column in enumerate(columns) if model.psi[p].value > 0.5]
