"""Exact pricing of a changed problem's f-columns, and the bound that it gives."""

import math
from typing import NamedTuple

import numpy as np

from milebound.decomposition.help_me_buy.changed_models import ChangedStages
from milebound.decomposition.help_me_buy.earnings import ChangedColumn, Earnings, finite, proven_maximum
from milebound.decomposition.help_me_buy.master_rows import MasterRows
from milebound.decomposition.help_me_buy.prospects import best_matching
from milebound.models.formulation import Model
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.aggregates import Key
from milebound.models.help_me_buy.loop_models import build_order_pricing, order_aggregates
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_ROUNDING = 1e-10  # a reduced profit that is 0 but for rounding, as that of a basic variable is


class KeyPrices:
    """What each purchase and each s-column adds to an f-column's reduced profit."""

    def __init__(self, earnings: Earnings, prices: dict[Key, float]) -> None:
        self._earnings, self.of = earnings, prices
        (r, k, w), o = earnings.idle.shape, earnings.prospects.lengths.shape[2]
        s = max(purchases.shape[1] for purchases in earnings.purchases)
        shapes = {"accepts": r, "busy": k, "serves": (r, k), "buys": (r, k, s), "second_stage": w}
        shapes |= {"taken": (w, o), "continues": (k, w), "takes": (k, w, o), "follows": (r, w, o)}
        self._tables = {name: np.zeros(shape) for name, shape in shapes.items()}
        for key, price in prices.items():
            if key[0] in shapes:
                self._tables[key[0]][key[1:]] = price

    def parts(self, r: int) -> tuple[Floats, Floats]:
        """[courier, offer] and [courier, scenario, future order], as in `Earnings`' terms."""
        tables, earnings = self._tables, self._earnings
        profit, gains, idle = earnings.purchases[r], earnings.gains(r), finite(earnings.idle[r])
        pair = tables["accepts"][r] + tables["busy"] + tables["serves"][r] + idle @ tables["second_stage"]
        now = (
            pair[:, None] + tables["buys"][r, :, : profit.shape[1]] + self.of.get(("first_stage",), 0) * finite(profit)
        )
        later = tables["taken"] + tables["continues"][..., None] + tables["takes"] + tables["follows"][r]
        later += tables["second_stage"][:, None] * (finite(gains) - idle[..., None])
        return np.where(np.isfinite(profit), now, -np.inf), np.where(np.isfinite(gains), later, -np.inf)


class OrderPricer:
    """Solves a copy of one order's f-pricing model again and again, with other duals."""

    def __init__(self, model: Model, earnings: Earnings, r: int, deadline: Deadline, solver: str) -> None:
        self._earnings, self._order, self._deadline, self._solver = earnings, r, deadline, solver
        self._model = own = model.clone()
        keys = order_aggregates(earnings.prospects.instance, r)
        self._buys, self._takes = ({i: key[2:] for i, (key,) in keys[name].items()} for name in ("buys", "takes"))
        objective, paid = next(own.component_data_objects(pyo.Objective, active=True)), own.paid.expr
        own.paid.set_value(0)
        own.loop_worth = pyo.Expression(expr=objective.expr)
        own.loop_weight = pyo.Param(mutable=True, initialize=1)  # that of profit in the master
        objective.set_value(own.loop_weight * own.loop_worth - paid)
        # What the s-pricing models forbid.
        gains = earnings.gains(r)
        barred = total(own.takes[index] for index, place in self._takes.items() if gains[place] == -np.inf)
        own.loop_s_columns = pyo.ConstraintList()
        own.loop_s_columns.add(barred <= 0)
        for k, w in np.argwhere(earnings.idle[r] == -np.inf).tolist():
            courier = earnings.prospects.instance.couriers[k].id
            onwards = total(own.takes[index] for index, place in self._takes.items() if place[:2] == (k, w))
            own.loop_s_columns.add(onwards >= own.serves[courier])

    def best(self, now: Floats, later: Floats, weight: float) -> tuple[ChangedColumn | None, float]:
        """The column and its reduced profit, given the `KeyPrices`' parts and the price of its extra."""
        model, earnings, r = self._model, self._earnings, self._order
        ours_later = earnings.prospects.probability[:, None] * finite(earnings.our_gains(r))
        for duals, places, values in (
            (model.purchase_dual, self._buys, weight * finite(earnings.purchases[r]) - finite(now)),
            (model.future_dual, self._takes, weight * ours_later - finite(later)),
        ):
            duals.store_values({index: float(values[place]) for index, place in places.items()})
        model.loop_weight.value = weight
        name = f"f-pricing[{earnings.prospects.instance.orders[r].id}]"
        if (value := proven_maximum(model, name, self._solver, self._deadline)) == -np.inf:
            return None, value
        k, s = next((place for index, place in self._buys.items() if model.buys[index].value > 0.5), (None, 0))
        futures = tuple(place[1:] for index, place in self._takes.items() if model.takes[index].value > 0.5)
        column = ChangedColumn(r, k, s, futures)
        return column._replace(extra=round(pyo.value(model.loop_worth) - earnings.our_profit(column), 10)), value


class PricedColumns(NamedTuple):
    bound: float
    columns: list[ChangedColumn]
    pairs: list[tuple[int, int]]  # the (order, courier) pairs that attain the bound


class ChangedPricer:
    """An order with a model of the user's gets its columns from that model alone."""

    def __init__(self, earnings: Earnings, stages: ChangedStages, deadline: Deadline, solver: str, mip: bool) -> None:
        self._earnings, self._deadline, self._stages, models = earnings, deadline, stages, stages.f_pricing
        instance, distances = earnings.prospects.instance, earnings.prospects.distances
        rest = [r for r in range(len(instance.orders)) if mip and r not in models]
        models = models | {r: build_order_pricing(instance, distances, r) for r in rest}
        self._pricers = {r: OrderPricer(model, earnings, r, deadline, solver) for r, model in models.items()}

    def price(self, rows: MasterRows, duals: Floats, weight: float) -> PricedColumns:
        """Relax every row with these duals, whose signs must suit the rows' limits. `weight` is the objective's.

        The bound holds for every legal plan that keeps the rows. If it is negative at a weight of 0, there is none.
        """
        prices = KeyPrices(self._earnings, rows.prices(duals, weight))
        values, columns = np.zeros(self._earnings.idle.shape[:2]), []
        by_model: dict[int, float] = {}
        for r in range(len(values)):
            if self._deadline.passed:
                raise OutOfTime
            now, later = prices.parts(r)
            going = later.max(axis=2)
            goes = (going > 0) | (self._earnings.idle[r] == -np.inf)
            values[r] = now.max(axis=1) + np.where(goes, going, 0).sum(axis=1)
            if r in self._pricers:
                column, value = self._pricers[r].best(now, later, prices.of.get(("extra",), 0))
                columns += [column] if column else []
                by_model |= {r: value} if r in self._stages.f_pricing else {}
            elif values[r, k := int(values[r].argmax())] > -np.inf:
                futures = tuple((w, int(later[k, w].argmax())) for w in np.flatnonzero(goes[k]).tolist())
                columns.append(ChangedColumn(r, k, int(now[k].argmax()), futures))
        orders, couriers = best_matching(values)
        # An order's own model knows its rows, while our arrays know that orders compete for couriers. Either is valid.
        apart = {frozenset(by_model), self._stages.revalued}
        bound = min(_most_earned(values, {r: by_model[r] for r in some}) for some in apart)
        bound += sum(prices.of["priced", r] for r in by_model)
        if bound > -np.inf:
            bound += _without_columns(rows, duals, prices.of) + weight * rows.offset
        return PricedColumns(bound, columns, list(zip(orders.tolist(), couriers.tolist(), strict=True)))


def _most_earned(values: Floats, apart: dict[int, float]) -> float:
    """By [order, courier] `values`, where the orders set `apart` earn what is stated and need no courier."""
    rest = np.delete(values, list(apart), axis=0)
    return float(rest[best_matching(rest)].sum()) + sum(apart.values())


def _without_columns(rows: MasterRows, duals: Floats, prices: dict[Key, float]) -> float:
    """What the rows' limits and the models' other variables add to the bound."""
    lower, upper = rows.limits
    terms = (duals * np.where(duals > 0, upper, np.where(duals < 0, lower, 0))).tolist()
    for free in rows.free:
        price = prices.get(free.key, 0)
        limit = free.upper if price > 0 else free.lower
        if math.isfinite(limit) or abs(price) > _ROUNDING:
            terms.append(price * limit)
    return math.fsum(terms)
