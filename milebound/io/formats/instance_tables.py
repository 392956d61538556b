"""The problems that have a table form, and the choice among them by a table's header."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from milebound.data.errors import InputError
from milebound.data.validation import limits
from milebound.data.validation.faults import refusing
from milebound.io import tables
from milebound.io.routing import customer_table
from milebound.io.store_day import order_table

_LEAST_KNOWN_COLUMNS = 2


class WrittenForm(NamedTuple):
    dumps: Callable[[Any], str]


TABLE_FORMS: Mapping[str, WrittenForm] = {"store-day": WrittenForm(order_table.dumps)}


def problem_of(sheets: Sequence[tables.Sheet]) -> str | None:
    """An order table gives the store's place in every row, and a customer table has a row for the depot."""
    orders = tables.likeliest_header(sheets, order_table.COLUMNS)
    customers = tables.likeliest_header(sheets, customer_table.COLUMNS)
    if max(len(orders.positions), len(customers.positions)) < _LEAST_KNOWN_COLUMNS:
        return None
    has_store = orders.names & {"store_lon", "store_lat"}
    return "store-day" if has_store or len(orders.positions) > len(customers.positions) + 1 else "routing"


@contextmanager
def fields(sheets: Sequence[tables.Sheet], given: Collection[str]) -> Iterator[dict[str, Any]]:
    """The instance's fields, beside those `given` otherwise. A fault raised meanwhile in a record names its row."""
    match problem_of(sheets):
        case "routing":
            with customer_table.fields(sheets, given) as found:
                yield found
        case "store-day":
            rows, faults = tables.read_rows(sheets, order_table.COLUMNS, note_unread=True, most=limits.DAY_ORDERS)
            with refusing(faults), tables.naming_rows("orders", rows):
                yield {"problem": "store-day", **order_table.fields(rows, faults)}
        case _:
            orders = ", ".join(column.name for column in order_table.COLUMNS if column.required)
            raise InputError(
                "is in no known format: expected JSON, Solomon, VRPLIB, Cordeau, a customer table with a header such "
                f"as id, x, y, demand, or an order table with the header {orders}"
            )
