"""Solve, check and formulate: the three entry points."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from milebound.data.errors import ContradictionError, InputError, SolverError, UnsupportedError
from milebound.data.fields import Instance, Record
from milebound.data.plan import Plan
from milebound.data.problems import check_plan, diagnose, find_problem, problems, require_instance
from milebound.data.resources.belonging import note_other_resources
from milebound.data.resources.variants import stamps_of
from milebound.data.result import Result, is_proven, relative_gap
from milebound.data.validation.faults import blaming, describe_faults, validated
from milebound.data.verdict import Verdict
from milebound.io.reading import as_plan
from milebound.methods.catalogue import (
    find_bounding_method,
    find_formulation,
    find_loop_model,
    find_method,
    list_methods,
    refused,
    unsupported,
)
from milebound.methods.engine import compile_labelling
from milebound.methods.loop_models import MASTER, Changes, LoopModel
from milebound.methods.own import MethodLike, resolve
from milebound.methods.own.changes import ModelsLike, changes_from
from milebound.methods.own.origin import mark_origin
from milebound.methods.preparing import prepare_run
from milebound.methods.run import Method, Options, PrintingRounds, Progress, Run
from milebound.methods.supervision import supervise
from milebound.models.formulation import Model
from milebound.models.gateway import collecting_doubts


def solve(
    instance: Instance,
    method: MethodLike | None = None,
    *,
    start: Plan | Result | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    solver: str = "highs",
    time_limit: float = 60,
    gap: float = 0,
    seed: int = 0,
    workers: int | None = None,
    pricing: str = "labelling",
    iterations: int | None = None,
    models: ModelsLike | None = None,
    verbose: bool | None = None,
    **parameters: object,
) -> Result:
    """Find a checked plan and a proven bound, by the problem's best method unless one is named.

    It stops at the relative `gap`, after `time_limit` seconds, or at Ctrl-C, and returns what it has by then. `start`
    is a valid plan to improve on. `progress` is called with each improvement. Nothing is printed, but with `verbose`
    each round of column generation is, to standard error. Further keywords are the method's own parameters, which
    `list_methods` shows.

    A method of your own is a function, `"file.py:function"`, a `Formulation`, or a model from `formulate`.

    `models` puts changed masters, pricing models or stages (see `list_models`) back into the method's loop. It is a
    model from `formulate`, a list of them, or a dict from a model's name to a function that changes each one that the
    loop builds. Whatever is then proven is in the result's `model_` fields.
    """
    require_instance(instance)
    options = _options(
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        workers=workers,
        pricing=pricing,
        iterations=iterations,
    )
    chosen = resolve(instance, method)
    if options.pricing == "mip" and compile_labelling in chosen.kernels and (reason := unsupported(instance)):
        able = ", ".join(method.name for method in list_methods(instance))
        raise UnsupportedError(f"pricing='mip' cannot take this instance: {reason}. Use {able}, with labelling.")
    if models is not None and chosen.loop is None:
        parameters["models"] = models  # a user's function may have a keyword of that name
    elif models is not None:
        chosen = replace(chosen, models=(*chosen.models, models))
    if verbose is not None and getattr(chosen.parameters, "takes_verbose", False):
        parameters["verbose"] = verbose
    with blaming(chosen.name):
        own = validated(chosen.parameters, parameters)
    first_plan = None if start is None else _valid_start(instance, as_plan(start))
    return _run(instance, chosen, options, own, first_plan, PrintingRounds(progress) if verbose else progress)


def _run(
    instance: Instance,
    chosen: Method[Any],
    options: Options,
    own: Record | None,
    first_plan: Plan | None,
    progress: Progress | None,
) -> Result:
    run = Run(instance, options, progress, parameters=own)
    run.start = first_plan
    changes = changes_from(chosen.models, instance, chosen.loop) if chosen.loop else Changes()
    run.needs_answer = chosen.solve is find_method(instance, None).solve and not changes

    def work() -> None:
        if first_plan is not None and chosen.keeps_start and not changes:
            run.offer(first_plan, "start")
        if cause := diagnose(instance):
            run.refute(cause)
        run.take_changes(changes)
        if cause:
            return
        prepare_run(chosen, run)
        with collecting_doubts(run.doubts):
            chosen.solve(instance, run)

    interrupted = False
    try:
        interrupted = supervise(run, work)
    except UnsupportedError as error:
        if changes:  # the fault is in the user's model, and no other method would take that
            raise
        raise refused(instance, chosen.name, str(error)) from None
    except SolverError as error:
        run.fail(str(error))
    except MemoryError:
        run.fail(f"{chosen.name} ran out of memory.")
    return run.result(chosen.name, interrupted)


def check(
    instance: Instance,
    plan: Plan | Result | Mapping[str, Any],
    *,
    bound: bool = False,
    time_limit: float = 60,
    progress: Progress | None = None,
) -> Verdict:
    """The plan's broken rules and true value. With `bound`, also how far it can be from the best possible.

    An invalid plan gets the bound but no gap.
    """
    require_instance(instance)
    given = as_plan(plan)
    note_other_resources(plan, instance)
    verdict = check_plan(instance, given).model_copy(update={"resources": stamps_of(instance)})
    if not bound:
        return verdict
    if method := find_bounding_method(instance):
        proven = _run(instance, method, _options(time_limit=time_limit), None, None, progress).bound
        if verdict.valid and verdict.objective is not None and proven is not None:
            proven = _reconciled(proven, verdict.objective)
    else:
        proven = solve(instance, start=given if verdict.valid else None, time_limit=time_limit, progress=progress).bound
    gap = relative_gap(verdict.objective, proven) if verdict.valid else None
    return verdict.model_copy(update={"bound": proven, "gap": gap})


def _reconciled(bound: float, objective: float) -> float:
    """A bound past the plan by rounding error is the plan's value; any further past it is a fault."""
    if bound > objective and not is_proven(objective, bound):
        raise ContradictionError(f"A checked plan of value {objective} contradicts the bound {bound}.")
    return min(bound, objective)


def formulate(instance: Instance, name: str, **parameters: object) -> Model:
    """The named model of the instance, as an ordinary Pyomo model. Change it, and give it to `solve`.

    It is a formulation of the whole problem, or one of `list_models`, which also shows the further keywords.
    """
    require_instance(instance)
    in_a_loop = any(model.name == name for model in find_problem(instance.problem).loop_models)
    found = find_loop_model(instance, name) if in_a_loop else find_formulation(instance, name)
    with blaming(name):
        chosen = validated(found.parameters if isinstance(found, LoopModel) else Record, parameters)
    try:
        if isinstance(found, LoopModel):
            return mark_origin(found.build(instance, chosen), instance, name, chosen)
        return mark_origin(found.build(instance), instance, name)
    except UnsupportedError as error:
        raise refused(instance, name, str(error)) from None


def master(
    instance: Instance, *, cuts: Callable[..., Any] | None = None, lazy: Callable[..., Any] | None = None
) -> Model:
    """The master of branch-cut-and-price as a Pyomo model. Add rows and variables, and give it to `solve`.

    It has `flow[v, i, j]` for each of its `arcs`, `routes[v]`, `serves[v, job]`, the problem's own `cost`, and the
    `objective`. A separator is a function of the model and a dict of the positive flows, which returns constraints.
    Those from `cuts` must hold for every solution. Those from `lazy` belong to the model: solutions must pass it.
    """
    require_instance(instance)
    if not find_problem(instance.problem).has("engine"):
        *others, last = (problem.name for problem in problems("engine"))
        raise UnsupportedError(f"{instance.problem} has no master over routes; {', '.join(others)} and {last} do.")
    return formulate(instance, MASTER, cuts=cuts, lazy=lazy)


def _options(**given: object) -> Options:
    try:
        return Options.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        raise InputError("\n".join(describe_faults(error))) from None


def _valid_start(instance: Instance, plan: Plan) -> Plan:
    if violations := check_plan(instance, plan).violations:
        raise InputError("start: the plan is not valid:\n" + "\n".join(violations))
    return plan
