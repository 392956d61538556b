"""Cordeau's format for the multi-depot problem."""

import re
from typing import Any

from milebound.data.errors import InputError
from milebound.data.faults import input_error
from milebound.data.formats.text import Line, lines_of, number_faults, numbers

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
    return re.match(r"\s*\d([ \t]+\d{1,9}){3}[ \t]*\n", text) is not None


def fields(text: str) -> dict[str, Any]:
    """The fields of a routing instance, with one vehicle type at each depot."""
    header, *lines = lines_of(text)
    kind, vehicle_count, customer_count, depot_count = map(int, header.text.split())
    if kind != _MULTI_DEPOT:
        name = _OTHER_TYPES.get(kind, "unknown")
        raise InputError(header.fault(f"Cordeau type {kind} ({name}) is not supported; only type 2 (multi-depot) is"))
    if len(lines) != customer_count + 2 * depot_count:
        expected = f"{customer_count} customers and {depot_count} depots take {customer_count + 2 * depot_count} lines"
        raise InputError(header.fault(f"{expected}, but {len(lines)} follow"))
    limits, rows = lines[:depot_count], lines[depot_count:]
    faults = [fault for line in limits for fault in number_faults(line, _LIMITS)]
    faults += [fault for row in rows for fault in number_faults(row, _COLUMNS, more=True)]
    if faults := faults or [fault for row in rows[:customer_count] for fault in _visit_faults(row, depot_count)]:
        raise input_error(faults)
    depots = [_depot(row) for row in rows[customer_count:]]
    return {
        "depots": depots,
        "vehicles": [_vehicles(d["id"], vehicle_count, line) for d, line in zip(depots, limits, strict=True)],
        "customers": [_site(row) for row in rows[:customer_count]],
    }


def _visit_faults(row: Line, depot_count: int) -> list[str]:
    """The last columns give the number of visits, then a count and a list of the depots allowed, one bit each."""
    visits = numbers(row)[len(_COLUMNS) :]
    if not visits or (visits[:2] == [1, depot_count] and sorted(visits[2:]) == [1 << d for d in range(depot_count)]):
        return []
    return [row.fault("visit combinations other than one visit from any depot are not supported")]


def _site(row: Line) -> dict[str, Any]:
    number, x, y, service, demand = numbers(row)[: len(_COLUMNS)]
    return {"id": str(number), "x": x, "y": y, "service": service, "demand": demand}


def _depot(row: Line) -> dict[str, Any]:
    depot = _site(row)
    if any([depot.pop("demand"), depot.pop("service")]):
        raise InputError(row.fault("a demand or service time at a depot is not supported"))
    return depot


def _vehicles(depot: str, count: int, limits: Line) -> dict[str, Any]:
    # Routes leave at time 0 and never wait, so a limit on duration is a time by which they end.
    duration, capacity = numbers(limits)
    return {"id": f"vehicle-{depot}", "depot": depot, "count": count, "capacity": capacity, "close": duration or None}
