"""Numbers and pairs of numbers, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from milebound.io.formats.lines import is_number

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_LONGEST_PAIR = 100
_BRACKETS = re.compile(r"(?:POINT\s*)?[\[(](.*)[\])]", re.IGNORECASE)


def plain(cell: Any) -> str:
    """The cell's text, with full-width digits, special spaces and the true minus sign as ASCII."""
    text = str(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def has_decimal_comma(columns: Sequence[Sequence[str]], degrees: Sequence[str], usual: bool) -> bool:
    """By the cells whose mark cannot separate thousands. Without any, by whether a comma is `usual` in such a file."""
    marks = {m[1] for cells in columns for c in cells if (m := _FRACTION.fullmatch(c)) and not _EITHER.fullmatch(c)}
    marks |= {m[1] for cell in degrees if (m := _FRACTION.fullmatch(cell))}
    if marks or not usual:
        return "," in marks
    # Beside 850, 1.200 may well be a whole number; this has it refused.
    return any("," in c for cells in columns for c in cells) or any(
        any(map(str.isdigit, cells)) and any(map(_EITHER.fullmatch, cells)) for cells in columns
    )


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


def is_pair(cell: Any) -> bool:
    try:
        pair(cell)
    except ValueError:
        return False
    return True


def pair(cell: Any) -> tuple[float, float]:
    text = plain(cell)
    inside = (brackets[1] if (brackets := _BRACKETS.fullmatch(text)) else text).strip()
    for separator in (r"\s*;\s*", r"\s*,\s+|\s+,|\s+", ",") if len(inside) <= _LONGEST_PAIR else ():
        words = [word.replace(",", ".") for word in re.split(separator, inside)]
        if len(words) == 2 and all(map(is_number, words)):
            return float(words[0]), float(words[1])
    raise ValueError(f"{str(cell)!r} is not a pair of numbers such as [106.53, 29.59]")
