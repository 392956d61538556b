"""The decomposition with a user's models in it."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import purchase_plan
from milebound.data.plan import Plan
from milebound.data.result import is_proven
from milebound.decomposition.help_me_buy.changed_loop import ChangedLoop
from milebound.decomposition.help_me_buy.changed_models import ChangedStages
from milebound.decomposition.help_me_buy.changed_pricing import ChangedPricer
from milebound.decomposition.help_me_buy.earnings import ChangedColumn, Earnings
from milebound.decomposition.help_me_buy.master_rows import linear_program
from milebound.decomposition.help_me_buy.prospects import Prospects
from milebound.decomposition.help_me_buy.recombination import Part, Recombination, Recombined, parts_of
from milebound.methods.help_me_buy.loop_models import changed_stages
from milebound.methods.run import Run
from milebound.models.formulation import Model
from milebound.models.gateway import Outcome, solve_model
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.stages import plan_choices, read_first_stage
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_FEW_PARTS = 2000  # so many purchases and s-columns all go into the integer master, more with each round
_PROGRESS = 1e-3  # the share by which a round must lower the bound, if it finds no better plan


def solve_changed(prospects: Prospects, run: Run, unchanged: Callable[[], tuple[Plan | None, Floats | None]]) -> None:
    """`unchanged` gives a plan and future orders' prices to start from."""
    with suppress(OutOfTime):
        models = changed_stages(prospects.instance, run)
        plan, future_prices = unchanged()
        plans = _ChangedPlans(models, Earnings(prospects, models.s_pricing, run.deadline, run.options.solver), run)
        plans.start(plan)
        solver, mip = run.options.solver, run.options.pricing == "mip"
        pricer = ChangedPricer(plans.earnings, models, run.deadline, solver, mip)
        loop = ChangedLoop(models, plans.earnings, pricer, run.deadline, run.tracer)
        try:
            if future_prices is not None:
                loop.centre_on(future_prices)
                run.prove_for_model(loop.bound, "Lagrangian bound")
            _iterate(loop, plans, run)
        finally:
            run.statistics["f_columns"] = len(loop.columns)
            loop.trace_last_master()


def _iterate(loop: ChangedLoop, plans: "_ChangedPlans", run: Run) -> None:
    """Even a plan that is proven from the start gets one pass, so that the result has a master to show."""
    rounds, idle_rounds = 0, 0
    while idle_rounds < run.parameters.patience and rounds != run.options.iterations:
        rounds, best, bound = rounds + 1, plans.best, loop.bound
        run.statistics["rounds"] = rounds
        loop.adopt(best.columns if best else [])
        for _ in range(run.parameters.pricing_passes):
            if not loop.converged:
                loop.step()
                run.prove_for_model(loop.bound, "Lagrangian bound")
            if run.closed:
                return
        if not loop.artificial:
            plans.improve(loop, rounds)
        if run.closed:
            return
        progress = plans.best is not best or bound - loop.bound > _PROGRESS * abs(loop.bound)
        idle_rounds = 0 if progress or (loop.artificial and not loop.converged) else idle_rounds + 1


def solve_changed_stage1(instance: HelpMeBuyInstance, run: Run) -> None:
    """The model alone, with no thought for the future."""
    with suppress(OutOfTime):
        model = changed_stages(instance, run).stage1
        linear_program(model, "stage-1")
        outcome = _solve_stage1(model, run, run.deadline)
        run.statistics.update(stage1_profit=outcome.objective, stage1_status=outcome.status)
        if outcome.objective is not None:
            run.offer_for_model(
                purchase_plan(instance, read_first_stage(model, instance)), outcome.objective, "stage-1"
            )
        if outcome.bound is not None:
            run.prove_for_model(outcome.bound, "stage-1")


def _solve_stage1(model: Model, run: Run, deadline: Deadline) -> Outcome:
    outcome = solve_model(
        model, solver=run.options.solver, deadline=deadline, gap=run.options.gap, seed=run.options.seed
    )
    if outcome.status == "infeasible":
        run.prove_for_model(-math.inf, "stage-1")
    return outcome


class _ChangedPlans:
    """Finds the run's plans by the integer master, and keeps the best one's values in the user's models."""

    def __init__(self, models: ChangedStages, earnings: Earnings, run: Run) -> None:
        self.earnings, self._stage1, self._prospects, self._run = earnings, models.stage1, earnings.prospects, run
        self._integer = Recombination(models, earnings, run.options.solver, run.options.seed)
        self.best: Recombined | None = None

    def start(self, plan: Plan | None) -> None:
        """Take from each known plan as much as the user's models allow."""
        run, instance = self._run, self._prospects.instance
        starts = [plan_choices(instance, known) for known in (plan, run.start) if known is not None]
        for choices in starts:
            self._try(choices)
        if (model := self._stage1) is not None:
            if _solve_stage1(model, run, run.deadline.share(0.2)).objective is not None:
                self._try(read_first_stage(model, instance))
            if self.best:
                self._integer.rows.store(self.best.sums)

    def _try(self, choices: list[tuple[int, int, int]]) -> None:
        couriers, orders, offers = np.array(choices, dtype=np.int64).reshape(-1, 3).T
        completed = zip(self._prospects.completed(couriers, orders), offers.tolist(), strict=True)
        parts = parts_of(ChangedColumn(c.order, c.courier, offer, c.futures) for c, offer in completed)
        self._recombine(parts, parts, "first plans")

    def improve(self, loop: ChangedLoop, rounds: int) -> None:
        start, prospects = parts_of(self.best.columns if self.best else ()), self._prospects
        if prospects.feasible.sum() * (1 + math.prod(prospects.lengths.shape[1:])) > _FEW_PARTS * rounds:
            self._recombine(loop.promising_parts(1 + rounds), start, "integer master")
            return
        every: set[Part] = set()
        for k, r in np.argwhere(prospects.feasible).tolist():
            every |= {(r, k, s) for s in range(len(prospects.instance.orders[r].offers))}
            every |= {(r, k, w, o) for w, o in np.ndindex(prospects.lengths.shape[1:])}
        self._run.prove_for_model(self._recombine(every, start, "integer master"), "integer master")

    def _recombine(self, parts: set[Part], start: set[Part], by: str) -> float:
        """Returns a bound on the solutions of these parts."""
        found, bound = self._integer.solve(parts, start, self._run.deadline.share(0.25))
        best = self.best
        if found and (best is None or (found.value > best.value and not is_proven(best.value, found.value))):
            choices = [(c.courier, c.order, c.offer) for c in found.columns if c.courier is not None]
            if self._run.offer_for_model(purchase_plan(self._prospects.instance, choices), found.value, by).valid:
                self.best = found
                self._integer.rows.store(found.sums)
        return bound
