"""Finding a problem's methods and formulations by name."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.features import Feature
from milebound.data.fields import Instance, Record
from milebound.data.problems import find_problem, problems, require_instance
from milebound.data.resources.variants import resources_of
from milebound.methods.loop_models import LoopModel
from milebound.methods.run import Method
from milebound.models.formulation import Formulation

_Named = TypeVar("_Named", Method[Any], Formulation[Any], LoopModel[Any])


class MethodInfo(Record):
    """An `exact` method proves the optimum if it is given the time. `parameters` are its own, with their defaults."""

    name: str
    problem: str
    exact: bool
    default: bool
    summary: str
    parameters: dict[str, Any]


class ModelInfo(Record):
    """A model that `formulate` gives, with that call's `parameters`. A changed one goes back into the `methods`."""

    name: str
    problem: str
    summary: str
    methods: tuple[str, ...]
    parameters: dict[str, Any]


def list_models(instance: Instance | None = None) -> list[ModelInfo]:
    """The masters, pricing models and stages that methods solve: for the instance or, without one, every problem."""
    if instance is not None:
        require_instance(instance)
    return [
        ModelInfo(
            name=model.name,
            problem=problem.name,
            summary=model.summary,
            methods=model.methods,
            parameters=model.parameters().model_dump(),
        )
        for problem in ([find_problem(instance.problem)] if instance else problems())
        for model in problem.loop_models
        if instance is None or _refusal(model, instance) is None
    ]


def list_methods(instance: Instance | None = None) -> list[MethodInfo]:
    """The methods that apply to the instance or, without one, those of every problem."""
    if instance is not None:
        require_instance(instance)
    return [
        MethodInfo(
            name=method.name,
            problem=problem,
            exact=method.exact,
            default=index == 0,
            summary=method.summary,
            parameters=method.parameters().model_dump(),
        )
        for problem in ([instance.problem] if instance else [problem.name for problem in problems()])
        for index, method in enumerate(methods_of(problem))
        if instance is None or _refusal(method, instance) is None
    ]


def find_method(instance: Instance, name: str | None) -> Method[Any]:
    methods = methods_of(instance.problem)
    return _find(instance, methods, methods[0].name if name is None else name, "method")


def find_bounding_method(instance: Instance) -> Method[Any] | None:
    """The method that bounds an instance of any size, where the default method does not."""
    method: Method[Any] | None = find_problem(instance.problem).bounding_method
    return method


def find_quick_method(instance: Instance) -> Method[Any] | None:
    """The method whose plan warm-starts a model."""
    if name := find_problem(instance.problem).quick_method:
        return find_method(instance, name)
    return next((method for method in methods_of(instance.problem)[1:] if not method.exact), None)


def find_formulation(instance: Instance, name: str) -> Formulation[Any]:
    problem = find_problem(instance.problem)
    formulations: Sequence[Formulation[Any]] = problem.formulations
    return _find(instance, formulations, name, "formulation", also=[model.name for model in problem.loop_models])


def find_loop_model(instance: Instance, name: str) -> LoopModel[Any]:
    models: Sequence[LoopModel[Any]] = find_problem(instance.problem).loop_models
    return _find(instance, models, name, "model")


def refused(instance: Instance, name: str, reason: str, choices: Sequence[_Named] | None = None) -> UnsupportedError:
    """The error for a method that cannot take the instance. It names those that can."""
    others = methods_of(instance.problem) if choices is None else choices
    able = [other.name for other in others if other.name != name and _refusal(other, instance) is None]
    if not able and choices is not None and instance.features:  # no formulation can, but a method may
        return refused(instance, name, reason)
    advice = f"Use {', '.join(able)}." if able else f"Solve it with the method {find_method(instance, None).name}."
    return UnsupportedError(f"{name} cannot take this instance: {reason.rstrip('.')}. {advice}")


def unsupported(instance: Instance, supports: frozenset[Feature] = frozenset()) -> str | None:
    """Why something that supports only these features cannot take the instance."""
    resources = [repr(resource.name) for resource in resources_of(instance)]
    named = {Feature.RESOURCES: f"the resource{'s' * (len(resources) > 1)} {', '.join(resources)}"}
    lacking = sorted(named.get(feature, feature.value) for feature in instance.features - supports)
    return f"it does not support {' or '.join(lacking)}" if lacking else None


def _refusal(choice: Method[Any] | Formulation[Any] | LoopModel[Any], instance: Instance) -> str | None:
    return unsupported(instance, choice.supports) or choice.refusal(instance)


def _find(instance: Instance, choices: Sequence[_Named], name: str, kind: str, also: Sequence[str] = ()) -> _Named:
    names = [choice.name for choice in choices]
    if name not in names:
        names += also
        hint = "".join(f" Did you mean {match}?" for match in get_close_matches(str(name), names, n=1))
        raise InputError(f"{instance.problem} has no {kind} {name!r}.{hint} It has: {', '.join(names)}.")
    choice = choices[names.index(name)]
    if reason := _refusal(choice, instance):
        raise refused(instance, name, reason, choices)
    return choice


def methods_of(name: str) -> Sequence[Method[Any]]:
    """The default first."""
    problem = find_problem(name)
    if isinstance(problem.methods, Sequence) and problem.methods and isinstance(problem.methods[0], Method):
        return problem.methods
    from milebound.methods.composing import composed_methods  # it needs `own`, which needs this module

    return composed_methods(problem)
