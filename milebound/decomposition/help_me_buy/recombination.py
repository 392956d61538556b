"""The integer master of a changed problem. It takes f-columns apart, since whole ones rarely fit together."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from milebound.decomposition.help_me_buy.changed_models import ChangedStages
from milebound.decomposition.help_me_buy.earnings import ChangedColumn, Earnings
from milebound.decomposition.help_me_buy.master_rows import value_of
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.aggregates import Terms, combined
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.deadlines import Deadline

Part = tuple[int, ...]
"""A purchase (order, courier, offer), or an s-column (order, courier, scenario, future order)."""

_NODES = 200


class Recombined(NamedTuple):
    value: float
    columns: list[ChangedColumn]  # of the accepted orders
    sums: Terms  # the value of each key


def parts_of(columns: Iterable[ChangedColumn]) -> set[Part]:
    parts: set[Part] = set()
    for r, k, offer, futures, _ in columns:
        if k is not None:
            parts |= {(r, k, offer), *((r, k, *future) for future in futures)}
    return parts


class Recombination:
    """M1-Equ over some purchases and s-columns, under the rows of all the user's models."""

    def __init__(self, models: ChangedStages, earnings: Earnings, solver: str, seed: int) -> None:
        self.rows = models.joined(with_pricing=True)
        self._earnings, self._own, self._solver, self._seed = earnings, set(models.f_pricing), solver, seed

    def solve(self, parts: set[Part], start: set[Part], deadline: Deadline) -> tuple[Recombined | None, float]:
        """The best solution found, and a bound on those of these parts."""
        chosen = self._allowed(parts | start)
        sums = [*map(self._terms, chosen), *({free.key: 1.0} for free in self.rows.free)]
        model = self._model(chosen, sums)
        for number, part in enumerate(chosen):
            model.use[number].value = int(part in start)
        outcome = solve_model(
            model, solver=self._solver, deadline=deadline, seed=self._seed, warm_start=True, node_limit=_NODES
        )
        bound = -np.inf if outcome.status == "infeasible" else np.inf if outcome.bound is None else outcome.bound
        if outcome.objective is None:
            return None, bound
        weights = [use.value for use in model.use.values()]
        used = [part for part, weight in zip(chosen, weights, strict=False) if weight > 0.5]
        futures = defaultdict(list)
        for r, k, w, o in (part for part in used if len(part) == 4):
            futures[r, k].append((w, o))
        columns = [
            ChangedColumn(r, k, s, tuple(futures[r, k])) for r, k, s in (part for part in used if len(part) == 3)
        ]
        solution = combined((weight, terms) for weight, terms in zip(weights, sums, strict=True) if weight)
        return Recombined(value_of(self.rows.objective, solution), columns, solution), bound

    def _allowed(self, parts: set[Part]) -> list[Part]:
        gains = {r: self._earnings.gains(r) for r in {part[0] for part in parts}}
        tables = {3: self._earnings.purchases, 4: gains}
        return sorted(part for part in parts if np.isfinite(tables[len(part)][part[0]][part[1:]]))  # type: ignore[index]

    def _terms(self, part: Part) -> Terms:
        earnings = self._earnings
        if len(part) == 3:
            terms, ours = earnings.purchase_terms(*part), earnings.purchases[part[0]][part[1:]]
        else:
            terms, ours = (
                earnings.future_terms(*part),
                earnings.prospects.probability[part[2]] * earnings.our_gain(*part),
            )
        # The objective of the user's f-pricing model is among the rows, and takes the place of our value.
        return terms | {("extra",): -float(ours)} if part[0] in self._own else terms

    def _model(self, parts: list[Part], sums: list[Terms]) -> Model:
        model = pyo.ConcreteModel("recombination")
        model.use = pyo.Var(range(len(sums)), within=pyo.Binary)
        uses = list(model.use.values())
        for use, free in zip(uses[len(parts) :], self.rows.free, strict=True):
            use.domain, use.bounds = pyo.Integers if free.integer else pyo.Reals, (free.lower, free.upper)
        profits, matrix = self.rows.coefficients(sums)
        earned = total(profit * use for profit, use in zip(profits.tolist(), uses, strict=True))
        model.profit = pyo.Objective(expr=earned + self.rows.offset, sense=pyo.maximize)
        model.rows, by_row = pyo.ConstraintList(), matrix.tocsc()
        starts, numbers, factors = by_row.indptr.tolist(), by_row.indices.tolist(), by_row.data.tolist()
        for row, first, end in zip(self.rows.rows, starts, starts[1:], strict=False):
            if end > first or not row.lower <= 0 <= row.upper:
                body = total(factors[n] * uses[numbers[n]] for n in range(first, end))
                model.rows.add((row.lower, body, row.upper))
        bought, onwards = (defaultdict[Part, list[Any]](list) for _ in range(2))
        for part, use in zip(parts, uses, strict=False):
            (bought[part[:2]] if len(part) == 3 else onwards[part[:3]]).append(use)
        obliged = {(*pair, w) for pair in bought for w in np.flatnonzero(self._earnings.idle[pair] == -np.inf).tolist()}
        for plan in sorted(obliged | set(onwards)):  # (26)
            goes, serves = total(onwards[plan]), total(bought[plan[:2]])
            model.rows.add(goes == serves if plan in obliged else goes <= serves)
        return model
