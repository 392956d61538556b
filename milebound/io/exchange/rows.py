"""One of a user's tables as records of plain values, each knowing the row that it came from."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from milebound.data.errors import InputError
from milebound.data.validation.faults import input_error
from milebound.io.exchange import cells, headers
from milebound.io.exchange.layout import Table
from milebound.io.exchange.records import Row
from milebound.io.tables import numbers
from milebound.runtime.notes import note

_LIMITS = ("close", "due", "off", "capacity", "count")  # where absent means what infinity does


class Grid(NamedTuple):
    """A table in plain lists. `places` names each row in messages, and `labels` holds the ids if no column does."""

    headers: list[str]
    rows: list[list[Any]]
    places: list[str]
    labels: Sequence[Any]
    index_is_id: bool = False
    noun: str = "column"


def grid_of(given: Any, name: str) -> Grid:
    if isinstance(given, Grid):
        return given
    if isinstance(given, pd.Series):
        return grid_of(pd.DataFrame([given], dtype=object), name)
    if isinstance(given, pd.DataFrame):
        places = [f"{name}, row {label!r}" for label in given.index.tolist()]
        levels = [level for level in given.index.names if level is not None and level not in given.columns]
        columns = [given.index.get_level_values(given.index.names.index(level)).tolist() for level in levels]
        columns += [column.tolist() for _, column in given.items()]
        rows = [[column[row] for column in columns] for row in range(len(given))]
        is_id = given.index.nlevels == 1 and (bool(levels) or not pd.api.types.is_numeric_dtype(given.index))
        return Grid([str(header) for header in (*levels, *given.columns)], rows, places, given.index.tolist(), is_id)
    records = [given] if isinstance(given, Mapping | BaseModel) else given
    if not isinstance(records, list | tuple) or not all(isinstance(one, Mapping | BaseModel) for one in records):
        raise InputError(f"{name}: must be a DataFrame or a list of dicts, not {type(given).__name__} {given!r:.40}")
    return grid_of_records(records, [f"{name}, row {row}" for row in range(len(records))])


def grid_of_records(records: Sequence[Any], places: list[str], noun: str = "column") -> Grid:
    flat = [flattened(record) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Grid(names, [[record.get(name) for name in names] for record in flat], places, range(len(flat)), noun=noun)


def flattened(record: Any) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in dict(record).items():
        inner = flattened(value) if isinstance(value, Mapping | BaseModel) else None
        flat |= {str(name): value} if inner is None else {f"{name}.{part}": cell for part, cell in inner.items()}
    return flat


def read_rows(table: Table, grid: Grid) -> list[Row]:
    found, keyed_by_index = _positions(table, grid)
    columns = {field: f"{grid.noun} {grid.headers[position]!r}" for field, position in found.items()}
    columns = {field: f"{grid.noun} {field!r}" for field in table.cells} | columns
    rows, faults = [], []
    for place, label, row in zip(grid.places, grid.labels, grid.rows, strict=True):
        values = {str(table.key): cells.value("id", label)} if keyed_by_index else {}
        for field, position in found.items():
            try:
                values |= _values(table, field, row[position])
            except (ValueError, OverflowError) as error:
                faults.append(f"{place}, {columns[field]}: {error}")
        rows.append(Row(place, columns, {field: value for field, value in values.items() if value is not None}))
    if faults:
        raise input_error(faults)
    return rows


def _values(table: Table, field: str, cell: Any) -> dict[str, Any]:
    if field in table.cells:
        value = cells.value(table.cells[field].kind, cell)
        is_limit = field in _LIMITS and not table.cells[field].required
        return {} if is_limit and value == math.inf else {field: value}
    if cells.is_absent(cell):
        return {}
    pair = numbers.pair(cell if isinstance(cell, str) else cells.value("numbers", cell))
    prefix, dot, names = field.rpartition(".")
    return {prefix + dot + name: number for name, number in zip(names.split("_"), pair, strict=True)}


def _positions(table: Table, grid: Grid) -> tuple[dict[str, int], bool]:
    """Where each field is, and whether the ids are in the index."""
    found = headers.positions(table, grid.headers)
    key = table.key
    if key and grid.index_is_id and key in found and grid.headers[found[key][0]].casefold() == "name":
        del found[key]
    by_index = key is not None and key not in found and (grid.index_is_id or table.cells[key].required)
    used = {position for places in found.values() for position in places}
    unknown = [
        header
        for position, header in enumerate(grid.headers)
        if position not in used and not (by_index and [row[position] for row in grid.rows] == grid.labels)
    ]
    faults = [
        f"{table.name}: the {grid.noun}s {' and '.join(repr(grid.headers[p]) for p in places)} are both {field}"
        for field, places in found.items()
        if len(places) > 1
    ]
    faults += [
        f"{table.name}, {grid.noun} {header!r}: is unknown; did you mean {meant!r}? Rename it or drop it"
        for header in unknown
        if (meant := headers.misspelt(table, header, found))
    ]
    if faults:
        raise input_error(faults)
    if unknown := [header for header in unknown if header != "Unnamed: 0"]:  # an index that was saved to CSV
        note(f"{table.name}: ignored the {grid.noun}s {unknown}; the known ones are {', '.join(table.cells)}")
    return {field: places[0] for field, places in found.items()}, by_index
