"""Lists of a JSON instance that are filled from tables, one record a row."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from milebound.data.errors import InputError
from milebound.data.faults import blaming, input_error, suggestion
from milebound.data.formats import tables
from milebound.data.formats.list_columns import LIST_COLUMNS
from milebound.data.formats.tables.places import swapped

TablePaths: TypeAlias = Mapping[str, str | PathLike[str]]


@contextmanager
def filled(fields: Mapping[str, Any], paths: TablePaths) -> Iterator[dict[str, Any]]:
    """The fields with these lists added. A fault raised meanwhile in one of their records names its file and row."""
    known = LIST_COLUMNS.get(fields["problem"], {})
    lists = {}
    with ExitStack() as naming:
        for name, path in paths.items():
            if name not in known:
                raise InputError(
                    f"{fields['problem']} has no list {name!r} that a table can fill{suggestion(str(name), known)}"
                )
            if fields.get(name):
                raise InputError(f"{name}: is given both here and in the table {path}; remove one")
            with blaming(path):
                rows = _rows(Path(path), known[name])
            lists[name] = [_record(row.values) for row in rows]
            naming.enter_context(tables.naming_rows(name, rows, source=f"{path}: "))
        yield {**fields, **lists}


def _rows(path: Path, columns: Sequence[tables.Column]) -> list[tables.Row]:
    rows = tables.read_rows(tables.file_sheets(path), columns)
    faults: list[str] = []
    for prefix in (column.name.removesuffix("lon") for column in columns if column.name.split(".")[-1] == "lon"):
        faults += swapped([row for row in rows if {f"{prefix}lon", f"{prefix}lat"} <= row.values.keys()], prefix)
    if faults:
        raise input_error(faults)
    return rows


def _record(values: Mapping[str, Any]) -> dict[str, Any]:
    """A column such as `pickup.x` is a field of an inner record."""
    record: dict[str, Any] = {}
    for name, value in values.items():
        outer, dotted, inner = name.partition(".")
        record[outer] = record.get(outer, {}) | {inner: value} if dotted else value
    return record
