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
from milebound.io import tables
from milebound.io.exchange.layout import Table, tables_of
from milebound.io.exchange.records import Records, Row
from milebound.io.formats.list_columns import file_columns
from milebound.io.tables.places import strike_swapped_places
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
                read, found = _read(model, lists[name], inner, path)
        except InputError as error:
            read, found = {}, str(error).splitlines()
        rows |= read
        faults += (f"{path}: {fault}" for fault in found)
    if paths.keys() - rows.keys():
        raise input_error(faults)
    records = Records(model, rows)
    with refusing(faults):
        whole = records.fields(fields)
        with records.naming():
            yield whole


def _read(
    model: type[Instance], table: Table, inner: Table | None, path: str | PathLike[str]
) -> tuple[dict[str, list[Row]], list[str]]:
    """The table's rows and faults. If it must have an `inner` table and has none, it holds those columns as well."""
    columns = list(file_columns(model, table.name))
    if inner is not None and table.cells[inner.field].required:
        columns += (column for column in file_columns(model, inner.name) if column.name != inner.link)
    else:
        inner = None
    rows, faults = tables.read_rows(tables.file_sheets(Path(path)), columns, note_unread=True)
    faults += strike_swapped_places(rows, columns)
    if inner is None:
        return {table.name: [Row(f"{path}: row {number}", {}, values) for number, values in rows]}, faults
    return _parted(rows, table, inner, f"{path}: ", faults), faults


def _parted(
    rows: Sequence[tables.Row], table: Table, inner: Table, source: str, faults: list[str]
) -> dict[str, list[Row]]:
    """An order has a row for each item or offer, and its own cells are the same in all of them."""
    first: dict[str | int, tables.Row] = {}
    entries = []
    for number, values in rows:
        own = {name: value for name, value in values.items() if name in table.cells}
        earlier = first.setdefault(own["id"] if known(own["id"]) else number, tables.Row(number, own))
        faults += (
            f"row {number}, {name}: differs from row {earlier.number}, which has the same id, {own['id']!r}"
            for name, value in own.items()
            if known(earlier.values.setdefault(name, value), value) and earlier.values[name] != value
        )
        entry = {name: value for name, value in values.items() if name not in own} | {str(inner.link): own["id"]}
        entries.append(Row(f"{source}row {number}", {}, entry))
    return {table.name: [Row(f"{source}row {n}", {}, own) for n, own in first.values()], inner.name: entries}
