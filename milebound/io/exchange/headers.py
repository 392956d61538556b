"""Which of a user's columns holds which field. The usual names are those that tables in files may have."""

from collections.abc import Collection, Sequence

from milebound.io.exchange.layout import Table
from milebound.io.formats.list_columns import columns_of
from milebound.io.tables import columns, header


def positions(table: Table, headers: Sequence[str]) -> dict[str, list[int]]:
    """For each field that the headers name, where. A pair such as `lon_lat` counts as a field."""
    # Of all pairs, only one that says its order is safe.
    safe = [column for column in columns_of(table) if not column.name.endswith("coordinates")]
    return {column.name: places for column, places in header.positions(headers, safe).items()}


def misspelt(table: Table, name: str, present: Collection[str] = ()) -> str | None:
    """The absent field that an unknown header was probably meant for."""
    return columns.misspelt(name, (column for column in columns_of(table) if column.name not in present))
