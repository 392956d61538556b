"""The drivers' roster: a CSV table with one row a trip, driver by driver."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance, clock
from milebound.data.plan import Plan
from milebound.data.problems import check_plan
from milebound.data.result import Result
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.validation.faults import blaming
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.io.formats.csv_text import dumps_table
from milebound.io.reading import as_plan
from milebound.io.writing import ensure_writable, write_text

_COLUMNS = ("driver", "type", "trip", "start", "back", "orders", "late", "km")


def write_roster(instance: Instance, plan: Plan | Result | Mapping[str, Any], path: str | PathLike[str]) -> None:
    """Write each driver's trips, with their stops in order. A result without a plan gives the header alone."""
    ensure_roster_writable(instance, path)
    verdict = check_plan(instance, as_plan(plan))
    if not verdict.valid and not (isinstance(plan, Result) and plan.plan is None):
        with blaming(path):
            raise InputError("a roster needs a valid plan:\n" + "\n".join(verdict.violations))
    trips = [trip for trip in verdict.details["routes"] if trip["stops"]]
    longest = max((trip["stops"] for trip in trips), default=0)
    columns = [*_COLUMNS, *(f"stop_{number + 1}" for number in range(longest))]
    write_text(dumps_table(columns, (row + [None] * (len(columns) - len(row)) for row in _rows(trips))), path)


def ensure_roster_writable(instance: Instance, path: str | PathLike[str]) -> None:
    if not isinstance(instance, StoreDayInstance):
        raise InputError(f"{path}: a roster is written for store-day instances only")
    refuse_added_fields(instance)
    ensure_writable(path, suffixes=(".csv",))


def _rows(trips: list[dict[str, Any]]) -> Iterator[list[Any]]:
    shifts: dict[str, list[dict[str, Any]]] = {}
    for trip in trips:
        shifts.setdefault(trip["vehicle"], []).append(trip)
    for driver, shift in shifts.items():
        for number, trip in enumerate(sorted(shift, key=lambda trip: trip["start"]), 1):
            figures = [clock(trip["start"]), clock(trip["back"]), trip["stops"], trip["late"]]
            stops = [visit["stop"] for visit in trip["visits"]]
            yield [driver, trip["type"], number, *figures, round(trip["distance"], 3), *stops]
