"""Routing in tables and graphs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from milebound.data.routing.fleet_settings import in_one_unit
from milebound.data.routing.instance import RoutingInstance
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.io.routing import customer_table, shipment_rows
from milebound.io.tables.columns import Column
from milebound.io.tables.form import GraphForm, SingleTable, TableForm
from milebound.io.tables.rows import Row
from milebound.io.tables.usual_names import USUAL
from milebound.runtime.notes import note

_LARGEST_LIKELY_GROUP = 3
_GROUPS = "of the customers that share a group, only one is served; if it only sorts them, rename it"

_USUAL_NAMES = {
    "penalty": ("penalties", "prize", "skip penalty", "skip cost"),
    "collect": ("collection", "collections", "collect quantity", "pickup quantity", "backhaul"),
    "skills": ("skill", "required skills", "skills required", "requires"),
    "release": ("release time", "released", "released at"),
    "windows": ("time windows", "delivery windows", "slots", "time slots"),
    "vehicles.open": ("shift start", "shift open", "shift begin", "shift from", "available from", *USUAL["open"]),
    "vehicles.close": ("shift end", "shift close", "shift until", "shift to", "available until", *USUAL["close"]),
    "end": ("end depot", "end depot id", "return depot", "ends at"),
    "max_distance": ("maximum distance", "distance limit", "max km", "range"),
    "max_duration": ("maximum duration", "duration limit", "max time", "max minutes", "max route duration"),
    "cost_per_time": ("cost per minute", "cost per min", "time cost"),
    "reloads": ("max reloads",),
    "reload_time": ("reload minutes", "reload duration"),
    "break.open": ("break start", "break earliest", "break from", "break earliest start"),
    "break.close": ("break latest", "break latest start"),
    "break.duration": ("break minutes", "break min", "break length"),
}


def _more_columns(table: str) -> Iterator[Column]:
    if table == "customers":
        yield Column("group", "id", rare=True, binding=True, caveat=_GROUPS)
        yield from shipment_rows.stop_columns()
    elif table == "shipments":
        yield from shipment_rows.own_columns()
    elif table == "vehicles":
        yield Column("shift", "span", ("working hours",), parts=("open", "close"))
        yield Column("break.window", "span", parts=("break.open", "break.close"))
        caveat = "the break is over by then; for the latest time at which it may start, head the column break_close"
        yield Column("break.end", "minutes", ("break until", "break to"), caveat=caveat)


def _arranged(tables: Mapping[str, list[Row]], faults: list[str]) -> dict[str, list[Row]]:
    arranged = dict(tables)
    if "shipments" in tables:
        arranged["shipments"] = shipment_rows.parted(tables["shipments"], faults, only_shipments=True)[1]
    if "customers" in tables:
        arranged["customers"], shipments = shipment_rows.parted(tables["customers"], faults)
        if shipments:
            arranged["shipments"] = [*shipments, *arranged.get("shipments", ())]
        groups = Counter(row.values["group"] for row in arranged["customers"] if "group" in row.values)
        for group, size in groups.most_common(1):
            if size > _LARGEST_LIKELY_GROUP:
                note(f"group: {size} customers are in {group!r}, and only one of them will be served")
    for row in tables.get("vehicles", ()):
        if "break.end" in row.values:
            faults += _start_break_in_time(row)
    return arranged


def _start_break_in_time(row: Row) -> Iterator[str]:
    """A break's `close` is its latest start. Without a duration, it lasts from its start to its end."""
    values = row.values
    end, start = values.pop("break.end"), values.get("break.open", UNKNOWN)
    if "break.close" in values:
        yield f"{row.name('break.end')}: is given beside the break's latest start; keep one of them"
        return
    duration = values.setdefault("break.duration", max(end - start, 0) if known(end, start) else UNKNOWN)
    values["break.close"] = max(end - duration, start) if known(end, duration) else UNKNOWN
    if end - start < duration:
        yield f"{row.name('break.end')}: leaves no room for a break of {duration:g} minutes after its start"


def _reconciled(fields: dict[str, Any]) -> dict[str, Any]:
    return ({"customers": []} if fields.get("shipments") else {}) | fields | in_one_unit(fields)


def _route_ends(instance: RoutingInstance, vehicle: str) -> list[tuple[str, str]]:
    own = next((kind for kind in instance.vehicles if kind.id == vehicle), None)
    return [("depot", own.depot), ("depot", own.end or own.depot)][: 2 if own.returns else 1] if own else []


TABLES = TableForm(
    usual_names=_USUAL_NAMES,
    durations=("service", "max_duration", "reload_time", "duration"),
    more_columns=_more_columns,
    arranged=_arranged,
    reconciled=_reconciled,
    single_table=SingleTable(
        "a customer table with a header such as id, x, y, demand",
        customer_table.columns,
        customer_table.fields,
        side_lists=("vehicles", "shipments"),
        review=customer_table.review,
    ),
    graph=GraphForm(stops=("customer", "dropoff", "depot"), route_ends=_route_ends),
)
