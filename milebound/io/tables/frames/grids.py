"""A DataFrame or a list of dicts as a grid of cells, and what is wrong with its headers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from milebound.data.errors import InputError
from milebound.data.validation.faults import input_error
from milebound.io.tables.columns import TIMES, Column
from milebound.io.tables.frames import cells
from milebound.io.tables.layout import TableLayout
from milebound.io.tables.matching import has_other_unit, misspelt, positions, spellings_of
from milebound.io.tables.rows import Row, RowReader
from milebound.io.tables.usual_names import named_columns
from milebound.runtime.notes import note

_LIMITS = ("close", "due", "off", "capacity", "count", "max_distance", "max_duration")  # absent is as infinite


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
    """Without the fields that a record writes only where it uses them."""
    flat: dict[str, Any] = {}
    fields = type(record).model_fields if isinstance(record, BaseModel) else {}
    for name, value in dict(record).items():
        if field := fields.get(name):
            if field.exclude_if and field.exclude_if(value):
                continue
            name = field.alias or name
        inner = flattened(value) if isinstance(value, Mapping | BaseModel) and value else None
        flat |= {str(name): value} if inner is None else {f"{name}.{part}": cell for part, cell in inner.items()}
    return flat


def read_grid(table: TableLayout, grid: Grid) -> list[Row]:
    grid = _with_records_spread(table, grid)
    found, keyed_by_index = _positions(table, grid)
    headings = {name: f"{grid.noun} {name!r}" for name in table.columns}
    headings |= {column.name: f"{grid.noun} {grid.headers[at]!r}" for column, at in found}
    reader, faults = RowReader(found, headings=headings, as_cell=cells.as_cell), list[str]()
    rows = [reader.read(place, row, faults) for place, row in zip(grid.places, grid.rows, strict=True)]
    if faults:
        raise input_error(faults)
    limits = [name for name in _LIMITS if name in table.columns and not table.columns[name].required]
    for row, label in zip(rows, grid.labels, strict=True):
        if keyed_by_index and (key := cells.value("id", label)) is not None:
            row.values[str(table.key)] = key
        for name in [name for name in row.values if name.partition(".")[0] in limits]:
            if row.values[name] == math.inf:
                del row.values[name]
    return rows


def _with_records_spread(table: TableLayout, grid: Grid) -> Grid:
    """A column such as `break` may hold dicts, as in a DataFrame that was made from JSON."""
    inner = {name.partition(".")[0] for name in table.columns if "." in name}
    for name in (name for name in grid.headers if name in inner):
        at = grid.headers.index(name)
        if all(isinstance(row[at], Mapping | BaseModel) or cells.is_absent(row[at]) for row in grid.rows):
            own = grid_of_records([{} if cells.is_absent(r[at]) else {name: r[at]} for r in grid.rows], grid.places)
            rows = [[*row[:at], *more, *row[at + 1 :]] for row, more in zip(grid.rows, own.rows, strict=True)]
            grid = grid._replace(headers=[*grid.headers[:at], *own.headers, *grid.headers[at + 1 :]], rows=rows)
    return grid


@cache
def known_headers(table: TableLayout) -> dict[Column, list[str]]:
    """Of all pairs, only one that says its order is safe. What is required is left to the instance to ask for."""
    return spellings_of(replace(c, required=False) for c in named_columns(table) if not c.name.endswith("coordinates"))


def _positions(table: TableLayout, grid: Grid) -> tuple[list[tuple[Column, int]], bool]:
    """Where each column is, and whether the ids are in the index."""
    matched = positions(grid.headers, known_headers(table))
    found = {column.name: places for column, places in matched.items()}
    key = table.key
    if key and grid.index_is_id and key in found and grid.headers[found[key][0]].casefold() == "name":
        del found[key]
    is_named = key in found or table.name.removesuffix("s") in found  # as shipments are by a column `shipment`
    by_index = key is not None and not is_named and (grid.index_is_id or table.columns[key].required)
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
        f"{table.name}, {grid.noun} {header!r}: is not in minutes; convert it to minutes or to H:MM"
        for column, places in matched.items()
        if column.kind in TIMES and has_other_unit(header := grid.headers[places[0]])
    ]
    faults += [
        f"{table.name}, {grid.noun} {header!r}: is unknown; did you mean {meant!r}? Rename it or drop it"
        for header in unknown
        if (meant := misspelt(header, (column for column in known_headers(table) if column.name not in found)))
    ]
    if faults:
        raise input_error(faults)
    if unknown := [header for header in unknown if header != "Unnamed: 0"]:  # an index that was saved to CSV
        note(f"{table.name}: ignored the {grid.noun}s {unknown}; the known ones are {', '.join(table.columns)}")
    return [(column, places[0]) for column, places in matched.items() if column.name in found], by_index
