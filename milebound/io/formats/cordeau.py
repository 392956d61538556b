"""Cordeau's format for the multi-depot problem, with or without time windows."""

import re
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.limits import DEPOTS, STOPS, require_at_most
from milebound.io.formats.lines import Line, as_id, lines_of, number_faults, numbers, padded
from milebound.io.formats.site_faults import refuse_faults

_MULTI_DEPOT = 2
_WITH_WINDOWS = 6
_OTHER_TYPES = {
    0: "single-depot",
    1: "periodic",
    3: "split deliveries",
    4: "time windows with a duration limit",
    5: "periodic with time windows",
    7: "split deliveries with time windows",
}
_LIMITS = ("duration limit", "capacity")
_COLUMNS = ("number", "x", "y", "service time", "demand")
_TIMED_COLUMNS = (*_COLUMNS, "visits", "visit combinations", "ready time", "due date")


def recognises(text: str) -> bool:
    return re.match(r"\s*+\d([^\S\n]+\d{1,18}){3}[^\S\n]*\n", text) is not None


def fields(text: str) -> dict[str, Any]:
    """The fields of a routing instance, with one vehicle type at each depot."""
    header, *lines = lines_of(text)
    kind, vehicle_count, customer_count, depot_count = map(int, header.text.split())
    if kind not in (_MULTI_DEPOT, _WITH_WINDOWS):
        name = _OTHER_TYPES.get(kind, "unknown")
        supported = "only types 2 and 6 (multi-depot, without and with time windows) are"
        raise InputError(header.fault(f"Cordeau type {kind} ({name}) is not supported; {supported}"))
    timed = kind == _WITH_WINDOWS
    require_at_most(customer_count, "customers by its header", STOPS)
    require_at_most(depot_count, "depots by its header", DEPOTS)
    if len(lines) != customer_count + 2 * depot_count:
        expected = f"{customer_count} customers and {depot_count} depots take {customer_count + 2 * depot_count} lines"
        raise InputError(header.fault(f"{expected}, but {len(lines)} follow"))
    limits, rows = lines[:depot_count], lines[depot_count:]
    faults = [fault for line in limits for fault in number_faults(line, _LIMITS)]
    faults += [fault for row in rows for fault in number_faults(row, _TIMED_COLUMNS if timed else _COLUMNS, more=True)]
    faults += [fault for row in rows[:customer_count] for fault in _visit_faults(row, depot_count, timed)]
    depots = [_depot(row, timed, faults) for row in rows[customer_count:]]
    found = {
        "depots": depots,
        "vehicles": [_vehicles(d["id"], vehicle_count, line, timed) for d, line in zip(depots, limits, strict=True)],
        "customers": [_site(row, timed) for row in rows[:customer_count]],
    }
    parts = {"vehicles": limits, "customers": rows[:customer_count], "depots": rows[customer_count:]}
    refuse_faults(faults, found, {name: [f"line {line.number}" for line in part] for name, part in parts.items()})
    return found


def _visit_faults(row: Line, depot_count: int, timed: bool) -> list[str]:
    """The last columns give the number of visits, then a count and a list of the depots allowed, one bit each."""
    visits = numbers(row)[len(_COLUMNS) : -2 if timed else None]
    if not visits or not known(*visits):
        return []
    if visits[:2] == [1, depot_count] and sorted(visits[2:]) == [1 << d for d in range(depot_count)]:
        return []
    return [row.fault("visit combinations other than one visit from any depot are not supported")]


def _site(row: Line, timed: bool) -> dict[str, Any]:
    number, x, y, service, demand = padded(row, len(_COLUMNS), more=True)
    site = {"id": as_id(number), "x": x, "y": y, "service": service, "demand": demand}
    if timed:
        cells = numbers(row)
        site["open"], site["close"] = cells[-2:] if len(cells) >= len(_TIMED_COLUMNS) else (UNKNOWN, UNKNOWN)
    return site


def _depot(row: Line, timed: bool, faults: list[str]) -> dict[str, Any]:
    depot = _site(row, timed)
    if any(value and known(value) for value in (depot.pop("demand"), depot.pop("service"))):
        faults.append(row.fault("a demand or service time at a depot is not supported"))
    return depot


def _vehicles(depot: str, count: int, limits: Line, timed: bool) -> dict[str, Any]:
    # Without windows, routes leave at time 0 and never wait, so a limit on duration is a time by which they end.
    limit = "max_duration" if timed else "close"
    duration, capacity = padded(limits, len(_LIMITS))
    name = f"vehicle-{depot}" if known(depot) else depot
    return {"id": name, "depot": depot, "count": count, "capacity": capacity, limit: duration or None}
