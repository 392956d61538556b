"""A formulation of an instance as a file that any solver reads."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem, require_instance
from milebound.data.validation.faults import blaming
from milebound.io.writing import ensure_writable, write_text
from milebound.methods.catalogue import methods_of, refused, unsupported
from milebound.methods.loop_models import MASTER
from milebound.methods.own import MethodLike, Named, method_name
from milebound.methods.own.crashes import describe
from milebound.methods.own.files import load, split_reference
from milebound.methods.own.origin import formulated_as, is_model, origin_of
from milebound.methods.solve import formulate
from milebound.models.formulation import Formulation, Model
from milebound.models.gateway.model_file import MODEL_SUFFIXES, model_text


def export(instance: Instance, method: MethodLike | None, path: str | PathLike[str]) -> str:
    """Write a model of the instance as .mps or .lp, and return the method's name.

    `method` is a formulation's name, a model from `formulate`, a `Formulation`, a function from the instance to a
    model, or `"file.py:name"` for one of these. None is the first built-in formulation that takes the instance.
    """
    require_instance(instance)
    ensure_writable(path, suffixes=MODEL_SUFFIXES)
    if method is None:
        name, model = _first_model(instance)
    else:
        name = method_name(method)
        model = _model(instance, method, name)
    with blaming(name):
        if formulated_as(model) == MASTER:
            raise InputError(
                "a master has no routes until pricing finds them, so no other solver could solve the file. "
                "Export a formulation such as set-partitioning, or look at the master with its pprint()."
            )
        text = model_text(model, Path(path).suffix.lower())
    write_text(text, path)
    return name


def _first_model(instance: Instance) -> tuple[str, Model]:
    formulations, reasons = find_problem(instance.problem).formulations, []
    if lacking := unsupported(instance, frozenset().union(*(formulation.supports for formulation in formulations))):
        raise refused(instance, "export", lacking)
    for formulation in formulations:
        try:
            if (reason := unsupported(instance, formulation.supports) or formulation.refusal(instance)) is None:
                return formulation.name, formulation.build(instance)
        except UnsupportedError as error:  # a model may turn out too large only as it is built
            reason = str(error)
        reasons.append(f"{formulation.name}: {reason}")
    raise UnsupportedError("\n".join(["No formulation can take this instance.", *reasons]))


def _model(instance: Instance, method: MethodLike, name: str) -> Model:
    if isinstance(method, Named):
        return _model(instance, method.method, name)
    if isinstance(method, str):
        reference = split_reference(method)
        return _built_in(instance, method) if reference is None else _model(instance, load(*reference), name)
    if isinstance(method, Formulation):
        if instance.features and method in find_problem(instance.problem).formulations:
            return formulate(instance, method.name)
        if reason := _call(name, method.refusal, instance):
            raise UnsupportedError(f"{name} cannot take this instance: {reason}")
        return _built(name, method.build, instance)
    if is_model(method):
        with blaming(name):
            origin_of(method, instance)
        return method
    if not callable(method):
        kinds = "a formulation's name, 'file.py:function', a function, a Formulation or a model from formulate()"
        raise InputError(f"{name}: the method to export is {kinds}, not {type(method).__name__}")
    return _built(name, method, instance)


def _built_in(instance: Instance, name: str) -> Model:
    problem = find_problem(instance.problem)
    names = [formulation.name for formulation in problem.formulations]
    is_model_name = name in names or any(model.name == name for model in problem.loop_models)
    if not is_model_name and any(method.name == name for method in methods_of(instance.problem)):
        raise InputError(
            f"{name} is not a formulation, so it has no model to export. Those that are: {', '.join(names)}."
        )
    return formulate(instance, name)


def _built(name: str, build: Callable[[Any], Any], instance: Instance) -> Model:
    model = _call(name, build, instance)
    if not is_model(model):
        raise InputError(f"{name} returned {type(model).__name__}, not a Pyomo model, so there is nothing to export.")
    return model


def _call(name: str, function: Callable[[Any], Any], instance: Instance) -> Any:
    try:
        return function(instance.model_copy(deep=True))
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} raised {describe(error)}") from error
