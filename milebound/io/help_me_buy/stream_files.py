"""Order streams as JSON, and their past orders from a table."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from milebound.data.errors import InputError
from milebound.data.help_me_buy.stream import OrderStream
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import blaming, refusing, validated
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.io.formats import json_text
from milebound.io.formats.text import read_text
from milebound.io.tables import times
from milebound.io.tables.columns import Column
from milebound.io.tables.files.body import read_rows
from milebound.io.tables.files.sheets import file_sheets
from milebound.io.tables.places import any_place_columns, strike_swapped
from milebound.io.tables.rows import naming, origins_of
from milebound.io.writing import ensure_writable, write_text

_PLACED = ("placed", "placed at", "order time", "ordered at", "created at", "timestamp", "datetime", "time", "下单时间")
_WRITTEN = "placed as written"
_PAST_COLUMNS = (
    Column("placed", "time", _PLACED, required=True, any_date=True),
    Column(_WRITTEN, "id", _PLACED),  # the same cell again, for the date that a time of day leaves out
    Column("day", "id", ("date", "order date", "日期")),
    *any_place_columns("", ("", "customer", "delivery")),
)


def read_stream(path: str | PathLike[str], *, past: str | PathLike[str] | None = None) -> OrderStream:
    """The order stream in a JSON file. The table `past` (CSV, TSV or xlsx) takes the place of its past orders."""
    with blaming(path):
        stream = json_text.load(read_text(Path(path)), _as_stream)
    stream = stream.model_copy(update={"name": stream.name or Path(path).stem})
    return stream if past is None else with_past(stream, past)


def write_stream(stream: OrderStream, path: str | PathLike[str]) -> None:
    """Write the order stream as JSON."""
    refuse_added_fields(stream)
    ensure_writable(path, suffixes=(".json",))
    write_text(json_text.dumps(stream.model_dump(mode="json", exclude_none=True)) + "\n", path)


def with_past(stream: OrderStream, table: str | PathLike[str]) -> OrderStream:
    """The stream with the table's rows as its past orders."""
    with blaming(table):
        rows, faults = read_rows(file_sheets(Path(table)), _PAST_COLUMNS, note_unread=True)
        if not rows:
            raise InputError("holds no past orders")
        near = next((store.point for store in stream.stores if store.lon is not None), None)
        faults += strike_swapped(rows, near=near)
        with refusing(faults), naming(origins_of("past", rows)):
            return stream.replace(past=[_past_order(row.values) for row in rows])


def _past_order(values: Mapping[str, Any]) -> dict[str, Any]:
    fields = dict(values)
    written = fields.pop(_WRITTEN, None)
    if not known(fields["placed"]):  # it may have held the day too
        return {"day": UNKNOWN} | fields
    day = _date_in(written) or _date_in(f"{fields.get('day')} 00:00")
    return fields if day is None else fields | {"day": day}


def _date_in(text: str) -> str | None:
    """In one spelling, so that 13.03.2024 and 2024-03-13 are one day."""
    try:
        date = times.moment(text, "," in text).date
    except ValueError:  # a workbook's duration, or a day's name
        return None
    return None if date is None else date.month_first.isoformat()


def _as_stream(content: Any) -> OrderStream:
    if not isinstance(content, Mapping) or content.keys() & {"problem", "routes", "batches"}:
        raise InputError("is not an order stream: expected 'stores', 'couriers' and 'orders' with the time 'placed'")
    return validated(OrderStream, content)
