"""The paper's decomposition into s-columns and f-columns."""

from contextlib import suppress

import numpy as np
from pydantic import Field

from milebound.data.fields import Record
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import beyond_m1, purchase_plan
from milebound.data.plan import Plan
from milebound.decomposition.help_me_buy.loop import Loop
from milebound.decomposition.help_me_buy.pricing import FuturePricer, MipFuturePricer
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching
from milebound.methods.run import Method, Run
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.f_columns import FColumn
from milebound.models.help_me_buy.stages import plan_choices


class _DecompositionParameters(Record):
    patience: int = Field(default=3, ge=1, description="Rounds in a row without a better plan that end the search")
    pricing_passes: int = Field(default=8, ge=1, description="The most passes of f-column pricing in a round")
    subgradient_steps: int = Field(default=120, ge=0, description="Steps on the Lagrangian bound in a round")


def _decompose(instance: HelpMeBuyInstance, run: Run) -> None:
    prospects, options, deadline = Prospects(instance), run.options, run.deadline
    # With each pair's store chosen up front, the stage-1 model is an assignment problem.
    start = prospects.completed(*best_matching(prospects.purchases.profit))
    run.offer(_plan(prospects, start), "stage 1")
    if run.plan:  # the caller's, if that is better
        start = _columns(prospects, run.plan)
    if not prospects.feasible.any():
        run.prove(0, "no courier can serve an order")
        return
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


def _iterate(loop: Loop, prospects: Prospects, run: Run) -> None:
    rounds, idle_rounds, offered = 0, 0, None
    while idle_rounds < run.parameters.patience and rounds != run.options.iterations:
        rounds, idle_rounds = rounds + 1, idle_rounds + 1
        run.statistics["rounds"] = rounds
        for step in loop.round(run.parameters.pricing_passes, run.parameters.subgradient_steps):
            if loop.best is not offered:
                offered, idle_rounds = loop.best, 0
                run.offer(_plan(prospects, offered), step)
            run.prove(loop.bound.value, "Lagrangian bound")
            if run.closed:
                return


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
