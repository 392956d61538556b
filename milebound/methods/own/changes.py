"""From what a user gives as `models` to the `Changes` of a run."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem
from milebound.data.validation.faults import blaming, suggestion
from milebound.methods.catalogue import find_loop_model
from milebound.methods.loop_models import ChangedModel, Changes
from milebound.methods.own.crashes import describe
from milebound.methods.own.origin import is_model, origin_of
from milebound.models.formulation import Model

ModelsLike: TypeAlias = Model | Sequence[Model] | Mapping[str, Any]


def changes_from(given: Sequence[ModelsLike], instance: Instance, method: str) -> Changes:
    """`method` is the built-in method whose loop will solve them."""
    models: dict[str, list[ChangedModel]] = defaultdict(list)
    functions: dict[str, Callable[[Model], Model]] = {}
    with blaming("models"):
        for key, value in _entries(given):
            if is_model(value):
                origin = origin_of(value, instance)
                name = origin.name
                if key not in (None, name):
                    raise InputError(f"{key}: the model was formulated as {name}")
                if any(other.parameters == origin.parameters for other in models[name]):
                    raise InputError(f"{name}: is given twice")
                models[name].append(ChangedModel(value, origin.parameters))
            elif key is not None and callable(value):
                name, functions[key] = key, partial(_changed_by, value, key)
            else:
                raise InputError(
                    "give models from formulate(), or a dict from a model's name to a function that changes it, "
                    f"not {type(value).__name__}"
                )
            _require_taken(name, instance, method)
        if both := models.keys() & functions.keys():
            raise InputError(f"{min(both)}: is given both as a model and as a function")
    return Changes(dict(models), functions)


def _entries(given: object, key: str | None = None) -> Iterator[tuple[str | None, object]]:
    if isinstance(given, Mapping) and key is None:
        for name, value in given.items():
            yield from _entries(value, str(name))
    elif isinstance(given, list | tuple):
        for value in given:
            yield from _entries(value, key)
    else:
        yield key, given


def _require_taken(name: str, instance: Instance, method: str) -> None:
    problem = find_problem(instance.problem)
    names = [model.name for model in problem.loop_models]
    if name not in names and any(formulation.name == name for formulation in problem.formulations):
        raise InputError(f"{name}: is a model of the whole problem, so give it as the method")
    if name not in names:
        raise InputError(f"no method of {problem.name} solves a model {name!r}{suggestion(name, names)}")
    if method not in (takers := find_loop_model(instance, name).methods):
        raise InputError(f"{name}: {method} does not solve this model. Use {', '.join(takers)}.")


def _changed_by(function: Callable[[Model], object], name: str, model: Model) -> Model:
    try:
        answer = function(model)
    except Exception as error:
        raise InputError(f"models: the function that changes {name} raised {describe(error)}") from error
    # A lambda returns whatever its one call does, which may be a component. Only a whole model replaces ours.
    return answer if is_model(answer) and answer.parent_block() is None else model  # type: ignore[attr-defined]
