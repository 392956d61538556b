"""The default: a plan and a bound by assignment, the tight relaxation by pricing, then a MIP over what is left."""

import math
import time

import numpy as np

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.plan import Plan
from milebound.decomposition.help_me_buy.errand_master import ErrandMaster, leading
from milebound.decomposition.help_me_buy.errand_prices import (
    OrderRelaxation,
    assign,
    assign_greedily,
    bound_without_errands,
    with_future,
)
from milebound.heuristics.help_me_buy.errand_listing import compile_errand_search, list_errands
from milebound.methods.run import Method, Run
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.errands import Errands, largest_set
from milebound.models.help_me_buy.tight import chosen_errands, errand_model, tight_formulation
from milebound.models.help_me_buy.tight_future import Future
from milebound.runtime.arrays import Ints
from milebound.runtime.deadlines import Deadline

_FIRST_CORE = 1000  # errands; each later MIP has four times as many
_MOST_VARIABLES = 1_000_000
_VARIABLES_A_SECOND = 10_000  # building a model cannot be stopped, and a larger one would not be solved anyway
_QUICK_ASSIGNMENT = 100_000  # pairs; a larger one can take seconds, and cannot be stopped
_ROUNDING = 1e-9


def _solve(instance: HelpMeBuyInstance, run: Run) -> None:
    run.offer(Plan(), "declining all")
    if not (instance.orders and instance.couriers):
        run.prove(0, "declining all")
        return
    distances = Distances.of(instance)
    search = _ErrandSolver(instance, distances, list_errands(instance, distances, run.deadline.share(0.5), 1), run)
    search.start()
    if largest_set(instance) > 1 and not search.over:
        errands = list_errands(instance, distances, run.deadline.share(0.6), largest_set(instance))
        search = _ErrandSolver(instance, distances, errands, run)
        search.start()
    if not search.over and (priced := search.relax(run.deadline.share(0.8))):
        search.close(priced)
    if not (search.errands.complete or run.closed):
        run.remark("The errands were too many to list in full, so the bound is a weak one.")


class _ErrandSolver:
    """For the best plan of these errands. Its bounds hold for the instance only if the errands are complete."""

    def __init__(self, instance: HelpMeBuyInstance, distances: Distances, errands: Errands, run: Run) -> None:
        self.errands = errands
        self._instance, self._distances, self._run = instance, distances, run
        self._future = Future(instance, distances, errands)
        self._best, self._value, self._bound = np.zeros(0, dtype=np.int64), 0.0, math.inf
        run.statistics.update(errands=len(errands), all_errands=errands.complete, pricing_rounds=0, nodes=0)

    @property
    def over(self) -> bool:
        return self._run.closed or self._run.deadline.passed or self._bound <= self._value + _ROUNDING

    def start(self) -> None:
        """Assign as if every courier got the future orders it likes best."""
        prices = np.zeros(self._future.future_orders)
        worth = with_future(self.errands, self._future, prices)
        singles_suffice = self.errands.complete and largest_set(self._instance) == 1
        if self._future.couriers * self._future.orders > _QUICK_ASSIGNMENT:
            chosen, upper_bound = assign_greedily(self.errands, self._future, worth)
            self._offer(chosen, "greedy assignment")
            if singles_suffice:
                self._prove(upper_bound, "greedy assignment")
                if self.over:
                    return
        chosen = assign(self.errands, self._future, worth)
        self._offer(chosen, "assignment")
        if singles_suffice:
            self._prove(float(worth[chosen].sum()), "assignment")
        else:
            self._run.prove(bound_without_errands(self._instance, self._distances, self._future, prices), "assignment")

    def relax(self, deadline: Deadline) -> OrderRelaxation | None:
        """Price errands and links into the relaxation, and return the prices with the least bound."""
        errands, future = self.errands, self._future
        best = OrderRelaxation.at(errands, future, np.zeros(future.orders), np.zeros(future.future_orders))
        self._prove(best.bound, "pricing")
        if self.over:
            return None
        first = np.union1d(self._best, leading(errands, np.arange(len(errands)), best.worth, 1))
        master = ErrandMaster(errands, future, first, future.matching(future.ending_of[self._best]))
        tracer, began, converged = self._run.tracer, time.monotonic(), False
        while not (self.over or converged) and (priced := master.solve(deadline)):
            self._run.statistics["pricing_rounds"] += 1
            best = min(best, priced, key=lambda prices: prices.bound)
            self._prove(priced.bound, "pricing")
            self._offer(master.rounded(), "rounding")
            converged = not master.extend(priced)
            tracer.add_round(
                master.value,
                priced.bound if errands.complete else None,
                columns=len(master.weights),
                master_seconds=master.seconds,
                pricing_seconds=time.monotonic() - began - master.seconds,
            )
            began = time.monotonic()
        if converged and errands.complete:
            self._run.statistics["lp_bound"] = master.value
        if len(master.weights):
            columns, duals = master.described(self._instance), master.named_duals(self._instance)
            tracer.set_lp(master.value, columns, duals, converged=converged and errands.complete)
        if not errands.complete:
            self._run.prove(
                bound_without_errands(self._instance, self._distances, future, best.future_prices), "pricing"
            )
        return best

    def close(self, priced: OrderRelaxation) -> None:
        """Solve MIPs over ever more of the errands that lose least, until no better plan can need another."""
        losses, size = np.sort(priced.loss), _FIRST_CORE
        while not self.over:
            needed = priced.bound - self._value
            margin = min(needed, losses[size]) if size < len(losses) else needed
            chosen, links = priced.core(self._future, margin + _ROUNDING)
            if len(chosen) + len(links) > min(
                _MOST_VARIABLES, _VARIABLES_A_SECOND * (1 + self._run.deadline.remaining)
            ):
                self._run.remark(
                    "What is left to prove needs too large a model for the time left, so the search stops here."
                )
                return
            self._solve_core(chosen, links, priced.bound - margin)
            if margin >= needed:
                return
            size *= 4

    def _solve_core(self, chosen: Ints, links: Ints, outside: float) -> None:
        """`outside` bounds the plans that need other errands or links."""
        run, future = self._run, self._future
        matched = future.matching(future.ending_of[self._best])
        model = errand_model(
            self.errands, future, np.union1d(chosen, self._best), np.unique(np.vstack([links, matched]), axis=0)
        )
        for variables, ones in (
            (model.run, self._best.tolist()),
            (model.ends, future.ending_of[self._best].tolist()),
            (model.take, map(tuple, matched.tolist())),
        ):
            variables.set_values(dict.fromkeys(variables, 0) | dict.fromkeys(ones, 1))
        outcome = solve_model(
            model,
            solver=run.options.solver,
            deadline=run.deadline,
            gap=run.options.gap,
            seed=run.options.seed,
            warm_start=True,
            on_solution=lambda: self._offer(chosen_errands(model), "tight"),
            on_bound=lambda bound: self._prove(max(bound, outside), "tight"),
        )
        run.statistics["nodes"] += outcome.nodes
        run.statistics.update(variables=outcome.variables, constraints=outcome.constraints)

    def _offer(self, chosen: Ints, by: str) -> None:
        links = self._future.matching(self._future.ending_of[chosen])
        value = float(self.errands.profit[chosen].sum() + self._future.link_gains(links).sum())
        if value > self._value + _ROUNDING:
            self._best, self._value = chosen, value
            self._run.offer(self.errands.plan(self._instance, chosen), by)

    def _prove(self, bound: float, by: str) -> None:
        self._bound = min(self._bound, bound)
        if self.errands.complete:
            self._run.prove(bound, by)


TIGHT = tight_formulation(list_errands)

AUTO = Method(
    name="auto",
    summary="A plan and a bound by assignment, then a proof by pricing the tight formulation",
    exact=True,
    solve=_solve,
    kernels=(compile_errand_search,),
)
