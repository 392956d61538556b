"""What a user's function is called with: the options that it names, and keywords of its own."""

import inspect
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, ClassVar, Self

from pydantic import ConfigDict, model_serializer, model_validator
from pydantic_core import to_jsonable_python

from milebound.data.errors import InputError
from milebound.data.fields import Record
from milebound.data.validation.across_records import refuse
from milebound.data.validation.faults import suggestion
from milebound.methods.run import Run

_OPTIONS = ("seed", "time_limit", "iterations", "start", "solver", "gap", "workers")
_PLAIN = (str, int, float, list, tuple, dict, type(None))
_Parameter = inspect.Parameter


def first_parameter(name: str, function: Callable[..., Any]) -> str:
    parameters = _parameters(function)
    if not parameters or parameters[0].kind in (_Parameter.KEYWORD_ONLY, _Parameter.VAR_KEYWORD):
        raise InputError(f"{name}: the function needs a first parameter: instance, prices or decision")
    return parameters[0].name


def has_keyword(function: Callable[..., Any], name: str) -> bool:
    return name in _named(function)


def keywords_type(function: Callable[..., Any], also: Collection[str] = ()) -> type[Record]:
    """A method's `parameters` that admit the function's own keywords, and those in `also`."""
    named = _named(function)
    takes_any = any(parameter.kind == _Parameter.VAR_KEYWORD for parameter in _parameters(function))
    required = [name for name, given in named.items() if given.default is _Parameter.empty and name not in _OPTIONS]

    class Keywords(Record):
        model_config = ConfigDict(extra="allow")
        takes_verbose: ClassVar[bool] = takes_any or "verbose" in named

        @model_validator(mode="after")
        def _fit_the_function(self) -> Self:
            given = self.model_extra or {}
            unknown = [name for name in given if not (takes_any or name in named or name in also)]
            refuse(
                (f"{name}: is not a parameter of the function{suggestion(name, named)}" for name in unknown),
                (f"{name}: is missing, and has no default" for name in required if name not in given),
            )
            return self

        @model_serializer
        def _as_json(self) -> dict[str, Any]:
            return {name: _storable(value) for name, value in (self.model_extra or {}).items()}

    return Keywords


def keywords_for(function: Callable[..., Any], run: Run, without: Collection[str] = ()) -> dict[str, Any]:
    """An option that is not set, or that a `partial` has fixed, leaves the function's default in force."""
    options = run.options.model_dump() | {"time_limit": run.deadline.remaining, "start": run.start}
    fixed = function.keywords if isinstance(function, partial) else {}
    wanted = {
        name: options[name]
        for name, parameter in _named(function).items()
        if name in _OPTIONS and name not in fixed
        if options[name] is not None or parameter.default is _Parameter.empty
    }
    return wanted | {name: value for name, value in run.parameters.model_extra.items() if name not in without}


def _parameters(function: Callable[..., Any]) -> list[_Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # a compiled function need not have a signature
        return [_Parameter("instance", _Parameter.POSITIONAL_ONLY)]


def _named(function: Callable[..., Any]) -> dict[str, _Parameter]:
    kinds = (_Parameter.POSITIONAL_OR_KEYWORD, _Parameter.KEYWORD_ONLY)
    return {parameter.name: parameter for parameter in _parameters(function)[1:] if parameter.kind in kinds}


def _storable(value: object) -> Any:
    try:
        return to_jsonable_python(value, inf_nan_mode="strings") if isinstance(value, _PLAIN) else repr(value)
    except ValueError:
        return repr(value)
