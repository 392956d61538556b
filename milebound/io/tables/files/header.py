"""Which row of a sheet is its header, and what is wrong with it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from milebound.io.tables.columns import TIMES, Column
from milebound.io.tables.files.sheets import Sheet
from milebound.io.tables.matching import has_other_unit, misspelt, positions, spellings_of

_MOST_TITLE_ROWS = 50
_SAMPLE_ROWS = 5


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: Sequence[Any]
    positions: dict[Column, list[int]]

    @property
    def names(self) -> set[str]:
        """The columns that it has, alone, as part of a pair, or spread over several."""
        return {name for c in self.positions for name in (c.name, c.name.partition(".")[0], *c.parts)}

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
            elif column.kind in TIMES and has_other_unit(str(cell := self.cells[places[0]])):
                yield f"row {self.row}: the column {cell!r} is not in minutes; convert it to minutes or to H:MM"
        absent = [column for column in columns if column.binding and column.name not in present]
        for cell in self.unread():
            if meant := misspelt(cell, absent):
                yield f"row {self.row}: there is no column {cell!r}; did you mean {meant!r}? Rename it or remove it"


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The first of the top rows that names the most columns."""
    names = spellings_of(columns)
    top = list(islice(sheet.rows(), _MOST_TITLE_ROWS + _SAMPLE_ROWS))
    headers = (
        Header(sheet, number, cells, positions(cells, names, [row for _, row in top[index + 1 :][:_SAMPLE_ROWS]]))
        for index, (number, cells) in enumerate(top[:_MOST_TITLE_ROWS])
    )
    return max(headers, key=lambda header: len(header.positions), default=Header(sheet, 0, (), {}))


def likeliest_header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> Header:
    """The header that names the most of the columns, whatever its faults."""
    headers = (find_header(sheet, columns) for sheet in sheets)
    return max(headers, key=lambda header: len(header.positions))
