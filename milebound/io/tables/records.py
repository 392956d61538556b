"""Rows of tables as an instance's lists of records, with every fault named by the row that it came from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import refusing
from milebound.io.tables.form import form_of
from milebound.io.tables.layout import TableLayout, tables_of
from milebound.io.tables.rows import Row, naming


class Records:
    """`rows` holds tables by the names that `layout` gives them."""

    def __init__(self, model: type[Instance], rows: Mapping[str, list[Row]]) -> None:
        self._tables, self._form = tables_of(model), form_of(model)
        self._origins: dict[str, Row] = {}
        self._faults: list[str] = []
        self._rows = self._form.arranged(rows, self._faults)

    def fields(self, others: Mapping[str, Any]) -> dict[str, Any]:
        """The other fields, with these lists added. They are to be validated while `naming`."""
        fields = dict(others)
        for name, rows in self._rows.items():
            table = self._tables[name]
            if table.parent is not None:
                if rows and table.parent not in self._rows:
                    raise InputError(f"{name}: belongs to the table {table.parent}, which is missing")
            elif not table.single:
                fields[name] = self._records(table, rows)
            elif len(rows) == 1:
                fields[name] = self._record(table, rows[0], name)
            else:
                raise InputError(f"{name}: must have one row, not {len(rows)}")
        self._assume_the_only_depot(fields)
        return self._form.reconciled(fields) if self._rows else fields

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Name an InputError's faults by their rows, and add the faults of links."""
        with refusing(self._faults), naming(self._origins):
            yield

    def _records(self, table: TableLayout, rows: list[Row]) -> list[dict[str, Any]]:
        records = [self._record(table, row, f"{table.name}[{index}]") for index, row in enumerate(rows)]
        for inner in (inner for inner in self._tables.values() if inner.parent == table.name):
            if inner.name not in self._rows and rows and table.columns[inner.field].required:
                raise InputError(
                    f"{inner.name}: is missing; give that table, with the columns {', '.join(inner.columns)}"
                )
            self._attach(table, inner, records)
        return records

    def _attach(self, table: TableLayout, inner: TableLayout, records: list[dict[str, Any]]) -> None:
        """Give each record its rows of the `inner` table."""
        rows, link = self._rows[table.name], str(inner.link)
        owners: dict[str | None, int] = {}
        in_doubt = False
        for index, row in enumerate(rows):
            records[index][inner.field] = []
            if owners.setdefault(key := row.values.get(str(table.key)), index) != index and isinstance(key, str):
                self._faults.append(f"{row.place}: {key!r} is already the {table.key} of {rows[owners[key]].place}")
                records[index] |= dict.fromkeys(records[index].keys() & {"id", inner.field}, UNKNOWN)
        for row in self._rows.get(inner.name, ()):
            if isinstance(key := row.values.get(link), str) and key in owners:
                siblings = records[owners[key]][inner.field]
                siblings.append(self._record(inner, row, f"{table.name}[{owners[key]}].{inner.field}[{len(siblings)}]"))
                continue
            in_doubt = True
            if key is None:
                self._faults.append(f"{row.name(link)}: is missing")
            elif known(key) and UNKNOWN not in owners:
                self._faults.append(f"{row.name(link)}: {table.name} has no {key!r}")
        if in_doubt or UNKNOWN in owners:  # a row that found no record may belong to any
            for record in records:
                record[inner.field] = [*record[inner.field], UNKNOWN]

    def _record(self, table: TableLayout, row: Row, path: str) -> dict[str, Any]:
        """A column such as `pickup.x` is a field of an inner record."""
        self._origins[path] = row
        record: dict[str, Any] = {n.partition(".")[0]: {} for n, c in table.columns.items() if "." in n and not c.rare}
        for name, value in row.values.items():
            outer, dotted, inner = name.partition(".")
            if name != table.link:
                record[outer] = record.get(outer, {}) | {inner: value} if dotted else value
        return record

    def _assume_the_only_depot(self, fields: Mapping[str, Any]) -> None:
        match fields.get("depots"):
            case [{"id": depot}]:
                for table in (self._tables[name] for name in self._rows):
                    if "depot" in table.columns and not table.single and not table.parent:
                        for record in fields[table.name]:
                            record.setdefault("depot", depot)
