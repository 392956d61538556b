"""JSON, without the silent loss of a key that is given twice."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from milebound.data.errors import InputError
from milebound.data.faults import field_path, input_error

_Value = TypeVar("_Value")


def recognises(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def load(text: str, build: Callable[[Any], _Value]) -> _Value:
    """Build a value from the JSON text. Repeated keys are reported together with the faults that `build` finds."""
    content, faults = _decode(text)
    try:
        value = build(content)
    except InputError as error:
        raise InputError("\n".join([*faults, str(error)])) from None
    if faults:
        raise input_error(faults)
    return value


class _Repeating(dict[str, Any]):
    """An object in which some keys came more than once."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]


def _decode(text: str) -> tuple[Any, list[str]]:
    repeats = False

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal repeats
        if len(plain := dict(pairs)) == len(pairs):
            return plain
        repeats = True
        return _Repeating(pairs)

    try:
        content = json.loads(text, object_pairs_hook=to_object)
        return content, list(_repeated_keys(content, ())) if repeats else []
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("is JSON that is nested too deeply or holds too long a number") from None


def _repeated_keys(value: Any, path: tuple[int | str, ...]) -> Iterator[str]:
    if isinstance(value, _Repeating):
        yield from (f"{field_path((*path, key))}: is given more than once" for key in value.repeated)
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _repeated_keys(item, (*path, step))


def dumps(value: Any, indent: str = "") -> str:
    """JSON with one record, or one row of a matrix, to a line."""
    if not isinstance(value, dict | list) or (indent and _fits_a_line(value)):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"
    return "{\n" + ",\n".join(f"{inner}{dumps(k)}: {dumps(v, inner)}" for k, v in value.items()) + f"\n{indent}}}"


def _fits_a_line(value: Any) -> bool:
    if isinstance(value, dict):
        return all(not isinstance(item, dict) and _fits_a_line(item) for item in value.values())
    return not isinstance(value, list) or not any(isinstance(item, dict | list) for item in value)
