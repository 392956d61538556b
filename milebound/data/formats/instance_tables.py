"""The problems that have a table form, and the choice among them by a table's header."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from milebound.data.formats.tables import Column, Row, Sheet, likeness
from milebound.data.store_day import order_table

_LEAST_KNOWN_COLUMNS = 2


class TableForm(NamedTuple):
    """`records` is the instance's list that has one entry a row."""

    records: str
    columns: Sequence[Column]
    fields: Callable[[Sequence[Row]], dict[str, Any]]
    dumps: Callable[[Any], str]


TABLE_FORMS: dict[str, TableForm] = {
    "store-day": TableForm("orders", order_table.COLUMNS, order_table.fields, order_table.dumps),
}


def problem_of(sheets: Sequence[Sheet]) -> str | None:
    known = {problem: likeness(sheets, form.columns) for problem, form in TABLE_FORMS.items()}
    best = max(known, key=known.__getitem__)
    return best if known[best] >= _LEAST_KNOWN_COLUMNS else None
