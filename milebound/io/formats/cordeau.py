"""Cordeau's format for the multi-depot problem."""

import re
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation.drafts import known
from milebound.data.validation.limits import DEPOTS, STOPS, require_at_most
from milebound.io.formats.lines import Line, as_id, lines_of, number_faults, numbers, padded
from milebound.io.formats.site_faults import refuse_faults

_MULTI_DEPOT = 2
_OTHER_TYPES = {
    0: "single-depot",
    1: "periodic",
    3: "split deliveries",
    4: "time windows with a duration limit",
    5: "periodic with time windows",
    6: "multi-depot with time windows and a duration limit",
    7: "split deliveries with time windows",
}
_LIMITS = ("duration limit", "capacity")
_COLUMNS = ("number", "x", "y", "service time", "demand")


def recognises(text: str) -> bool:
    return re.match(r"\s*+\d([^\S\n]+\d{1,18}){3}[^\S\n]*\n", text) is not None


def fields(text: str) -> dict[str, Any]:
    """The fields of a routing instance, with one vehicle type at each depot."""
    header, *lines = lines_of(text)
    kind, vehicle_count, customer_count, depot_count = map(int, header.text.split())
    if kind != _MULTI_DEPOT:
        name = _OTHER_TYPES.get(kind, "unknown")
        raise InputError(header.fault(f"Cordeau type {kind} ({name}) is not supported; only type 2 (multi-depot) is"))
    require_at_most(customer_count, "customers by its header", STOPS)
    require_at_most(depot_count, "depots by its header", DEPOTS)
    if len(lines) != customer_count + 2 * depot_count:
        expected = f"{customer_count} customers and {depot_count} depots take {customer_count + 2 * depot_count} lines"
        raise InputError(header.fault(f"{expected}, but {len(lines)} follow"))
    limits, rows = lines[:depot_count], lines[depot_count:]
    faults = [fault for line in limits for fault in number_faults(line, _LIMITS)]
    faults += [fault for row in rows for fault in number_faults(row, _COLUMNS, more=True)]
    faults += [fault for row in rows[:customer_count] for fault in _visit_faults(row, depot_count)]
    depots = [_depot(row, faults) for row in rows[customer_count:]]
    found = {
        "depots": depots,
        "vehicles": [_vehicles(d["id"], vehicle_count, line) for d, line in zip(depots, limits, strict=True)],
        "customers": [_site(row) for row in rows[:customer_count]],
    }
    parts = {"vehicles": limits, "customers": rows[:customer_count], "depots": rows[customer_count:]}
    refuse_faults(faults, found, {name: [f"line {line.number}" for line in part] for name, part in parts.items()})
    return found


def _visit_faults(row: Line, depot_count: int) -> list[str]:
    """The last columns give the number of visits, then a count and a list of the depots allowed, one bit each."""
    visits = numbers(row)[len(_COLUMNS) :]
    if not visits or not known(*visits):
        return []
    if visits[:2] == [1, depot_count] and sorted(visits[2:]) == [1 << d for d in range(depot_count)]:
        return []
    return [row.fault("visit combinations other than one visit from any depot are not supported")]


def _site(row: Line) -> dict[str, Any]:
    number, x, y, service, demand = padded(row, len(_COLUMNS), more=True)
    return {"id": as_id(number), "x": x, "y": y, "service": service, "demand": demand}


def _depot(row: Line, faults: list[str]) -> dict[str, Any]:
    depot = _site(row)
    if any(value and known(value) for value in (depot.pop("demand"), depot.pop("service"))):
        faults.append(row.fault("a demand or service time at a depot is not supported"))
    return depot


def _vehicles(depot: str, count: int, limits: Line) -> dict[str, Any]:
    # Routes leave at time 0 and never wait, so a limit on duration is a time by which they end.
    duration, capacity = padded(limits, len(_LIMITS))
    name = f"vehicle-{depot}" if known(depot) else depot
    return {"id": name, "depot": depot, "count": count, "capacity": capacity, "close": duration or None}
