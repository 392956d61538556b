"""A user's own or changed model. What the solver proves holds for that model, so none of it becomes the run's bound."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Record
from milebound.data.plan import Plan
from milebound.data.resources.variants import without_resources
from milebound.data.result import is_proven
from milebound.data.validation.faults import blaming
from milebound.methods.catalogue import find_formulation, find_loop_model, find_method, find_quick_method
from milebound.methods.formulations import load_start
from milebound.methods.own.answers import offer_answer
from milebound.methods.own.changes import changes_from
from milebound.methods.own.crashes import call_own, patience, surviving
from milebound.methods.own.origin import is_model, origin_of
from milebound.methods.preparing import prepare
from milebound.methods.run import Method, Run
from milebound.models.formulation import Formulation, Model
from milebound.models.gateway import solve_model

_QUICK_ITERATIONS = 5000


class _ModelParameters(Record):
    warm_start: bool = True


def own_formulation_method(name: str, formulation: Formulation[Any]) -> Method[Any]:
    solve = partial(_solve, name, formulation)
    return Method(name, formulation.summary, True, solve, parameters=_ModelParameters, keeps_start=False)


def changed_model_method(name: str, model: Model, instance: Instance) -> Method[Any]:
    """A formulation is solved whole. A loop model goes back into the first method that takes it."""
    with blaming(name):
        origin = origin_of(model, instance)
    if origin.parameters is None:
        return own_formulation_method(name, _formulation_of(name, model, instance))
    home = find_method(instance, find_loop_model(instance, origin.name).methods[0])
    return replace(home, name=name, loop=home.name, models=(model,))


def solve_changed_model(name: str, model: Model, run: Run) -> None:
    """A model that a function returned. What is wrong with it is that function's error."""
    keywords = run.parameters
    try:
        method = changed_model_method(name, model, run.instance)
        if method.loop:
            run.take_changes(changes_from(method.models, run.instance, method.loop))
            run.parameters = method.parameters()
            with run.clock_stopped():
                prepare(method, run.progress)
        method.solve(run.instance, run)
    except InputError as error:
        run.fail(str(error))
    finally:
        run.parameters = keywords


def _formulation_of(name: str, model: Model, instance: Instance) -> Formulation[Any]:
    with blaming(name):
        built_in = find_formulation(without_resources(instance), origin_of(model, instance).name)
    # No `exclude`: it would hide a constraint that the user has taken out.
    return Formulation(name, lambda _: model, built_in.read, built_in.load)


def _solve(name: str, formulation: Formulation[Any], instance: Instance, run: Run) -> None:
    run.model_outcome = {"model_status": "unknown"}
    with surviving(run, name):
        if reason := call_own(run.deadline, partial(formulation.refusal, instance)):
            raise InputError(f"{name} cannot take this instance: {reason}")
        its_instance = instance.model_copy(deep=True)
        model = call_own(run.deadline, partial(formulation.build, its_instance))
        if not is_model(model):
            run.fail(f"{name}: build returned {type(model).__name__}, not a Pyomo model.")
            return
        start = run.start or (_quick_plan(run) if formulation.load else None)
        _solve_relaxation(model, run)
        started = call_own(patience(run), partial(load_start, formulation, model, its_instance, start))
        _solve_mip(name, model, partial(formulation.read, model, its_instance), run, started)
        _note_other_value(run)


def _quick_plan(run: Run) -> Plan | None:
    """From a run of its own: the plan may break the user's constraints, so it must not become the result."""
    if not getattr(run.parameters, "warm_start", True) or not (method := find_quick_method(run.instance)):
        return None
    with run.clock_stopped():
        prepare(method, run.progress)
    options = run.options.model_copy(update={"iterations": run.options.iterations or _QUICK_ITERATIONS})
    quick = Run(run.instance, options, parent=run.deadline.share(0.2), parameters=method.parameters())
    method.solve(run.instance, quick)
    return quick.plan


def _solve_relaxation(model: Model, run: Run) -> None:
    outcome = solve_model(model, solver=run.options.solver, deadline=run.deadline, seed=run.options.seed, relax=True)
    run.statistics.update(variables=outcome.variables, constraints=outcome.constraints, nodes=0)
    if outcome.status == "optimal":
        run.statistics["model_lp_bound"] = run.model_outcome["model_bound"] = outcome.bound


def _solve_mip(name: str, model: Model, read: Callable[[], object], run: Run, started: bool) -> None:
    """Only the last solution is offered: the best by the model's objective need not be the best by the problem's."""
    options, solutions = run.options, []
    try:
        outcome = solve_model(
            model,
            solver=options.solver,
            deadline=run.deadline,
            gap=options.gap,
            seed=options.seed,
            warm_start=started,
            on_solution=lambda: solutions.append(True),
        )
        run.statistics["nodes"] = outcome.nodes
        run.model_outcome.update(model_status=outcome.status, model_objective=outcome.objective)
        if outcome.bound is not None or outcome.status == "infeasible":
            run.model_outcome["model_bound"] = outcome.bound
        if outcome.status == "infeasible":
            run.explain(f"The model of {name} has no solution. That proves nothing about the problem.")
    finally:
        if solutions:
            offer_answer(run, name, call_own(patience(run), read))


def _note_other_value(run: Run) -> None:
    """No error, since the user may have changed the objective."""
    own = run.model_outcome.get("model_objective")
    if own is not None and run.objective is not None and not is_proven(run.objective, own):
        run.statistics["note"] = (
            f"The model values its solution at {own:.10g}, but the plan read from it is worth {run.objective:.10g}. "
            "Either its objective is another, or the solution is not quite a plan."
        )
