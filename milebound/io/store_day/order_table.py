"""A day as a table with one order a row."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import written_time
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.validation import limits
from milebound.data.validation.drafts import UNKNOWN
from milebound.data.validation.faults import refusing
from milebound.io.formats.csv_text import as_text, dumps_table
from milebound.io.tables.columns import Column
from milebound.io.tables.files.body import read_rows
from milebound.io.tables.files.header import Header
from milebound.io.tables.files.sheets import Sheet
from milebound.io.tables.places import place_columns, placed, strike_swapped
from milebound.io.tables.rows import Row, naming, origins_of
from milebound.io.tables.usual_names import USUAL

_TIMES = ("placed", "due", "delivered")
_PROMISED = ("promised time", "promised by", "deliver by", "预计送达时间", "期望送达时间")
_OWN = ("lon", "lat", *_TIMES, "driver_type", "rating", "speed")

# The last synonyms, such as t_i^l, are the headers of the paper's Table 3.
COLUMNS = (
    Column(
        "order",
        "id",
        ("order id", "order no", "order number", "订单号", "订单编号", "id", "no", "number", "num"),
        required=True,
    ),
    *place_columns("store_", ("store", "shop", "depot", "pickup", "门店"), ("store", "l_i^p")),
    *place_columns("", ("", "customer", "order", "delivery", "dropoff", "destination", "客户"), ("l_i^d",)),
    Column("placed", "time", USUAL["placed"], any_date=True),
    Column("due", "time", ("due time", "due at", "due by", "deadline", "promised", *_PROMISED, "t_i^l"), required=True),
    Column("delivered", "time", ("delivered at", "delivered time", "completed", "实际送达时间", "t_i^c")),
    Column("date", "date", ("delivery date", "due date", "日期")),
    Column("driver_type", "id", ("workforce type", "courier type", "rider type", "w")),
    Column("rating", "number", ("score", "service score", "m_i")),
    Column("speed", "number", USUAL["speed"]),
)


def fit(header: Header) -> float:
    """Only an order table gives the store's place. Without it, it must name two columns more than another form."""
    return math.inf if header.names & {"store_lon", "store_lat"} else len(header.positions) - 1.5


@contextmanager
def fields(sheets: Sequence[Sheet], *_given: Collection[str]) -> Iterator[dict[str, Any]]:
    rows, faults = read_rows(sheets, COLUMNS, note_unread=True, most=limits.DAY_ORDERS)
    with refusing(faults), naming(origins_of("orders", rows)):
        yield {"problem": "store-day", **_day(rows, faults)}


def _day(rows: Sequence[Row], faults: list[str]) -> dict[str, Any]:
    """The instance's fields. Order i is made of row i, and what is wrong with the places is added to `faults`."""
    if not rows:
        return {"store": {}, "orders": []}
    faults += strike_swapped(rows, "store_")
    stated = placed(rows, "store_")
    store = _store(stated[0]) if stated else (UNKNOWN, UNKNOWN)
    others = list(_other_stores(stated))
    faults += [*others, *strike_swapped(rows, near=None if others else store)]
    orders = [{"id": values["order"], **{name: values.get(name) for name in _OWN}} for _, values, _ in rows]
    return {"store": {"lon": store[0], "lat": store[1]}, "orders": orders}


def dumps(day: StoreDayInstance) -> str:
    """The table, unless it would lose more than the day's name and credit."""
    if lost := list(_not_in_a_table(day)):
        raise InputError(f"an order table cannot hold {', '.join(lost)}; write .json")
    columns = [name for name in _OWN if any(getattr(order, name) is not None for order in day.orders)]
    rows = (
        [order.id, day.store.lon, day.store.lat, *(_cell(name, getattr(order, name)) for name in columns)]
        for order in day.orders
    )
    return dumps_table(["order", "store_lon", "store_lat", *columns], rows)


def _store(row: Row) -> tuple[float, float]:
    return row.values["store_lon"], row.values["store_lat"]


def _other_stores(rows: Sequence[Row]) -> Iterator[str]:
    if other := next((row for row in rows if _store(row) != _store(rows[0])), None):
        yield (
            f"{other.place}: the store is at {list(_store(other))}, but in {rows[0].place} at "
            f"{list(_store(rows[0]))}; a day has one store, so correct its position or make a file for each store"
        )


def _not_in_a_table(day: StoreDayInstance) -> Iterator[str]:
    for name, field in StoreDayInstance.model_fields.items():
        if name not in ("name", "source", "store", "orders") and getattr(day, name) != field.default:
            yield f"the setting {name}"
    if not day.orders:
        yield "a store without orders"
    if day.store.id is not None:
        yield "the store's id"
    if day.store.x is not None:
        yield "places given as x and y"
    texts = (text for order in day.orders for text in (order.id, order.driver_type or ""))
    if unsafe := next((text for text in texts if as_text(text) != text.strip()), None):
        yield f"the id {unsafe!r}"


def _cell(column: str, value: Any) -> Any:
    return written_time(value) if column in _TIMES and value is not None else value
