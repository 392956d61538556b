"""The purchases and s-columns that a changed problem allows, and what each adds to the masters' sums."""

from typing import NamedTuple

import numpy as np

from milebound.data.errors import InputError
from milebound.data.help_me_buy.profits import offer_profits
from milebound.decomposition.help_me_buy.master_rows import linear_program
from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.aggregates import Terms, combined
from milebound.models.help_me_buy.loop_models import aim_scenario_pricing
from milebound.models.help_me_buy.spelling import names_in_use
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline


class ChangedColumn(NamedTuple):
    """An f-column of a changed problem: any store will do, and a future order may bring a loss."""

    order: int
    courier: int | None  # None declines the order
    offer: int = 0
    futures: tuple[tuple[int, int], ...] = ()
    extra: float = 0.0  # what the user's f-pricing model values it at, less our value


class Earnings:
    """Minus infinity marks what is not allowed.

    A courier has only one s-column for each future order, and the idle one. So a user's s-pricing model is asked once
    for the value of each, and that table answers for all duals.
    """

    def __init__(self, prospects: Prospects, s_pricing: dict[int, Model], deadline: Deadline, solver: str) -> None:
        self.prospects, self._deadline, self._solver = prospects, deadline, solver
        instance = prospects.instance
        self.purchases = [offer_profits(instance, prospects.distances, r) for r in range(len(instance.orders))]
        """For each order, [courier, offer]."""
        self.idle = np.zeros((len(instance.orders), len(instance.couriers), len(instance.scenarios)))
        self._tables = {w: self._tabulated(model.clone(), w) for w, model in s_pricing.items()}
        for w, table in self._tables.items():
            self.idle[..., w] = table[..., -1]

    def our_gains(self, r: int) -> Floats:
        """[courier, scenario, future order], not weighted."""
        prospects = self.prospects
        reachable = np.isfinite(prospects.lengths[r])
        travel = prospects.distances.rate[:, None, None] * np.where(reachable, prospects.lengths[r], 0)
        return np.where(reachable, prospects.instance.future_benefit - travel, -np.inf)

    def gains(self, r: int) -> Floats:
        """Likewise, by the user's s-pricing models where there are any."""
        gains = self.our_gains(r)
        for w, table in self._tables.items():
            gains[:, w] = table[r, :, :-1]
        return gains

    def purchase_terms(self, r: int, k: int, s: int) -> Terms:
        """If the courier then stays idle in every scenario."""
        terms: Terms = dict.fromkeys([("accepts", r), ("busy", k), ("serves", r, k), ("buys", r, k, s)], 1.0)
        idle = {("second_stage", w): float(finite(self.idle[r, k, w])) for w in self._tables}
        return terms | {("first_stage",): float(self.purchases[r][k, s])} | idle

    def future_terms(self, r: int, k: int, w: int, o: int) -> Terms:
        """What taking the future order adds to that."""
        keys = ("taken", w, o), ("continues", k, w), ("takes", k, w, o), ("follows", r, w, o), ("s-column", r, k, w, o)
        if w in self._tables:
            gain = float(self._tables[w][r, k, o] - finite(self.idle[r, k, w]))
        else:
            gain = self.our_gain(r, k, w, o)
        terms: Terms = dict.fromkeys(keys, 1.0)
        return terms | {("second_stage", w): gain}

    def terms(self, column: ChangedColumn) -> Terms:
        r, k = column.order, column.courier
        parts: list[Terms] = [{("priced", r): 1, ("extra",): column.extra}]
        if k is not None:
            parts += [self.purchase_terms(r, k, column.offer), *(self.future_terms(r, k, *f) for f in column.futures)]
        return combined((1, part) for part in parts)

    def our_gain(self, r: int, k: int, w: int, o: int) -> float:
        prospects = self.prospects
        return float(prospects.instance.future_benefit - prospects.distances.rate[k] * prospects.lengths[r, w, o])

    def our_profit(self, column: ChangedColumn) -> float:
        if (k := column.courier) is None:
            return 0.0
        later = sum(self.prospects.probability[w] * self.our_gain(column.order, k, w, o) for w, o in column.futures)
        return float(self.purchases[column.order][k, column.offer] + later)

    def _tabulated(self, model: Model, w: int) -> Floats:
        """[order, courier, future order], with the idle s-column last."""
        prospects = self.prospects
        table = np.full((*self.idle.shape[:2], prospects.lengths.shape[2] + 1), -np.inf)
        model.loop_choice = pyo.Param(list(model.gamma), mutable=True, initialize=0)
        model.loop_chosen = pyo.Constraint(list(model.gamma), rule=lambda m, o: m.gamma[o] == m.loop_choice[o])
        personal = any("is_courier" in names for _, names in names_in_use(model))
        asked: dict[tuple[int, int], int] = {}
        for k, r in np.argwhere(prospects.feasible).tolist():
            if (alike := asked.setdefault((r, k if personal else prospects.rate_of[k]), k)) != k:
                table[r, k] = table[r, alike]
                continue
            if self._deadline.passed:
                raise OutOfTime
            aim_scenario_pricing(model, prospects.instance, prospects.distances, w, r, k)
            choices = [*np.flatnonzero(np.isfinite(prospects.lengths[r, w])).tolist(), -1]
            table[r, k, choices] = self._values(model, f"s-pricing[{w}]", choices)
        return table

    def _values(self, model: Model, name: str, choices: list[int]) -> list[float]:
        model.loop_chosen.deactivate()
        program, values = linear_program(model, name), []
        ours = {id(variable): o for variables in (model.gamma, model.epsilon) for o, variable in variables.items()}
        if len(ours) == len(program.variables):  # then a choice settles every variable, and needs no solver
            future_of = np.array([ours[id(variable)] for variable in program.variables])
            points = [(future_of == choice).astype(np.float64) for choice in choices]
            return [-program.objective(point) if program.admits(point) else -np.inf for point in points]
        model.loop_chosen.activate()
        for choice in choices:
            model.loop_choice.store_values({o: int(o == choice) for o in model.gamma})
            values.append(proven_maximum(model, name, self._solver, self._deadline))
        return values


def proven_maximum(model: Model, name: str, solver: str, deadline: Deadline) -> float:
    """Minus infinity if the pricing model has no solution."""
    outcome = solve_model(model, solver=solver, deadline=deadline)
    if outcome.status == "infeasible":
        return -np.inf
    if outcome.status == "optimal" and outcome.objective is not None:
        return outcome.objective
    if deadline.passed:
        raise OutOfTime
    raise InputError(f"{name}: has no optimum that {solver} can prove. {outcome.doubt or 'Is it unbounded?'}")


def finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
