"""Numbered lines and the numbers on them, which the line-based formats share."""

import math
import re
from typing import Any, NamedTuple

from milebound.data.validation import limits
from milebound.data.validation.drafts import UNKNOWN

_PLAIN_NUMBERS = re.compile(r"(?:[0-9]{1,99}+(?:\.[0-9]*+)?+(?:[ \t]++|$))++")  # most rows, at one go
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Line(NamedTuple):
    number: int
    text: str

    def fault(self, cause: str) -> str:
        return f"line {self.number}: {cause}"


def lines_of(text: str) -> list[Line]:
    """The lines that are neither blank nor `#` comments, stripped."""
    limits.require_at_most(text.count("\n"), "lines", limits.LINES)
    lines = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.text and not line.text.startswith("#")]


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None and math.isfinite(float(word))


def number_faults(line: Line, columns: tuple[str, ...], more: bool = False) -> list[str]:
    """What keeps the line from being one number for each column, and with `more`, any further numbers."""
    words = line.text.split()
    if len(words) < len(columns) or (len(words) > len(columns) and not more):
        return [line.fault(f"expected {len(columns)} values ({', '.join(columns)}), found {len(words)}")]
    if _PLAIN_NUMBERS.fullmatch(line.text):
        return []
    names = columns + ("value",) * (len(words) - len(columns))
    return [line.fault(f"{n} {w!r} is not a number") for n, w in zip(names, words, strict=True) if not is_number(w)]


def padded(line: Line, count: int, more: bool = False) -> list[float]:
    """The line's first so many numbers. If it has too few or too many, none can be told from another."""
    values = numbers(line)
    return values[:count] if len(values) == count or (more and len(values) > count) else [UNKNOWN] * count


def as_id(number: float) -> Any:
    return number if number is UNKNOWN else str(number)


def numbers(line: Line) -> list[float]:
    """The line's numbers, and UNKNOWN for other words. Whole ones are integers, to serve as counts and as ids."""
    values = (float(word) if is_number(word) else UNKNOWN for word in line.text.split())
    return [int(value) if value.is_integer() else value for value in values]
