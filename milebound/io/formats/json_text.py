"""JSON, without the silent loss of a key that is given twice."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Any, TypeVar

from milebound.data.errors import InputError
from milebound.data.validation import limits
from milebound.data.validation.faults import field_path, input_error

_Value = TypeVar("_Value")

_PIECE = 1 << 20
_PREAMBLE = re.compile(r"(?:\s*+(?://|/\*|```)[^\n]*+)++\s*+\{")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STRING_OR_ODD_SPACE = re.compile(r'("(?:[^"\\]++|\\.)*+")|[^\S \t\n\r]|[\u200b\ufeff]')


def recognises(text: str) -> bool:
    return re.match(r"\s*+[{\[]", text) is not None or _PREAMBLE.match(text) is not None


def load(text: str, build: Callable[[Any], _Value]) -> _Value:
    """Build a value from the JSON text. Repeated keys are reported together with the faults that `build` finds."""
    if _PREAMBLE.match(text):
        raise InputError("starts with a comment or a code fence, which JSON cannot have; remove it")
    _refuse_excess(text)
    content, faults = _decode(text)
    try:
        value = build(content)
    except InputError as error:
        raise InputError(f"{input_error(faults)}\n{error}".lstrip("\n")) from None
    if faults:
        raise input_error(faults)
    return value


def _refuse_excess(text: str) -> None:
    """Measure the text by its brackets, since parsing takes many times its size in memory."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    pieces = (unescaped[start : start + _PIECE].encode() for start in range(0, len(unescaped), _PIECE))
    marks = b"".join(piece.translate(None, _NOT_STRUCTURE) for piece in pieces).replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"?', b"", marks)
    limits.require_at_most(brackets.count(b"{") + brackets.count(b"["), "objects and lists", limits.JSON_CONTAINERS)
    if any(depth > limits.NESTING for depth in accumulate(1 if mark in b"{[" else -1 for mark in brackets)):
        raise InputError(f"is JSON that is nested too deeply: the limit is {limits.NESTING} levels")
    if b"{}" * (limits.PARTS + 1) in brackets:
        raise InputError(f"has a list of more than {limits.PARTS:,} records, which is past the limit of every list")
    if b"[]" * (limits.MATRIX_IDS + 1) in brackets and text.count(",") > limits.MATRIX_IDS**2:
        raise InputError(f"has a matrix of more than {limits.MATRIX_IDS:,} rows, which is the limit")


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
        # Text pasted from a page or a mail has spaces that JSON does not know.
        odd = _STRING_OR_ODD_SPACE.match(text, error.pos)
        if odd and not odd[1] and (plain := _STRING_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)) != text:
            return _decode(plain)
        raise InputError(f"line {error.lineno}, column {error.colno}: is not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("is JSON that holds too long a number") from None
    except MemoryError:
        raise InputError("is too large for the memory that is free") from None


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
