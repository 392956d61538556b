"""Which row of a sheet is its header, and which column each of its cells names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from milebound.io.tables import numbers
from milebound.io.tables.columns import TIMES, Column, letters, misspelt
from milebound.io.tables.sheets import Sheet

_MOST_TITLE_ROWS = 50
_SAMPLE_ROWS = 5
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


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: Sequence[Any]
    positions: dict[Column, list[int]]

    @property
    def names(self) -> set[str]:
        """The columns that it has, alone or as part of a pair."""
        return {name for column in self.positions for name in (column.name, *column.parts)}

    def unread(self) -> list[str]:
        used = {place for places in self.positions.values() for place in places}
        return [str(cell) for place, cell in enumerate(self.cells) if place not in used and cell != ""]

    def faults(self, columns: Sequence[Column]) -> Iterator[str]:
        present = self.names
        if missing := [column.name for column in columns if column.required and column.name not in present]:
            found = ", ".join(repr(str(cell)) for cell in self.cells if cell != "")
            yield f"row {self.row}: the header has no column {', '.join(missing)}; add or rename one. It has {found}"
        for column, places in self.positions.items():
            if len(places) > 1:
                both = " and ".join(str(place + 1) for place in places)
                yield f"row {self.row}: columns {both} are both {column.name}; remove or rename one"
            elif column.kind in TIMES and _parted(str(cell := self.cells[places[0]]))[1] in _OTHER_UNITS:
                yield f"row {self.row}: the column {cell!r} is not in minutes; convert it to minutes or to H:MM"
        absent = [column for column in columns if column.binding and column.name not in present]
        for cell in self.unread():
            if meant := misspelt(cell, absent):
                yield f"row {self.row}: there is no column {cell!r}; did you mean {meant!r}? Rename it or remove it"


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The first of the top rows that names the most columns."""
    names = _spellings(columns)
    top = list(islice(sheet.rows(), _MOST_TITLE_ROWS + _SAMPLE_ROWS))
    headers = (
        Header(sheet, number, cells, _positions(cells, names, [row for _, row in top[index + 1 :][:_SAMPLE_ROWS]]))
        for index, (number, cells) in enumerate(top[:_MOST_TITLE_ROWS])
    )
    return max(headers, key=lambda header: len(header.positions), default=Header(sheet, 0, (), {}))


def positions(cells: Sequence[Any], columns: Sequence[Column]) -> dict[Column, list[int]]:
    """Where each column is, in a row that is known to be the header."""
    return _positions(cells, _spellings(columns), [])


def _spellings(columns: Sequence[Column]) -> dict[Column, list[str]]:
    return {column: [letters(name) for name in (column.name, *column.synonyms)] for column in columns}


def _positions(
    cells: Sequence[Any], names: Mapping[Column, list[str]], below: Sequence[Sequence[Any]]
) -> dict[Column, list[int]]:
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
    own = {column.name for column in found}
    return {column: places for column, places in found.items() if own.isdisjoint((*column.parts, *column.rivals))}


def _parted(header: str) -> tuple[str, str]:
    """The name and the unit in a header such as `Demand (kg)`."""
    match = _WITH_UNIT.fullmatch(header)
    return (letters(match[1]), letters(match[2])) if match else ("", "")


def _holds_pairs(rows: Sequence[Sequence[Any]], place: int) -> bool:
    return not rows or any(place < len(row) and numbers.is_pair(row[place]) for row in rows)
