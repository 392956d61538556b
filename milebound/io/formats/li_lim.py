"""Li and Lim's format for pickup and delivery with time windows."""

import re
from typing import Any

from milebound.data.validation import limits
from milebound.data.validation.drafts import known
from milebound.io.formats import shipment_rows
from milebound.io.formats.lines import Line, as_id, lines_of, number_faults, padded
from milebound.io.formats.shipment_rows import ShipmentRow
from milebound.io.formats.site_faults import refuse_faults
from milebound.runtime.notes import note

_FLEET = ("vehicle number", "capacity", "speed")
_COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time", "pickup", "delivery")
_FIXED_COST = 10_000
_START = re.compile(r"\s*+\d++([^\S\n]++[\d.]++){2}[^\S\n]*+\n\s*+0([^\S\n]++[-\d.]++){6}")


def recognises(text: str) -> bool:
    return _START.match(text) is not None


def fields(text: str) -> dict[str, Any]:
    """The fields of a routing instance with shipments."""
    fleet, *lines = lines_of(text)
    limits.require_at_most((len(lines) - 1) // 2, "shipments", limits.STOPS)
    faults = number_faults(fleet, _FLEET) + [fault for line in lines for fault in number_faults(line, _COLUMNS)]
    count, capacity, speed = padded(fleet, len(_FLEET))
    (_, depot), *numbered = map(_row, lines)
    if any(v and known(v) for v in (depot.place.pop("service"), depot.demand, depot.pickup, depot.delivery)):
        faults.append(lines[0].fault("a demand, service time or partner at the depot is not supported"))
    rows: dict[float, ShipmentRow] = {}
    for number, row in numbered:
        if known(number) and (first := rows.setdefault(number, row) if number else depot) is not row:
            faults.append(f"{row.origin}: {number} is already the number of {first.origin}")
    # A row that cannot be read would make its partner look wrong too.
    pairs = shipment_rows.pairs(rows, faults if all(known(number) for number, _ in numbered) else [])
    found = {
        "depots": [depot.place],
        "vehicles": [{"id": "vehicle", "depot": "0", "count": count, "capacity": capacity, "fixed_cost": _FIXED_COST}],
        "customers": [],
        "shipments": [shipment_rows.shipment(*pair) for pair in pairs],
    }
    origins = [shipment_rows.origin(*pair) for pair in pairs]
    refuse_faults(faults, found, {"vehicles": [f"line {fleet.number}"], "depots": [depot.origin], "shipments": origins})
    note(f"each vehicle has a fixed cost of {_FIXED_COST:,}, since Li and Lim rank plans by vehicles, then by distance")
    if speed not in (0, 1):  # the published files have either, and mean the same
        note(f"the speed of {speed} is not read: in Li and Lim's problem, travel time equals distance")
    return found


def _row(line: Line) -> tuple[float, ShipmentRow]:
    number, x, y, demand, ready, due, service, pickup, delivery = padded(line, len(_COLUMNS))
    place = {"id": as_id(number), "x": x, "y": y, "open": ready, "close": due, "service": service}
    return number, ShipmentRow(f"line {line.number}", place, demand, pickup, delivery)
