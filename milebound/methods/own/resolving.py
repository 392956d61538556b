"""From whatever a user gives as a method to a `Method`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem
from milebound.methods.catalogue import find_method
from milebound.methods.own.files import load, split_reference
from milebound.methods.own.heuristic import heuristic_method
from milebound.methods.own.keywords import first_parameter
from milebound.methods.own.model import changed_model_method, own_formulation_method
from milebound.methods.own.origin import is_model
from milebound.methods.own.policy import policy_method
from milebound.methods.own.pricing import pricing_method
from milebound.methods.own.roles import Role, stated_role
from milebound.methods.run import Method
from milebound.models.formulation import Formulation, Model


@dataclass(frozen=True)
class Named:
    """A method under another name."""

    name: str
    method: "MethodLike"


MethodLike: TypeAlias = str | Callable[..., Any] | Formulation[Any] | Named | Model


def resolve(instance: Instance, method: MethodLike | None) -> Method[Any]:
    if method is None:
        default = find_method(instance, None)
        return replace(default, loop=default.name)
    return _resolve(instance, method, method_name(method))


def _resolve(instance: Instance, method: MethodLike, name: str) -> Method[Any]:
    if isinstance(method, Named):
        return _resolve(instance, method.method, name)
    if isinstance(method, str):
        reference = split_reference(method)
        if reference is None:
            return replace(find_method(instance, method), name=name, loop=method)
        return _resolve(instance, load(*reference), name)
    if isinstance(method, Formulation):
        return own_formulation_method(name, method)
    if is_model(method):
        return changed_model_method(name, method, instance)
    if not callable(method):
        kinds = "a name, 'file.py:function', a function, a Formulation or a model from formulate()"
        raise InputError(f"{name}: a method is {kinds}, not {type(method).__name__}")
    takes = first_parameter(name, method)
    role = stated_role(method) or _role_by_name(takes, instance)
    if role == "pricing_routine":
        return pricing_method(name, method, instance)
    if role == "policy":
        return policy_method(name, method, instance)
    return heuristic_method(name, method)


def _role_by_name(first: str, instance: Instance) -> Role:
    """For a function that states no role, from the name of its first parameter."""
    if first == "prices":
        return "pricing_routine"
    if first == "decision" or (find_problem(instance.problem).has("replay") and first not in ("instance", "day")):
        return "policy"
    return "heuristic"


def method_name(method: MethodLike) -> str:
    if isinstance(method, str):
        return method
    if isinstance(method, Named | Formulation):
        return method.name
    if isinstance(method, partial):
        keywords = ", ".join(f"{name}={value!r}" for name, value in method.keywords.items())
        return method_name(method.func) + (f"({keywords})" if keywords else "")
    if is_model(method):
        return "own model"
    return str(getattr(method, "__name__", type(method).__name__))


def portable(method: MethodLike) -> MethodLike:
    """The same method for a process with another working folder."""
    if isinstance(method, Named):
        return Named(method.name, portable(method.method))
    if isinstance(method, str) and (reference := split_reference(method)):
        return Named(method, f"{Path(reference[0]).resolve()}:{reference[1]}")
    return method
