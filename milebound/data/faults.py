"""Validation errors in a user's words: the field's path, then the cause."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from milebound.data.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)

_MOST_SHOWN = 30
_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_type": "a number",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than_equal": "at most {le:g}",
    "int_type": "a whole number",
    "model_type": "an object",
    "string_type": "a string in quotes",
    "tuple_type": "a list",
}


def describe_faults(error: ValidationError, model: type[BaseModel] | None = None) -> list[str]:
    """One line a fault, such as `customers[3].demand: must be a number, not 'x'`.

    Given the `model` that was validated, a misspelt field comes with a suggestion.
    """
    lines = []
    for fault in error.errors(include_url=False):
        path = field_path(fault["loc"])
        lines += [f"{path}: {cause}" if path else cause for cause in _cause(fault, model).splitlines()]
    return lines


def validated(model: type[_Model], fields: Mapping[str, Any]) -> _Model:
    """The model made of these fields, or an InputError with all their faults."""
    version = fields.get("format_version")
    if isinstance(version, int) and version > 1:
        raise InputError(f"format_version: {version} is newer than this milebound reads (1); upgrade milebound")
    try:
        return model.model_validate(dict(fields))
    except ValidationError as error:
        raise input_error(describe_faults(error, model)) from None


def input_error(faults: Sequence[str]) -> InputError:
    """One error for many faults, one a line."""
    rest = [f"and {len(faults) - _MOST_SHOWN} more faults"] if len(faults) > _MOST_SHOWN + 1 else faults[_MOST_SHOWN:]
    return InputError("\n".join([*faults[:_MOST_SHOWN], *rest]))


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the name of the file in front of every line of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).splitlines())) from None


def field_path(steps: Iterable[int | str]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).removeprefix(".")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message: the nearest known word if one is near, otherwise all of them."""
    choices = list(known)
    if near := get_close_matches(word.lower(), choices, n=1):
        return f"; did you mean {near[0]!r}?"
    return f"; choose from {', '.join(choices)}" if choices else ""


def _cause(fault: Mapping[str, Any], model: type[BaseModel] | None) -> str:
    kind = fault["type"]
    if kind == "missing":
        return "is missing"
    if kind == "extra_forbidden":
        return "unknown field" + suggestion(str(fault["loc"][-1]), _fields_at(model, fault["loc"][:-1]))
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "string_too_short":
        return "must not be empty"
    rule = fault["msg"].replace("Input should", "must")
    if kind in _EXPECTED:
        rule = "must be " + _EXPECTED[kind].format(**fault.get("ctx", {}))
    given = "null" if fault["input"] is None else repr(fault["input"])
    return f"{rule}, not {given if len(given) <= 40 else given[:37] + '...'}"


def _fields_at(model: type[BaseModel] | None, steps: Sequence[int | str]) -> list[str]:
    for step in steps:
        if model and step in model.model_fields:
            model = next(_models_in(model.model_fields[str(step)].annotation), None)
    return [field.alias or name for name, field in model.model_fields.items()] if model else []


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
