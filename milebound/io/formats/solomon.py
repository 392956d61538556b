"""Solomon's format, which Gehring and Homberger's instances share."""

import re
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation import limits
from milebound.data.validation.drafts import known
from milebound.io.formats.lines import Line, as_id, is_number, lines_of, number_faults, padded
from milebound.io.formats.site_faults import refuse_faults

_FLEET = ("vehicle number", "capacity")
_COLUMNS = ("customer number", "x", "y", "demand", "ready time", "due date", "service time")
_FLEET_HEADING = re.compile(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\s*$", re.IGNORECASE | re.MULTILINE)
_HEADINGS = ("CUSTOMER", "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME")


def recognises(text: str) -> bool:
    return _FLEET_HEADING.search(text[:2000]) is not None


def fields(text: str) -> dict[str, Any]:
    """The fields of a routing instance."""
    lines = lines_of(text)
    heading = next(index for index, line in enumerate(lines) if line.text.upper().endswith("CAPACITY"))
    title = [line.text for line in lines[:heading] if line.text.upper() != "VEHICLE"]
    body = [line for line in lines[heading + 1 :] if not _is_heading(line)]
    if len(body) < 2:
        raise InputError("ends before the row of the depot")
    fleet, *rows = body
    limits.require_at_most(len(rows) - 1, "customers", limits.STOPS)
    faults = number_faults(fleet, _FLEET) + [fault for row in rows for fault in number_faults(row, _COLUMNS)]
    count, capacity = padded(fleet, len(_FLEET))
    depot, *customers = map(_site, rows)
    work = [depot.pop("demand"), depot.pop("service")]
    if depot["id"] != "0" and known(depot["id"]):
        raise InputError(rows[0].fault(f"the first row must be the depot, number 0, not {depot['id']}"))
    if any(value and known(value) for value in work):
        faults.append(rows[0].fault("a demand or service time at the depot is not supported"))
    found = {
        "name": " ".join(title) or None,
        "rounding": "trunc1",
        "depots": [depot],
        "vehicles": [{"id": "vehicle", "depot": "0", "count": count, "capacity": capacity}],
        "customers": customers,
    }
    origins = [f"line {line.number}" for line in body]
    refuse_faults(faults, found, {"vehicles": origins[:1], "depots": origins[1:2], "customers": origins[2:]})
    return found


def _is_heading(line: Line) -> bool:
    """Copies of these files differ in the spacing of the headings, and some cut the last word."""
    words = line.text.upper().split()
    return not is_number(words[0]) and any(known.replace(" ", "").startswith("".join(words)) for known in _HEADINGS)


def _site(row: Line) -> dict[str, Any]:
    number, x, y, demand, ready, due, service = padded(row, len(_COLUMNS))
    return {"id": as_id(number), "x": x, "y": y, "demand": demand, "open": ready, "close": due, "service": service}
