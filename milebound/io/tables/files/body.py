"""The rows below a sheet's header, without the units, totals and repeated headers that people add."""

import math
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation.faults import input_error
from milebound.io.tables import numbers, spread
from milebound.io.tables.columns import Column
from milebound.io.tables.days import settle_one_day
from milebound.io.tables.files.header import Header, find_header
from milebound.io.tables.files.limits import MOST_ROWS
from milebound.io.tables.files.sheets import Sheet, Unreadable
from milebound.io.tables.matching import letters
from milebound.io.tables.rows import Row, RowReader
from milebound.runtime.notes import note

_Body = list[tuple[int, list[Any]]]

_NUMERIC = ("number", "load", "count", "rating", "time", "clock", "elapsed")
_UNITS = {
    "",
    "deg",
    "degrees",
    "km",
    "m",
    "min",
    "mins",
    "minutes",
    "hhmm",
    "hhmmss",
    "kg",
    "t",
    "l",
    "m3",
    "pcs",
    "units",
}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "合计", "总计"}
_MOST_NAMED = 12
_MOST_OTHER_ROWS = 2  # of units, and a total


def read_rows(
    sheets: Sequence[Sheet], columns: Sequence[Column], *, note_unread: bool = False, most: int = MOST_ROWS
) -> tuple[list[Row], list[str]]:
    """The rows below the header, and their faults. Times are minutes from midnight; a pair is spread over its parts.

    A cell at fault holds UNKNOWN, so that the caller can go on to find the other faults while `refusing` these.
    With more than `most` rows, the instance would be too large, so no cell is read.
    """
    header = _header(sheets, columns)
    body = _body(header, most)
    decimal_comma = _has_decimal_comma(header, body)
    if _ends_in_a_total(header, body, decimal_comma):
        note(f"row {body.pop()[0]} is taken for a total, and not read")
    faults: list[str] = []
    reader = RowReader([(column, at) for column, (at,) in header.positions.items()], decimal_comma)
    rows = [_row(reader, f"row {number}", row, header, faults) for number, row in body]
    faults += settle_one_day(rows, list(header.positions), in_minutes="lon" in header.names)
    faults += spread.gather(rows, columns)
    if note_unread and not faults:
        _note_unread(header, columns)
    return rows, faults


def _header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> Header:
    headers = [find_header(sheet, columns) for sheet in sheets]
    most = max(len(header.positions) for header in headers)
    # Where few columns are required, a sheet of remarks has no faults either.
    whole = [h for h in headers if h.positions and 2 * len(h.positions) > most and not any(h.faults(columns))]
    if len(titles := [repr(header.sheet.title) for header in whole if header.sheet.title]) > 1:
        raise InputError(f"the sheets {', '.join(titles)} all hold such a table; hide or remove all but one")
    best = max(whole or headers, key=lambda header: len(header.positions))
    if not whole:
        known = ", ".join(column.name for column in columns if not (column.parts or column.rare or column.needs))
        raise input_error(list(best.faults(columns)) or [f"has no header that names any of {known}"])
    return best


def _body(header: Header, most: int) -> _Body:
    """The rows that hold records: not a repeated header, nor a row of units below it."""
    below = ((number, row) for number, row in header.sheet.rows() if number > header.row and row != header.cells)
    body = list(islice(below, most + _MOST_OTHER_ROWS))
    if next(below, None):
        raise InputError(f"has more than {most:,} rows, the limit for such a table; split it")
    if body and all(isinstance(cell, str) and letters(cell) in _UNITS for cell in body[0][1]):
        del body[0]
    return body


def _ends_in_a_total(header: Header, body: _Body, decimal_comma: bool) -> bool:
    """A customer may be called Total too, but its place is neither empty nor the sum of the others."""
    if not body or letters(str(next(cell for cell in body[-1][1] if cell != ""))) not in _TOTALS:
        return False
    places = (at for c, (at,) in header.positions.items() if c.kind == "pair" or re.search(r"(\by|lat)$", c.name))
    if (at := next(places, None)) is None:
        return False
    *others, last = (row[at] if at < len(row) else "" for _, row in body)
    try:
        total = sum(numbers.number(cell, decimal_comma) for cell in others) if last != "" else None
        return total is None or (len(others) > 1 and math.isclose(total, numbers.number(last, decimal_comma)))
    except (ValueError, OverflowError):
        return False


def _has_decimal_comma(header: Header, body: _Body) -> bool:
    written = {
        column.name: [row[at] for _, row in body if at < len(row) and isinstance(row[at], str)]
        for column, (at,) in header.positions.items()
        if column.kind in _NUMERIC
    }
    degrees = [cell for name, column in written.items() if name.endswith(("lon", "lat")) for cell in column]
    return numbers.has_decimal_comma(list(written.values()), degrees, usual=header.sheet.separator == ";")


def _row(reader: RowReader, place: str, written: list[Any], header: Header, faults: list[str]) -> Row:
    if isinstance(written[0], Unreadable):
        faults.append(f"{place}: {written[0].cause}")
    elif header.sheet.separator and any(written[len(header.cells) :]):
        faults.append(
            f"{place}: has {len(written)} cells, but the header has {len(header.cells)}; "
            f"put quotation marks round a cell that holds {header.sheet.separator!r}"
        )
    else:
        return reader.read(place, written, faults)
    return reader.unreadable(place)


def _note_unread(header: Header, columns: Sequence[Column]) -> None:
    if unread := header.unread():
        more = f" and {len(unread) - _MOST_NAMED} more" if len(unread) > _MOST_NAMED else ""
        absent = [c.name for c in columns if c.binding and not c.rare and c.name not in header.names]
        hint = f"; there is no column for {', '.join(absent)}" if absent else ""
        note(f"columns not read: {', '.join(map(repr, unread[:_MOST_NAMED]))}{more}{hint}")
    for column, (place,) in header.positions.items():
        if column.caveat:
            note(f"{header.cells[place]!r}: {column.caveat}")
        if column.name.endswith("coordinates"):
            note(f"{header.cells[place]!r} is read as [lon, lat]; head it lon_lat or lat_lon to state the order")
