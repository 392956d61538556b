"""The methods of a problem that is registered with plain functions and formulations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import Problem
from milebound.methods.catalogue import find_quick_method
from milebound.methods.formulations import formulation_method
from milebound.methods.own import method_name
from milebound.methods.own.answers import plan_in
from milebound.methods.own.heuristic import heuristic_method
from milebound.methods.run import Method, Run
from milebound.models.formulation import Formulation

_WARM_START_SHARE = 0.2


@lru_cache(maxsize=64)
def composed_methods(problem: Problem) -> list[Method[Any]]:
    """`auto`, then each heuristic, then each formulation."""
    for part, wanted, fits in (
        ("methods", "functions", callable),
        ("formulations", "mb.Formulation", lambda entry: isinstance(entry, Formulation)),
    ):
        if not isinstance(entries := getattr(problem, part), Sequence) or not all(map(fits, entries)):
            raise InputError(f"{problem}: {part}: must be a list of {wanted}")
    exact = [formulation_method(_reading_plans(formulation), _warm_start) for formulation in problem.formulations]
    summary = "A quick plan, then the first formulation that takes the instance" if exact else "The quick method"
    methods = [Method("auto", summary, bool(exact), partial(_auto, exact)), *map(_heuristic, problem.methods), *exact]
    names = [method.name for method in methods]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{problem}: two methods are named {twice!r}")
    for part in ("quick_method", "exact_method"):
        choices = names[1 : 1 + len(problem.methods)] if part == "quick_method" else names
        if (name := getattr(problem, part)) not in (None, *choices):
            raise InputError(f"{problem}: {part}: must be one of {choices}, not {name!r}")
    return methods


def _heuristic(function: Callable[..., Any]) -> Method[Any]:
    method = heuristic_method(method_name(function), function)
    return replace(method, summary=(function.__doc__ or "A heuristic").strip().partition("\n")[0])


def _reading_plans(formulation: Formulation[Any]) -> Formulation[Any]:
    """Its `read` may give a plan in any form that a heuristic may."""
    return replace(formulation, read=lambda model, instance: plan_in(instance, formulation.read(model, instance)))


def _auto(exact: Sequence[Method[Any]], instance: Instance, run: Run) -> None:
    if able := next((method for method in exact if method.refusal(instance) is None), None):
        able.solve(instance, run)
    else:
        if exact:
            run.statistics["note"] = f"No formulation takes this instance: {exact[0].refusal(instance)}"
        _warm_start(instance, run, share=1)


def _warm_start(instance: Instance, run: Run, share: float = _WARM_START_SHARE) -> None:
    """In a run of its own, which gives the heuristic its share of the time and its own parameters."""
    if method := find_quick_method(instance):
        quick = Run(instance, run.options, parent=run.deadline.share(share), parameters=method.parameters())
        try:
            method.solve(instance, quick)
        finally:
            if quick.plan is not None:
                run.offer(quick.plan, method.name)
        if quick.error:
            run.fail(quick.error)
