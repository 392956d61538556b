"""M1-Equ, (24)-(30): the first stage of M1, with a choice of s-columns in place of the second."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.help_me_buy.s_columns import SColumn
from milebound.models.help_me_buy.stages import add_first_stage
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total


def build_m1_equ(instance: HelpMeBuyInstance, distances: Distances, columns: Sequence[SColumn]) -> Model:
    """With all s-columns its optimum is M1's. With fewer it may be less, and is no bound."""
    model = pyo.ConcreteModel("m1_equ")
    now = add_first_stage(model, instance, distances)
    model.psi = pyo.Var(range(len(columns)), within=pyo.Binary)
    model.sigma = pyo.Var(range(len(columns)), within=pyo.Binary)  # for the column's own future order; the rest are 0

    def limit_groups(variable: Any, key: Callable[[SColumn], Hashable], most: Callable[..., Any]) -> Any:
        groups = defaultdict(list)
        for p, column in enumerate(columns):
            groups[key(column)].append(variable[p])
        return pyo.Constraint(list(groups), rule=lambda _, *index: total(groups[index]) <= most(*index))

    model.one_plan = limit_groups(
        model.psi,
        lambda column: (column.scenario, column.courier),
        lambda _, k: total(model.beta[r, k] for r in range(len(instance.orders))),
    )
    # As printed, (26) lets a courier set out from an order that it never delivered.
    model.plan_follows_order = limit_groups(
        model.psi, lambda column: (column.scenario, column.order, column.courier), lambda _, r, k: model.beta[r, k]
    )
    model.future_once = limit_groups(model.sigma, lambda column: (column.scenario, column.future), lambda *_: 1)
    model.plan_takes_future = pyo.Constraint(range(len(columns)), rule=lambda m, p: m.psi[p] == m.sigma[p])
    later = total(instance.scenarios[c.scenario].probability * c.profit * model.psi[p] for p, c in enumerate(columns))
    model.profit = pyo.Objective(expr=now + later, sense=pyo.maximize)
    return model
