"""Which of a user's headers names which column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from milebound.io.tables import numbers, spread
from milebound.io.tables.columns import TIMES, Column

_WITH_UNIT = re.compile(r"(?s)([^(\[（]+)[(\[（]([^)\]）]*)[)\]）]")
_OTHER_UNITS = {
    "h",
    "hr",
    "hrs",
    "hour",
    "hours",
    "s",
    "sec",
    "secs",
    "seconds",
    "d",
    "days",
    "小时",
    "秒",
    "kmh",
    "mph",
}


def letters(name: str) -> str:
    """What is left of a name without case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def misspelt(header: str, absent: Iterable[Column]) -> str | None:
    """The absent column that an unknown header was probably meant for."""
    columns = [column for column in absent if not column.parts and not column.needs and column.kind != "windows"]
    written = letters(header)
    own = {letters(column.name): column.name for column in columns}
    usual = {letters(name): column.name for column in columns for name in column.synonyms if column.name != "id"}
    for names, cutoff in ((own, 0.75), (usual, 0.88)):
        # Nearly anything is close to a name as short as `lon`, and a much longer header is another word.
        alike = [name for name in names if len(name) > 3 and abs(len(name) - len(written)) <= 1]
        if near := get_close_matches(written, alike, 1, cutoff):
            return names[near[0]]
    return None


def spellings_of(columns: Iterable[Column]) -> dict[Column, list[str]]:
    return {column: [letters(name) for name in (column.name, *column.synonyms)] for column in columns}


def positions(
    cells: Sequence[Any], names: Mapping[Column, list[str]], below: Sequence[Sequence[Any]] = ()
) -> dict[Column, list[int]]:
    """Where each column is, if these cells are the header. The first rows `below` tell a pair from an address."""
    whole: dict[str, list[int]] = {}
    without_unit: dict[str, list[tuple[int, str]]] = {}
    for place, cell in enumerate(map(str, cells)):
        whole.setdefault(letters(cell), []).append(place)
        name, unit = _parted(cell)
        without_unit.setdefault(name, []).append((place, unit))
    found = {}
    for column, spellings in names.items():
        for spelling in spellings:
            places = whole.get(spelling) or [
                place
                for place, unit in without_unit.get(spelling, ())
                if column.kind in TIMES or unit not in _OTHER_UNITS  # a time is refused, and a speed left unread
            ]
            # A `Location` may as well be an address.
            if places and (column.kind != "pair" or "lat" in spelling or _holds_pairs(below, places[0])):
                found[column] = places
                break
    headers = [str(cell) for cell in cells]
    if amounts := spread.amount_columns(headers, [column for column in names if column.kind == "load"], found):
        taken = {place for places in amounts.values() for place in places}
        found = {column: places for column, places in found.items() if not taken.issuperset(places)} | amounts
    if any(column.name == "windows" for column in names):
        found |= spread.window_columns([letters(header) for header in headers], names)
    own, held = {column.name for column in found}, {name for column in found for name in column.fields}
    return {
        column: places
        for column, places in found.items()
        if own.isdisjoint((*column.parts, *column.rivals)) and not (column.needs and held.isdisjoint(column.needs))
    }


def _parted(header: str) -> tuple[str, str]:
    """The name and the unit in a header such as `Demand (kg)`."""
    match = _WITH_UNIT.fullmatch(header)
    return (letters(match[1]), letters(match[2])) if match else ("", "")


def has_other_unit(header: str) -> bool:
    return _parted(header)[1] in _OTHER_UNITS


def _holds_pairs(rows: Sequence[Sequence[Any]], place: int) -> bool:
    return not rows or any(place < len(row) and numbers.is_pair(row[place]) for row in rows)
