"""Lists of an instance that are filled from tables, one record a row."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.drafts import known
from milebound.data.validation.faults import input_error, refusing, suggestion
from milebound.io.tables.files.body import read_rows
from milebound.io.tables.files.sheets import file_sheets
from milebound.io.tables.layout import TableLayout, tables_of
from milebound.io.tables.places import strike_swapped_places
from milebound.io.tables.records import Records
from milebound.io.tables.rows import Row
from milebound.io.tables.usual_names import file_columns
from milebound.runtime.notes import noting

TablePaths: TypeAlias = Mapping[str, str | PathLike[str]]


@contextmanager
def filled(model: type[Instance], fields: Mapping[str, Any], paths: TablePaths) -> Iterator[dict[str, Any]]:
    """The fields with these lists added. A fault raised meanwhile in one of their records names its file and row."""
    lists = tables_of(model)
    rows: dict[str, list[Row]] = {}
    faults: list[str] = []
    for name, path in paths.items():
        if name not in lists:
            hint = suggestion(str(name), lists)
            raise InputError(f"{fields['problem']} has no list {name!r} that a table can fill{hint}")
        if fields.get(name):
            raise InputError(f"{name}: is given both here and in the table {path}; remove one")
        inner = next((t for t in lists.values() if t.parent == name and not t.has_places and t.name not in paths), None)
        try:
            with noting(path):
                read, found = _read(lists[name], inner, path)
        except InputError as error:
            read, found = {}, str(error).splitlines()
        rows |= {table: [row.within(path) for row in own] for table, own in read.items()}
        faults += (f"{path}: {fault}" for fault in found)
    if paths.keys() - rows.keys():
        raise input_error(faults)
    records = Records(model, rows)
    with refusing(faults):
        whole = records.fields(fields)
        with records.naming():
            yield whole


def _read(
    table: TableLayout, inner: TableLayout | None, path: str | PathLike[str]
) -> tuple[dict[str, list[Row]], list[str]]:
    """The table's rows and faults. If it must have an `inner` table and has none, it holds those columns as well."""
    columns = list(file_columns(table))
    if inner is not None and table.columns[inner.field].required:
        columns += (column for column in file_columns(inner) if column.name != inner.link)
    else:
        inner = None
    rows, faults = read_rows(file_sheets(Path(path)), columns, note_unread=True)
    faults += strike_swapped_places(rows, columns)
    return {table.name: rows} if inner is None else _parted(rows, table, inner, faults), faults


def _parted(rows: Sequence[Row], table: TableLayout, inner: TableLayout, faults: list[str]) -> dict[str, list[Row]]:
    """An order has a row for each item or offer, and its own cells are the same in all of them."""
    first: dict[tuple[bool, str], Row] = {}
    entries = []
    for place, values, _ in rows:
        own = {name: value for name, value in values.items() if name in table.columns}
        earlier = first.setdefault((True, own["id"]) if known(own["id"]) else (False, place), Row(place, own))
        faults += (
            f"{place}, {name}: differs from {earlier.place}, which has the same id, {own['id']!r}"
            for name, value in own.items()
            if known(earlier.values.setdefault(name, value), value) and earlier.values[name] != value
        )
        entry = {name: value for name, value in values.items() if name not in own} | {str(inner.link): own["id"]}
        entries.append(Row(place, entry))
    return {table.name: list(first.values()), inner.name: entries}
