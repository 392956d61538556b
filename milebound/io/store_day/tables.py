"""A store day in tables and graphs."""

from milebound.io.store_day import order_table
from milebound.io.tables.form import GraphForm, SingleTable, TableForm

_COLUMNS = order_table.COLUMNS

TABLES = TableForm(
    usual_names={c.name: c.synonyms for c in _COLUMNS if c.name in ("delivered", "driver_type", "rating")},
    nouns={"workforce": ("type",)},
    times="time",
    any_date=("placed",),
    durations=("service", "commitment"),
    single_table=SingleTable(
        f"an order table with the header {', '.join(column.name for column in _COLUMNS if column.required)}",
        lambda: _COLUMNS,
        order_table.fields,
        order_table.fit,
        side_lists=("workforce",),
        dumps=order_table.dumps,
    ),
    graph=GraphForm(stops=("order",)),
)
