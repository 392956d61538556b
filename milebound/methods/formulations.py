"""Any formulation as a method: a warm start, the LP bound, then the MIP."""

import math
from collections.abc import Callable
from functools import partial

from milebound.data.fields import InstanceT
from milebound.data.plan import Plan
from milebound.data.problems import check_plan
from milebound.methods.run import Method, Run
from milebound.models.formulation import Formulation, Model
from milebound.models.gateway import Outcome, solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.overrun import Overrun, until


def formulation_method(
    formulation: Formulation[InstanceT],
    warm_start: Callable[[InstanceT, Run], None] | None = None,
    kernels: tuple[Callable[[], None], ...] = (),
) -> Method[InstanceT]:
    """`warm_start` is asked for a plan when the run has none, and `kernels` compile what it needs."""
    return Method(
        name=formulation.name,
        summary=formulation.summary,
        exact=True,
        solve=partial(_solve, formulation, warm_start),
        refusal=formulation.refusal,
        kernels=kernels,
        supports=formulation.supports,
    )


def _solve(
    formulation: Formulation[InstanceT],
    warm_start: Callable[[InstanceT, Run], None] | None,
    instance: InstanceT,
    run: Run,
) -> None:
    if warm_start and run.plan is None:
        warm_start(instance, run)
    if run.status == "infeasible" or run.deadline.passed:
        return
    try:
        model = until(run.deadline, lambda: formulation.build(instance))
    except Overrun:
        run.explain("The time ran out while the model was being built.")
        return
    _solve_relaxation(model, run, f"{formulation.name} LP")
    again = True
    while again and not (run.closed or run.deadline.passed):
        again = _solve_mip(formulation, model, instance, run)


def _solve_relaxation(model: Model, run: Run, by: str) -> None:
    outcome = solve_model(model, solver=run.options.solver, deadline=run.deadline, seed=run.options.seed, relax=True)
    run.statistics.update(variables=outcome.variables, constraints=outcome.constraints, nodes=0)
    if outcome.status == "optimal":
        run.statistics["lp_bound"] = outcome.bound
    _prove(outcome, run, by)


def _solve_mip(formulation: Formulation[InstanceT], model: Model, instance: InstanceT, run: Run) -> bool:
    """Whether a solution slipped through a tolerance and was cut off, so that solving again may close the gap."""
    cuts: list[bool] = []

    def offer() -> None:
        run.offer(formulation.read(model, instance), formulation.name)

    def cut_off_if_illegal() -> None:
        if not check_plan(instance, formulation.read(model, instance)).valid:
            cuts.append(formulation.exclude(model, instance))

    def judge_dropped() -> None:
        offer()
        cut_off_if_illegal()

    started = load_start(formulation, model, instance, run.plan)
    outcome = solve_model(
        model,
        solver=run.options.solver,
        deadline=run.deadline,
        gap=run.options.gap,
        seed=run.options.seed,
        warm_start=started,
        on_bound=lambda bound: run.prove(bound, formulation.name),
        on_solution=offer,
        on_dropped=judge_dropped,
    )
    run.statistics["nodes"] += outcome.nodes
    _prove(outcome, run, formulation.name)
    if outcome.objective is not None:
        cut_off_if_illegal()
    return any(cuts)


def _prove(outcome: Outcome, run: Run, by: str) -> None:
    if outcome.status == "infeasible":
        run.prove(-math.inf if run.instance.maximise else math.inf, by)
    elif outcome.bound is not None:
        run.prove(outcome.bound, by)


def load_start(formulation: Formulation[InstanceT], model: Model, instance: InstanceT, plan: Plan | None) -> bool:
    """Set the variables to the plan, if there is one and the formulation can; say whether it did."""
    if plan is None or formulation.load is None:
        return False
    free = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    fixed = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var) if variable.fixed]
    for variable in free:  # what `load` leaves unset is to be solved for, not taken from the relaxation
        variable.set_value(None)
    formulation.load(model, instance, plan)
    for variable, value in fixed:  # setting a fixed variable would change the model
        variable.set_value(value, skip_validation=True)
    return True
