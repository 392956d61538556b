"""Column generation for a changed problem, over all its s-columns."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from milebound.data.errors import InputError, SolverError
from milebound.data.trace import Tracer
from milebound.decomposition.help_me_buy.changed_models import ChangedStages
from milebound.decomposition.help_me_buy.changed_pricing import ChangedPricer, KeyPrices, PricedColumns
from milebound.decomposition.help_me_buy.earnings import ChangedColumn, Earnings
from milebound.decomposition.help_me_buy.live_master import LiveMaster, MasterSolution
from milebound.decomposition.help_me_buy.prospects import column_labels
from milebound.decomposition.help_me_buy.recombination import Part, parts_of
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_SMOOTHING = 0.8
_SHORTFALL = 1e-6  # of the rows, beyond which a proof says that they cannot be kept
_GAIN = 1e-7


class ChangedLoop:
    """`bound` holds at all times for the legal plans that keep the user's models; minus infinity says there is none."""

    def __init__(
        self, models: ChangedStages, earnings: Earnings, pricer: ChangedPricer, deadline: Deadline, tracer: Tracer
    ) -> None:
        self._earnings, self._pricer, self._deadline, self._tracer = earnings, pricer, deadline, tracer
        self._rows, self._own = models.joined(with_pricing=False), set(models.f_pricing)
        self._live = LiveMaster(self._rows, two_phases=True)
        self.columns: dict[ChangedColumn, None] = {}
        self.bound, self.converged = math.inf, False
        self._centre: Floats | None = None  # the duals of the bound
        self._solution: MasterSolution | None = None
        self._pairs: set[tuple[int, int]] = set()

    @property
    def artificial(self) -> bool:
        return self._live.artificial

    def centre_on(self, future_prices: Floats) -> None:
        """Try the bound at these prices of [scenario, future order], with no price on any other row."""
        numbers = {(row.kind, row.position): n for n, row in enumerate(self._rows.rows) if row.upper < math.inf}
        duals = np.zeros(len(self._rows.rows))
        for (w, o), price in np.ndenumerate(future_prices):
            if (n := numbers.get(("future_once", (w, o)))) is not None or (
                n := numbers.get((f"s-master[{w}].future_once", o))
            ) is not None:
                duals[n] = price
        self._priced(duals)

    def adopt(self, columns: list[ChangedColumn]) -> None:
        """Take in a plan's columns, but for those that must come from a user's pricing model."""
        self._add([column for column in columns if column.order not in self._own])

    def step(self) -> None:
        """Solve the master, and price once."""
        began, count = time.monotonic(), len(self.columns)
        solution = self._live.solve(self._deadline)
        if solution.status == "kInfeasible" and self.artificial:  # so some lower bound lies above its upper one
            self.bound = -math.inf
            return
        if solution.status == "kUnbounded":
            raise InputError("models: the objective is unbounded, so give your variables bounds")
        if solution.status != "kOptimal":
            raise SolverError("highs", f"The changed master ended as {solution.status.removeprefix('k')}.")
        self._solution, solved = solution, time.monotonic()
        self.converged = not self._extend(solution)
        self._tracer.add_round(
            solution.value,
            self.bound,
            columns=count,
            master_seconds=solved - began,
            pricing_seconds=time.monotonic() - solved,
            phase="f-price",
            artificial=self.artificial,
        )

    def _extend(self, solution: MasterSolution) -> bool:
        """Duals swing wildly, so they are first drawn towards those of the bound, and then taken as they are."""
        tried = [solution.duals]
        if self._centre is not None and not self.artificial:
            tried.insert(0, _SMOOTHING * self._centre + (1 - _SMOOTHING) * solution.duals)
        for duals in tried:
            priced = self._pricer.price(self._rows, duals, 0) if self.artificial else self._priced(duals)
            if self.artificial and priced.bound < -_SHORTFALL:
                self.bound = -math.inf
                return False
            new = [column for column in priced.columns if column not in self.columns]
            if np.any(self._reduced_profits(new, solution)[1] > _GAIN):
                self._add(new)
                return True
        return False

    def _priced(self, duals: Floats) -> PricedColumns:
        priced = self._pricer.price(self._rows, duals, 1)
        self._pairs.update(priced.pairs)
        if priced.bound < self.bound:
            self.bound, self._centre = priced.bound, duals
        return priced

    def _reduced_profits(self, columns: list[ChangedColumn], solution: MasterSolution) -> tuple[Floats, Floats]:
        """The columns' profits, and their reduced profits."""
        profits, matrix = self._rows.coefficients([self._earnings.terms(column) for column in columns])
        return profits, profits * (not self.artificial) - matrix @ solution.duals

    def _add(self, columns: list[ChangedColumn]) -> None:
        new = [column for column in columns if column not in self.columns]
        self.columns |= dict.fromkeys(new)
        self._live.add([self._earnings.terms(column) for column in new])

    def promising_parts(self, width: int) -> set[Part]:
        """Those in use in the master, and for each pair met on the way, the `width` best s-columns of each scenario."""
        if self._solution is None:
            return set()
        parts = parts_of(c for c, weight in zip(self.columns, self._solution.weights, strict=False) if weight > 0)
        pairs, self._pairs = self._pairs | {(part[0], part[1]) for part in parts}, set()
        duals = self._solution.duals if self._centre is None else self._centre
        prices = KeyPrices(self._earnings, self._rows.prices(duals))
        for r in {r for r, _ in pairs}:
            now, later = prices.parts(r)
            for k in (k for order, k in pairs if order == r):
                parts |= {(r, k, s) for s in range(now.shape[1])}
                parts |= {(r, k, w, int(o)) for (w, _), o in np.ndenumerate(np.argsort(-later[k])[:, :width])}
        return parts

    def trace_last_master(self) -> None:
        if (solution := self._solution) is not None and not self.artificial:
            self._tracer.set_lp(
                solution.value, self._described(solution), self._rows.named(solution.duals), converged=self.converged
            )

    def _described(self, solution: MasterSolution) -> Iterator[dict[str, Any]]:
        instance, columns = self._earnings.prospects.instance, list(self.columns)[: len(solution.weights)]
        figures = np.column_stack([*self._reduced_profits(columns, solution), solution.weights]).tolist()
        for (r, k, offer, futures, _), (profit, reduced, weight) in zip(columns, figures, strict=True):
            declined = {"kind": "decline", "vehicle": None, "stops": [instance.orders[r].id]}
            labels = declined if k is None else column_labels(instance, r, k, offer, futures)
            yield labels | {"cost": profit, "weight": weight, "reduced_cost": reduced}
