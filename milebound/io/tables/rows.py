"""A row's cells as values, and faults named by the row that they are in."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from milebound.data.errors import InputError
from milebound.data.validation.drafts import UNKNOWN
from milebound.io.tables import cells
from milebound.io.tables.columns import Column, Kind

_PATH = re.compile(r"(?m)(?:^|(?<= id of )|(?<=, but ))(\w+(?:\[\d+\])?)(?:\.(\w+)(\[\d+\]))?(?:\.([\w.]+))?")


class Row(NamedTuple):
    """Values by column name; an empty cell has no entry. Messages call the row `place`, and a column its `heading`."""

    place: str
    values: dict[str, Any]
    headings: Mapping[str, str] = {}

    def name(self, column: str) -> str:
        return f"{self.place}, {self.headings.get(column, column)}"

    def within(self, file: object) -> "Row":
        return Row(f"{file}: {self.place}", self.values, self.headings)


class RowReader(NamedTuple):
    """What a source knows of its table. `as_cell` turns what the source holds into a cell, unless it is one already."""

    positions: Sequence[tuple[Column, int]]
    decimal_comma: bool = False
    headings: Mapping[str, str] = {}
    as_cell: Callable[[Kind, Any], Any] | None = None

    def read(self, place: str, written: Sequence[Any], faults: list[str]) -> Row:
        """A cell that adds to `faults` holds UNKNOWN, so that the caller can go on to find the other faults."""
        positions, decimal_comma, headings, as_cell = self
        values: dict[str, Any] = {}
        row = Row(place, values, headings)
        for column, at in positions:
            cell = written[at] if at < len(written) else ""
            try:
                values.update(cells.values(column, as_cell(column.kind, cell) if as_cell else cell, decimal_comma))
            except (ValueError, OverflowError) as error:
                faults.append(f"{row.name(column.name)}: {error}")
                values.update(dict.fromkeys(column.fields, UNKNOWN))
        return row

    def unreadable(self, place: str) -> Row:
        return Row(place, {name: UNKNOWN for column, _ in self.positions for name in column.fields}, self.headings)


@contextmanager
def naming(origins: Mapping[str, Row]) -> Iterator[None]:
    """Turn paths such as `orders[3].lat` in an InputError into rows and columns. `origins` has each record's row."""

    def origin(match: re.Match[str]) -> str:
        record, inner, index, field = match.groups()
        if (row := origins.get(f"{record}.{inner}{index}")) is None:
            if (row := origins.get(record)) is None:
                return match[0]
            if inner:  # an entry of a cell, such as `depots[2]`, or a record that was made of several cells
                field = inner if inner in row.values else match[0].removeprefix(f"{record}.")
        return row.name(field) if field else row.place

    try:
        yield
    except InputError as error:
        raise InputError(_PATH.sub(origin, str(error))) from None


def origins_of(field: str, rows: Iterable[Row]) -> dict[str, Row]:
    """For a list that has a record for each row."""
    return {f"{field}[{index}]": row for index, row in enumerate(rows)}
