"""Tables put together into an instance, with every fault named by its table, row and column."""

from collections.abc import Mapping
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.faults import refusing, suggestion, validated
from milebound.data.validation.settings import with_settings
from milebound.io.tables import spread
from milebound.io.tables.days import settle_from_first_day
from milebound.io.tables.frames import cells
from milebound.io.tables.frames.grids import grid_of, read_grid
from milebound.io.tables.layout import TableLayout, settings_of, tables_of
from milebound.io.tables.records import Records
from milebound.io.tables.rows import Row


class Assembly:
    """Reads `given`, which holds tables and settings by name, `problem` among them. `rows` may then be amended."""

    def __init__(self, model: type[Instance], given: Mapping[str, Any]) -> None:
        self._model, self._tables = model, tables_of(model)
        settings = settings_of(model)
        self._form = settings.form
        self._dotted = {name: cells.plain(value) for name, value in given.items() if "." in name}
        known = [*self._tables, *settings.columns]
        for name in given.keys() - self._dotted.keys() - set(known):
            hint = suggestion(name, [*known, "distance", "time"])
            raise InputError(f"{name}: {given['problem']} has no such table or setting{hint}")
        self._settings = _read_settings(settings, given)
        self.rows = {
            name: read_grid(table, grid_of(given[name], name))
            for name, table in self._tables.items()
            if given.get(name) is not None
        }

    def instance(self, matrix: Any) -> Instance:
        for table in self._tables.values():
            if table.parent in self.rows:
                self._spread_cells(table)
        rows = [self._settings, *(row for rows in self.rows.values() for row in rows)]
        settle_from_first_day(rows, self._form.any_date)
        faults = [f for name, own in self.rows.items() for f in spread.gather(own, self._tables[name].columns.values())]
        records = Records(self._model, self.rows)
        fields = records.fields(self._settings.values | {"matrix": matrix})
        with refusing(faults), records.naming():
            return validated(self._model, with_settings(self._model, fields, self._dotted))

    def _spread_cells(self, inner: TableLayout) -> None:
        """A cell that holds a list of records gives rows of the inner table."""
        parent, link = self._tables[str(inner.parent)], str(inner.link)
        for row in self.rows[parent.name]:
            if (cell := row.values.pop(inner.field, None)) is not None:
                rows = read_grid(inner, grid_of(cell, row.name(inner.field)))
                for own in rows:
                    own.values[link] = row.values.get(str(parent.key))
                self.rows.setdefault(inner.name, []).extend(rows)


def _read_settings(table: TableLayout, given: Mapping[str, Any]) -> Row:
    row = Row("settings", {})
    for name, column in table.columns.items():
        try:
            if (setting := cells.value(column.kind, given.get(name))) is not None:
                row.values[name] = setting
        except (ValueError, OverflowError) as error:
            raise InputError(f"{name}: {error}") from None
    return row
