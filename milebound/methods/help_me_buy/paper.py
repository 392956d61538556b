"""The paper's models as methods, and its two plans that ignore the future."""

import sys

import numpy as np

from milebound.data.errors import UnsupportedError
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import best_purchases, beyond_m1, purchase_plan
from milebound.heuristics.help_me_buy.greedy import greedy_choices, greedy_plan
from milebound.methods.formulations import formulation_method
from milebound.methods.help_me_buy.changed import solve_changed_stage1
from milebound.methods.run import Method, Run
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy import stages
from milebound.models.help_me_buy.extended import M2, M4
from milebound.models.help_me_buy.m1 import M1, M3


def first_stage_reference(instance: HelpMeBuyInstance) -> float:
    """The paper's "LB": the best profit with no response limits and no second stage.

    It may lie on either side of the optimum, so it is no bound.
    """
    from scipy.optimize import linear_sum_assignment

    if reason := beyond_m1(instance):
        raise UnsupportedError(f"The first-stage reference value is defined for M1 only, but {reason}.")
    # Finite, so that a store with no way there stays out of reach.
    orders = tuple(order.model_copy(update={"limit": sys.float_info.max}) for order in instance.orders)
    unhurried = instance.model_copy(update={"orders": orders, "scenarios": ()})
    profit = np.maximum(0, best_purchases(unhurried, Distances.of(unhurried)).profit)
    return float(profit[linear_sum_assignment(profit, maximize=True)].sum())


def _greedy(instance: HelpMeBuyInstance, run: Run) -> None:
    run.offer(greedy_plan(instance, Distances.of(instance)), "greedy")


def _stage1(instance: HelpMeBuyInstance, run: Run) -> None:
    """Only the last plan is offered: of several, the run would keep the one with the best future."""
    if run.changes:
        solve_changed_stage1(instance, run)
        return
    distances = Distances.of(instance)
    choices = greedy_choices(instance, distances, best_purchases(instance, distances))
    run.statistics["first_stage_reference"] = first_stage_reference(instance)

    def keep() -> None:
        choices[:] = stages.read_first_stage(model, instance)

    try:
        model, options = stages.build_stage1(instance), run.options
        stages.load_first_stage(model, choices)
        outcome = solve_model(
            model,
            solver=options.solver,
            deadline=run.deadline,
            gap=options.gap,
            seed=options.seed,
            warm_start=True,
            on_solution=keep,
        )
        run.statistics.update(stage1_profit=outcome.objective, stage1_status=outcome.status)
    finally:
        run.offer(purchase_plan(instance, choices), "stage-1")


def _stage1_refusal(instance: HelpMeBuyInstance) -> str | None:
    return beyond_m1(instance) or stages.too_large(instance, second_stage=False)


PAPER_FORMULATIONS = [M1, M2, M3, M4]

PAPER_METHODS: list[Method[HelpMeBuyInstance]] = [
    *(formulation_method(formulation, _greedy) for formulation in PAPER_FORMULATIONS),
    Method("stage-1", "The best plan if the future is ignored; no bound.", False, _stage1, _stage1_refusal),
    Method("greedy", "Each order in turn takes its most profitable free courier and store; no bound.", False, _greedy),
]
