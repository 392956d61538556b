"""M1-Equ in f-columns: the master (31)-(38) and its pricing problem (39)-(40)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.help_me_buy.aggregates import declare_aggregates, f_master_aggregates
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


def _add_f_master(
    model: Model,
    accepts: Mapping[Any, Any],
    busy: Mapping[Any, Any],
    taken: Mapping[Any, Any],
    continues: Mapping[Any, Any],
    profit: Any,
) -> None:
    """(31)-(35) over these sums of f-columns. `decline` is the f-column without a courier."""
    model.decline = pyo.Var(list(accepts), within=pyo.NonNegativeReals)
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    model.order_once = pyo.Constraint(list(accepts), rule=lambda m, r: m.decline[r] + accepts[r] == 1)
    model.courier_once = pyo.Constraint(list(busy), rule=lambda _, k: busy[k] <= 1)
    model.future_once = pyo.Constraint(list(taken), rule=lambda _, *index: taken[index] <= 1)
    model.one_plan = pyo.Constraint(list(continues), rule=lambda _, *index: continues[index] <= 1)


def build_open_f_master(instance: HelpMeBuyInstance, *, detailed: bool = True) -> Model:
    """Over aggregates, so for any columns. Unless it is `detailed`, it does without (34), which (33) implies."""
    model = pyo.ConcreteModel("f_master")
    declare_aggregates(model, f_master_aggregates(instance, detailed=detailed))
    later = total(scenario.probability * model.second_stage[w] for w, scenario in enumerate(instance.scenarios))
    continues = model.continues if detailed else {}
    _add_f_master(model, model.accepts, model.busy, model.taken, continues, model.first_stage + later)
    return model


def build_f_master(instance: HelpMeBuyInstance, columns: Sequence[FColumn]) -> Model:
    """The integer master over these columns; its relaxation is (37)-(38)."""
    model = pyo.ConcreteModel("f_master")
    model.use = pyo.Var(range(len(columns)), within=pyo.Binary)
    by_order, by_courier, by_plan, by_future = (defaultdict[object, list[Model]](list) for _ in range(4))
    for column, use in zip(columns, model.use.values(), strict=True):
        by_order[column.order].append(use)
        by_courier[column.courier].append(use)
        for w, o in column.futures:
            by_plan[column.courier, w].append(use)
            by_future[w, o].append(use)
    futures = [(w, o) for w, scenario in enumerate(instance.scenarios) for o in range(len(scenario.orders))]
    _add_f_master(
        model,
        accepts={r: total(by_order[r]) for r in range(len(instance.orders))},
        busy={k: total(by_courier[k]) for k in range(len(instance.couriers))},
        taken={future: total(by_future[future]) for future in futures},
        continues={plan: total(uses) for plan, uses in by_plan.items()},
        profit=total(column.profit * model.use[i] for i, column in enumerate(columns)),
    )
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
