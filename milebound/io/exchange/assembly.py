"""Tables put together into an instance, with every fault named by its table, row and column."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import MINUTES_A_DAY, Instance
from milebound.data.validation.faults import suggestion, validated
from milebound.data.validation.settings import with_settings
from milebound.io.exchange import cells
from milebound.io.exchange.layout import Table, settings_of, tables_of
from milebound.io.exchange.records import Records, Row
from milebound.io.exchange.rows import grid_of, read_rows
from milebound.io.tables.times import Moment


class Assembly:
    """Reads `given`, which holds tables and settings by name. `rows` may be amended before `instance` is called."""

    def __init__(self, model: type[Instance], given: Mapping[str, Any]) -> None:
        self._model, self._tables = model, tables_of(model)
        settings = settings_of(model)
        self._dotted = {name: cells.plain(value) for name, value in given.items() if "." in name}
        known = [*self._tables, *settings.cells]
        for name in given.keys() - self._dotted.keys() - set(known):
            hint = suggestion(name, [*known, "distance", "time"])
            raise InputError(f"{name}: {model.model_fields['problem'].default} has no such table or setting{hint}")
        self._settings = _read_settings(settings, given)
        self.rows = {
            name: read_rows(table, grid_of(given[name], name))
            for name, table in self._tables.items()
            if given.get(name) is not None
        }

    def instance(self, matrix: Any) -> Instance:
        for table in self._tables.values():
            if table.parent in self.rows:
                self._spread_cells(table)
        self._settle_dates()
        records = Records(self._model, self.rows)
        fields = records.fields(self._settings.values | {"matrix": matrix})
        with records.naming():
            return validated(self._model, with_settings(self._model, fields, self._dotted))

    def _spread_cells(self, inner: Table) -> None:
        """A cell that holds a list of records gives rows of the inner table."""
        parent, link = self._tables[str(inner.parent)], str(inner.link)
        for row in self.rows[parent.name]:
            if (cell := row.values.pop(inner.field, None)) is not None:
                rows = read_rows(inner, grid_of(cell, f"{row.place}, {row.columns[inner.field]}"))
                for own in rows:
                    own.values[link] = row.values.get(str(parent.key))
                self.rows.setdefault(inner.name, []).extend(rows)

    def _settle_dates(self) -> None:
        """Times with a date become minutes from the first day's midnight, on one clock for all tables."""
        rows = [self._settings, *(row for rows in self.rows.values() for row in rows)]
        found: list[tuple[Row, str, Moment]] = [
            (row, name, value) for row in rows for name, value in row.values.items() if type(value) is Moment
        ]
        zoned = [(row, name, moment.zone) for row, name, moment in found if moment.zone]
        for (before, _, usual), (row, name, zone) in pairwise(zoned):
            if zone != usual:
                cause = f"has another time zone than {before.place}; convert all times to one"
                raise InputError(f"{row.place}, {row.columns[name]}: {cause}")
        # A store's order may be placed before the day of its delivery.
        early = "placed" if "store" in self._tables else None
        dates = [moment.date for _, name, moment in found if moment.date and name != early]
        dates = dates or sorted(moment.date for _, _, moment in found if moment.date)[-1:]
        first = min(dates, key=lambda date: date.days_after(dates[0]), default=None)
        for row, name, moment in found:
            days = moment.date.days_after(first) if moment.date and first else 0
            row.values[name] = moment.minutes + days * MINUTES_A_DAY


def _read_settings(table: Table, given: Mapping[str, Any]) -> Row:
    row = Row("settings", {name: name for name in table.cells}, {})
    for name, cell in table.cells.items():
        try:
            if (setting := cells.value(cell.kind, given.get(name))) is not None:
                row.values[name] = setting
        except (ValueError, OverflowError) as error:
            raise InputError(f"{name}: {error}") from None
    return row
