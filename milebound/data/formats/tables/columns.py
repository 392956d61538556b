"""What a table's columns are called and hold, and which row is its header."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Any, Literal, NamedTuple

from milebound.data.formats.tables.sheets import Sheet

_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Column:
    """Names match in any case and spacing. Of two headers that fit, the one named earlier here is read.

    A `pair` holds the two columns in `parts` in one cell, and is read where they have no columns of their own.
    A time with `any_date` may fall on another day than the table's. A `date` only serves to tell days apart.
    An `elapsed` time counts from zero in the instance's own unit, and `ids` lists several in one cell.
    A `flag` is true or false.
    """

    name: str
    kind: Literal["id", "ids", "number", "time", "elapsed", "date", "pair", "flag"]
    synonyms: tuple[str, ...] = ()
    required: bool = False
    parts: tuple[str, ...] = ()
    any_date: bool = False


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: Sequence[Any]
    positions: dict[Column, list[int]]

    def faults(self, columns: Sequence[Column]) -> Iterator[str]:
        present = {name for column in self.positions for name in (column.name, *column.parts)}
        if missing := [column.name for column in columns if column.required and column.name not in present]:
            found = ", ".join(repr(str(cell)) for cell in self.cells if cell != "")
            yield f"row {self.row}: the header has no column {', '.join(missing)}; add or rename one. It has {found}"
        for column, places in self.positions.items():
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in places)
                yield f"row {self.row}: columns {numbers} are both {column.name}; remove or rename one"
        # An absent list of ids or flag changes the problem, so a misspelt header must not pass for an extra column.
        for column in columns:
            if column.kind in ("ids", "flag") and column not in self.positions:
                for cell in self.cells:
                    if get_close_matches(_key(str(cell)), [column.name], cutoff=0.8):
                        yield f"row {self.row}: there is no column {str(cell)!r}; did you mean {column.name!r}?"


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The first of the top rows that names the most columns."""
    names = {column: [_key(name) for name in (column.name, *column.synonyms)] for column in columns}
    top = islice(sheet.rows(), _MOST_TITLE_ROWS)
    headers = (Header(sheet, number, cells, _positions(cells, names)) for number, cells in top)
    return max(headers, key=lambda header: len(header.positions), default=Header(sheet, 0, (), {}))


def _positions(cells: Sequence[Any], names: dict[Column, list[str]]) -> dict[Column, list[int]]:
    keys = [_key(str(cell)) for cell in cells]
    positions = {}
    for column, spellings in names.items():
        if used := next((spelling for spelling in spellings if spelling in keys), None):
            positions[column] = [place for place, key in enumerate(keys) if key == used]
    own = {column.name for column in positions}
    return {column: places for column, places in positions.items() if not own.intersection(column.parts)}


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
