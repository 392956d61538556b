"""The paper's decomposition into s-columns and f-columns."""

import time
from contextlib import suppress

import numpy as np
from pydantic import Field

from milebound.data.fields import Record
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import beyond_m1, purchase_plan
from milebound.data.plan import Plan
from milebound.data.result import is_proven
from milebound.decomposition.help_me_buy.loop import Loop
from milebound.decomposition.help_me_buy.pricing import FuturePricer, MipFuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching
from milebound.methods.help_me_buy.changed import solve_changed
from milebound.methods.run import Method, Run
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.f_columns import FColumn
from milebound.models.help_me_buy.stages import plan_choices
from milebound.runtime.arrays import Floats

_PHASES = {"s-columns": "s-price", "Lagrangian columns": "descent", "f-columns": "f-price", "integer master": "integer"}


class _DecompositionParameters(Record):
    patience: int = Field(default=3, ge=1, description="Rounds in a row without a better plan that end the search")
    pricing_passes: int = Field(default=8, ge=1, description="The most passes of f-column pricing in a round")
    subgradient_steps: int = Field(default=120, ge=0, description="Steps on the Lagrangian bound in a round")


def _decompose(instance: HelpMeBuyInstance, run: Run) -> None:
    prospects = Prospects(instance)
    if not run.changes:
        _search(prospects, run)
        return

    def unchanged() -> tuple[Plan | None, Floats | None]:
        """In a run of its own, since the plan may break the user's rows."""
        options = run.options.model_copy(update={"pricing": "labelling"})
        plain = Run(instance, options, parent=run.deadline.share(0.3), parameters=run.parameters)
        loop = _search(prospects, plain)
        return plain.plan, loop.bound.prices if loop else None

    solve_changed(prospects, run, unchanged)


def _search(prospects: Prospects, run: Run) -> Loop | None:
    options, deadline, loop = run.options, run.deadline, None
    # With each pair's store chosen up front, the stage-1 model is an assignment problem.
    start = prospects.completed(*best_matching(prospects.purchases.profit))
    run.offer(_plan(prospects, start), "stage 1")
    if run.plan:  # the caller's, if that is better
        start = _columns(prospects, run.plan)
    if not prospects.feasible.any():
        run.prove(0, "no courier can serve an order")
        return None
    pricer = (
        MipFuturePricer(prospects, deadline, options.solver)
        if options.pricing == "mip"
        else FuturePricer(prospects, deadline)
    )
    with suppress(OutOfTime):
        loop = Loop(prospects, pricer, start, deadline, options.solver, options.seed)
        try:
            _iterate(loop, prospects, run)
        finally:
            run.prove(loop.bound.value, "Lagrangian bound")
            run.statistics |= {"s_columns": int(loop.pool.sum()), "f_columns": len(loop.master.columns)}
            _trace_last_master(loop, run)
    return loop


def _iterate(loop: Loop, prospects: Prospects, run: Run) -> None:
    rounds, idle_rounds, offered = 0, 0, None
    began, in_master = time.monotonic(), loop.master.live.seconds
    while idle_rounds < run.parameters.patience and rounds != run.options.iterations:
        rounds, idle_rounds = rounds + 1, idle_rounds + 1
        run.statistics["rounds"] = rounds
        for step in loop.round(run.parameters.pricing_passes, run.parameters.subgradient_steps):
            spent = time.monotonic() - began
            solving = spent if step == "integer master" else loop.master.live.seconds - in_master
            _trace_step(loop, run, _PHASES.get(step, step), solving, max(0, spent - solving))
            if loop.best is not offered:
                offered, idle_rounds = loop.best, 0
                run.offer(_plan(prospects, offered), step)
            run.prove(loop.bound.value, "Lagrangian bound")
            if run.closed:
                return
            began, in_master = time.monotonic(), loop.master.live.seconds


def _trace_step(loop: Loop, run: Run, phase: str, master_seconds: float, pricing_seconds: float) -> None:
    run.tracer.add_round(
        loop.master.value,
        loop.bound.value,
        columns=len(loop.master.solution.weights),
        master_seconds=master_seconds,
        pricing_seconds=pricing_seconds,
        phase=phase,
    )


def _trace_last_master(loop: Loop, run: Run) -> None:
    master, began = loop.master, time.monotonic()
    with suppress(OutOfTime):
        master.solve()
    _trace_step(loop, run, "final", time.monotonic() - began, 0)
    duals = master.live.rows.named(master.solution.duals)
    run.tracer.set_lp(master.value, master.described(), duals, converged=is_proven(master.value, loop.bound.value))


def _columns(prospects: Prospects, plan: Plan) -> list[FColumn]:
    couriers, orders, _ = np.array(plan_choices(prospects.instance, plan), dtype=np.int64).reshape(-1, 3).T
    return prospects.completed(couriers, orders)


def _plan(prospects: Prospects, columns: list[FColumn]) -> Plan:
    offers = prospects.purchases.offer
    return purchase_plan(prospects.instance, ((c.courier, c.order, int(offers[c.courier, c.order])) for c in columns))


DECOMPOSITION = Method[HelpMeBuyInstance](
    name="decomposition",
    summary="The paper's s-columns for each scenario and f-columns for each order, with a Lagrangian bound",
    exact=False,
    solve=_decompose,
    refusal=beyond_m1,
    parameters=_DecompositionParameters,
)
