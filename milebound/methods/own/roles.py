"""What a user's function is for: a heuristic, a pricing routine or a policy."""

from collections.abc import Callable
from functools import partial, wraps
from types import FunctionType
from typing import Any, Literal, ParamSpec, TypeVar, get_args

from milebound.data.errors import InputError

Role = Literal["heuristic", "pricing_routine", "policy"]

_P = ParamSpec("_P")
_T = TypeVar("_T")
_ATTRIBUTE = "_milebound_role"


def heuristic(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Mark a function that takes an instance, and returns a plan, yields plans or returns a model to solve."""
    return _in_role("heuristic", function)


def pricing_routine(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Mark a function that takes `Prices`, and returns or yields routes for branch-and-price."""
    return _in_role("pricing_routine", function)


def policy(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Mark a function that takes a dispatch `Decision`, and returns one of its candidates."""
    return _in_role("policy", function)


def stated_role(function: Callable[..., Any]) -> Role | None:
    if isinstance(function, partial):
        return stated_role(function.func)
    marks: list[Any] = [getattr(marked, _ATTRIBUTE, None) for marked in (function, type(function).__call__)]
    return next((mark for mark in marks if mark in get_args(Role)), None)


def _in_role(role: Role, function: Callable[..., _T]) -> Callable[..., _T]:
    """A new function carries the mark, since a bound method cannot, and since the given one must not change."""
    if isinstance(function, type):
        raise InputError(f"{role}: {function.__name__} is a class; mark an object of it, or its __call__ method")
    if not callable(function):
        raise InputError(f"{role}: expected a function, not {type(function).__name__}; write @mb.{role} above its def")
    if isinstance(function, partial):  # it stays one, as its keywords are part of its name and overrule options
        return partial(_in_role(role, function.func), *function.args, **function.keywords)

    @wraps(function, updated=("__dict__",) if isinstance(function, FunctionType) else ())
    def marked(*arguments: Any, **keywords: Any) -> _T:
        return function(*arguments, **keywords)

    marked.__name__ = getattr(function, "__name__", type(function).__name__)
    setattr(marked, _ATTRIBUTE, role)
    return marked
