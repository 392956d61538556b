"""Getting a checked result from a plan or a method, and a proven one from the problem's exact method."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance
from milebound.data.plan import Plan
from milebound.data.problems import find_problem
from milebound.data.result import Result, is_proven
from milebound.methods.catalogue import find_bounding_method
from milebound.methods.own import MethodLike, Named
from milebound.methods.solve import check, solve

PlanLike: TypeAlias = Plan | Result | Mapping[str, Any] | Sequence[Any] | None


def is_plan(value: object) -> bool:
    """None counts, since it is what a heuristic returns when it has no plan."""
    return value is None or isinstance(value, Plan | Result | Mapping | list | tuple)


def run(instance: Instance, method: MethodLike | None, **options: Any) -> Result:
    result = solve(instance, method, **options)
    if result.interrupted:  # `solve` answers Ctrl-C with what it has, but a test run should end
        raise KeyboardInterrupt
    return result


def checked(instance: Instance, subject: PlanLike | MethodLike, options: Mapping[str, Any]) -> Result:
    """A plan is treated as a heuristic's answer: its value is the checker's, and any bound it claims is dropped."""
    if not is_plan(subject):
        return run(instance, subject, **options)
    if options:
        raise InputError(f"{', '.join(options)}: applies to a method, not to a plan; proof_time limits the proof")
    name = subject.method if isinstance(subject, Result) else "the caller"
    result = run(instance, Named(name, lambda instance: subject))
    error = result.error or (subject.error if isinstance(subject, Result) else None)
    # Where a cheap test shows that no plan exists, `solve` never asks for one.
    if result.status == "infeasible" and (subject.plan if isinstance(subject, Result) else subject) is not None:
        error = f"The plan cannot be legal, as the instance has none. {result.reason}"
    return result.model_copy(update={"error": error})


def reference(instance: Instance, start: Plan | None, gap: float, seconds: float) -> Result:
    """The exact method's best plan and bound or, where the instance is too large for it, the best that can be had."""
    try:
        return run(instance, find_problem(instance.problem).exact_method, start=start, gap=gap, time_limit=seconds)
    except UnsupportedError:
        result = run(instance, None, start=start, gap=gap, time_limit=seconds)
    if result.plan is None or find_bounding_method(instance) is None:
        return result
    verdict = check(instance, result.plan, bound=True, time_limit=max(seconds - result.seconds, seconds / 2))
    return result.model_copy(update={"bound": verdict.bound, "gap": verdict.gap})


def beats(instance: Instance, value: float, other: float) -> bool:
    """Whether the value is better than the other by more than the tolerance."""
    return (value > other if instance.maximise else value < other) and not is_proven(other, value)
