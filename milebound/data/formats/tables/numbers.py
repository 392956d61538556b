"""Numbers and pairs of numbers, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from milebound.data.formats.text import is_number

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_BRACKETS = re.compile(r"(?:POINT\s*)?[\[(](.*)[\])]", re.IGNORECASE)


def plain(cell: Any) -> str:
    """The cell's text, with full-width digits, special spaces and the true minus sign as ASCII."""
    text = str(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def shows_decimal_comma(cells: Iterable[Any]) -> bool:
    """Whether a cell has a comma that cannot separate thousands."""
    return any(isinstance(c, str) and _DECIMAL_COMMA.fullmatch(c) and not _EITHER.fullmatch(c) for c in cells)


def number(cell: Any, decimal_comma: bool) -> float:
    if type(cell) in (int, float):
        return float(cell)
    text = plain(cell)
    if _EITHER.fullmatch(text):
        if ("," in text) != decimal_comma:
            raise ValueError(
                f"{text!r} may hold a decimal mark or a thousands separator; "
                "use one decimal mark throughout, and no separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not is_number(text := text.replace(",", ".")):
        raise ValueError(f"{str(cell)!r} is not a number")
    return float(text)


def pair(cell: Any) -> tuple[float, float]:
    text = plain(cell)
    inside = (brackets[1] if (brackets := _BRACKETS.fullmatch(text)) else text).strip()
    for separator in (r"\s*;\s*", r"\s*,\s+|\s+,|\s+", ","):
        words = [word.replace(",", ".") for word in re.split(separator, inside)]
        if len(words) == 2 and all(map(is_number, words)):
            return float(words[0]), float(words[1])
    raise ValueError(f"{str(cell)!r} is not a pair of numbers such as [106.53, 29.59]")
