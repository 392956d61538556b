"""Validation errors in a user's words: the field's path, then the cause."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from milebound.data.errors import InputError
from milebound.data.validation.drafts import UNKNOWN, data_fields, drafts, models_in, nearest
from milebound.data.validation.limits import size_faults

_Model = TypeVar("_Model", bound=BaseModel)

_MOST_SHOWN = 30
_PARTICULARS = re.compile(r"(?<!mean )'[^']*'|[-\d.]*\d")
_COUNTED = re.compile(r"and (\d+) more faults")
_ROW = re.compile(r"(.*?)\brow (\d+)[,:]")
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
    return _described(error.errors(include_url=False), model)


def validated(model: type[_Model], fields: Mapping[str, Any]) -> _Model:
    """The model made of these fields, or an InputError with all their faults."""
    version = fields.get("format_version")
    if isinstance(version, int) and version > 1:
        raise InputError(f"format_version: {version} is newer than this milebound reads (1); upgrade milebound")
    made, faults = attempt(model, fields)
    if made is None:
        raise input_error(faults)
    return made


def attempt(model: type[_Model], fields: Mapping[str, Any]) -> tuple[_Model | None, list[str]]:
    """The model, or else None and its faults. A reader puts UNKNOWN where it has itself reported a value."""
    if too_large := list(size_faults(fields, getattr(model, "_limits", ()))):
        return None, too_large
    try:
        return model.model_validate(dict(fields)), []
    except ValidationError as error:
        # A list whose entries are all at fault counts as too short, too.
        faults = [fault for fault in error.errors(include_url=False) if not _is_emptied(fault)]
    lines = _described([fault for fault in faults if fault["input"] is not UNKNOWN], model)
    # Pydantic applies a record's rules only once all its fields are right.
    if any(fault["loc"] for fault in faults):
        for location, draft in drafts(model, fields, faults).items():
            lines += _located(location, getattr(draft, "_broken_rules", tuple)())
    return None, list(dict.fromkeys(lines))


def input_error(faults: Sequence[str], unlisted: int = 0) -> InputError:
    """One error for many faults, one a line. Of too many, it shows some of every kind and counts the rest."""
    if len(faults) <= _MOST_SHOWN + 1 and not unlisted:
        return InputError("\n".join(faults))
    seen: Counter[str] = Counter()
    ranks = []
    for fault in faults:
        kind = _PARTICULARS.sub("", fault)
        seen[kind] += 1
        ranks.append(seen[kind])
    shown = sorted(sorted(range(len(faults)), key=ranks.__getitem__)[:_MOST_SHOWN])
    more = len(faults) - len(shown) + unlisted
    return InputError("\n".join([*(faults[index] for index in shown), f"and {more} more faults"]))


@contextmanager
def refusing(found: Sequence[str]) -> Iterator[None]:
    """At the end, raise the faults `found` in tables with any raised meanwhile, row by row. The list may still grow."""
    raised: list[str] = []
    try:
        yield
    except InputError as error:
        if not found:
            raise
        raised = str(error).splitlines()
    if found:
        counted = _COUNTED.fullmatch(raised[-1]) if raised else None
        faults = [*found, *(raised[:-1] if counted else raised)]
        raise input_error(sorted(faults, key=_file_and_row), int(counted[1]) if counted else 0)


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
    choices = tuple(known)
    if near := nearest(word, choices):
        return f"; did you mean {near!r}?"
    return f"; choose from {', '.join(choices)}" if choices else ""


def _file_and_row(fault: str) -> tuple[str, int]:
    return (match[1], int(match[2])) if (match := _ROW.match(fault)) else ("", 0)


def _is_emptied(fault: Mapping[str, Any]) -> bool:
    given = fault["input"]
    return fault["type"] == "too_short" and isinstance(given, list | tuple) and len(given) >= fault["ctx"]["min_length"]


def _described(faults: Iterable[Mapping[str, Any]], model: type[BaseModel] | None) -> list[str]:
    return [line for fault in faults for line in _located(fault["loc"], _cause(fault, model).splitlines())]


def _located(location: Iterable[int | str], causes: Iterable[str]) -> list[str]:
    path = field_path(location)
    return [f"{path}: {cause}" if path else cause for cause in causes]


def _cause(fault: Mapping[str, Any], model: type[BaseModel] | None) -> str:
    kind = fault["type"]
    if kind == "missing":
        return "is missing"
    if kind == "extra_forbidden":
        return "unknown field" + suggestion(str(fault["loc"][-1]), _fields_at(model, fault["loc"][:-1]))
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "string_too_short" or (kind == "too_short" and fault["ctx"]["min_length"] == 1):
        return "must not be empty"
    rule = fault["msg"].replace("Input should", "must")
    if kind in _EXPECTED:
        rule = "must be " + _EXPECTED[kind].format(**fault.get("ctx", {}))
    given = "null" if fault["input"] is None else repr(fault["input"])
    return f"{rule}, not {given if len(given) <= 40 else given[:37] + '...'}"


def _fields_at(model: type[BaseModel] | None, steps: Sequence[int | str]) -> list[str]:
    for step in steps:
        for name, field in model.model_fields.items() if model else ():
            if step in (name, field.alias):
                model = next(models_in(field.annotation), None)
    return [field.alias or name for name, field in data_fields(model).items()] if model else []
