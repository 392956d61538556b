"""A routing instance as a table with one stop a row, the depots among them."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from milebound.data.errors import InputError
from milebound.data.features import Feature
from milebound.data.routing.instance import Depot, RoutingInstance
from milebound.data.routing.loads import amount, capacity_in
from milebound.data.validation import limits
from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import refusing
from milebound.io.routing import depot_rows, shipment_rows
from milebound.io.tables.columns import Column
from milebound.io.tables.files.body import read_rows
from milebound.io.tables.files.sheets import Sheet
from milebound.io.tables.layout import tables_of
from milebound.io.tables.places import strike_swapped_places
from milebound.io.tables.records import Records
from milebound.io.tables.rows import Row
from milebound.io.tables.usual_names import file_columns, id_names
from milebound.runtime.notes import note

_FLEET = {"capacity": "capacity", "vehicles": "count"}  # a column of the depots' rows, and its vehicle type's field
_HOURS_A_DAY = 24
_CHINESE_IDS, _CHINESE_NAMES = ("编号", "客户编号"), ("名称", "客户名称")
_NOT_A_DEPOTS = ("demand", "service", "penalty", "collect", "skills", "release", "windows", "group", "shipment")
_TIMED = {Feature.SHIFTS, Feature.BREAKS, Feature.MAX_DURATION, Feature.TIME_COST, Feature.RELEASES}
_PLACE = ("x", "y", "lon", "lat")


@cache
def columns() -> Sequence[Column]:
    return (
        Column(
            "id",
            "id",
            (*id_names("customer", "cust", "order", "stop", "node"), "location id", "store id", *_CHINESE_IDS),
        ),
        Column(
            "name",
            "id",
            ("customer name", "stop name", "location name", "store name", "store", "label", *_CHINESE_NAMES),
        ),
        *(
            column
            for column in file_columns(tables_of(RoutingInstance)["customers"])
            if column.name not in ("id", "type")
        ),
        *depot_rows.COLUMNS,
        Column("capacity", "load", ("vehicle capacity",)),
        Column("vehicles", "count", ("number of vehicles", "vehicle count")),
    )


@contextmanager
def fields(sheets: Sequence[Sheet], settings: Collection[str], lists: Collection[str]) -> Iterator[dict[str, Any]]:
    """The instance's fields. `settings` and `lists` name those that come from elsewhere."""
    given = {*settings, *lists}
    rows, faults = read_rows(sheets, columns(), note_unread=True, most=limits.STOPS + limits.DEPOTS)
    if not rows:
        raise InputError("has no rows below its header; a customer table needs a depot")
    with refusing(faults):
        depots, customers = _parted(rows, faults, "shipments" in lists)
        _require_places(rows, given)
        faults += strike_swapped_places(rows, columns())
        depots = [shipment_rows.at_one_place(row, faults, ("pickup", "dropoff")) for row in depots]
        own_fleet = "vehicles" not in lists
        records = Records(
            RoutingInstance,
            {
                "depots": [_record(row, Depot.model_fields) for row in depots],
                "customers": [
                    _record(row, row.values.keys() - {"name", "is_depot", "vehicles", "capacity"}) for row in customers
                ],
            }
            | ({"vehicles": [_fleet(row, alone=len(depots) == 1) for row in depots]} if own_fleet else {}),
        )
        with records.naming():
            if not own_fleet and any(row.values.keys() & _FLEET for row in depots):
                raise InputError("vehicles: are given both in the depots' rows and in a table of their own; remove one")
            yield records.fields({"problem": "routing"})
    _check_times(depots, customers, given)


def review(instance: RoutingInstance) -> None:
    """Demands without a capacity, or the reverse, are most likely an oversight. So are shifts without a speed."""
    loads = [load for c in instance.customers for load in (c.demand, c.collect)]
    loads += (shipment.demand for shipment in instance.shipments)
    for name in instance.dimensions:
        has_demand = any(amount(load, name) for load in loads)
        has_capacity = any(capacity_in(kind.capacity, name) < math.inf for kind in instance.vehicles)
        unit, column = (f" in {name}", f"demand_{name}") if name else ("", "demand")
        if has_demand and not has_capacity:
            note(f"there are demands but no capacity{unit}, so a vehicle carries any load; --capacity sets one")
        if has_capacity and not has_demand and loads:
            note(f"the capacity{unit} limits nothing, since no customer has a demand; add a column {column}")
    timed = instance.features & _TIMED or any(s.pickup.close or s.dropoff.close for s in instance.shipments)
    if (
        timed
        and instance.depots[0].lon is not None
        and not instance.matrix
        and "speed" not in instance.model_fields_set
    ):
        note("no speed is given, so vehicles drive 60 km/h in a straight line; --speed sets one")


def _parted(rows: Sequence[Row], faults: list[str], may_all_be_depots: bool) -> tuple[list[Row], list[Row]]:
    """The depots and the customers, with ids. If the depots are in doubt, all rows are examined as customers."""
    try:
        marked = depot_rows.depot_places(rows, may_all_be_depots)
    except InputError as error:
        faults.append(str(error))
        marked = set()
    if not marked:
        for row in rows:
            row.values.setdefault("id", UNKNOWN)
        place = [name for name in _PLACE if any(name in row.values for row in rows)]
        return [Row("row 0", dict.fromkeys(("id", *place), UNKNOWN))], list(rows)
    depots, customers = [row for row in rows if row.place in marked], [r for r in rows if r.place not in marked]
    faults += _misplaced(depots, customers)
    _give_ids(depots, customers)
    return depots, customers


def _require_places(rows: Sequence[Row], given: Collection[str]) -> None:
    cells = [(name, row.values[name]) for row in rows for name in _PLACE if name in row.values]
    if not cells and "matrix" not in given:
        raise InputError("has no places; add or rename columns so that there are x and y, or lon and lat")
    if len({name for name, value in cells if known(value)}) > 2:
        raise InputError("has places both as x and y and as lon and lat; remove or rename one pair of columns")


def _misplaced(depots: Sequence[Row], customers: Sequence[Row]) -> Iterator[str]:
    """A zero in another kind of row's column is a convention, and so is one fleet stated in every row."""
    for place, values, _ in depots:
        for name in _NOT_A_DEPOTS:
            if _is_stated(value := values.get(name)):
                shown = f"{value:g}" if isinstance(value, float) else repr(value)
                yield f"{place}, {name}: a depot has none, but this has {shown}; leave the cell empty"
    for name in _FLEET:
        stated = [row.values.get(name) for row in depots]
        odd = next((row for row in customers if _is_stated(own := row.values.get(name)) and own not in stated), None)
        if odd and known(*stated):
            yield f"{odd.place}, {name}: belongs in a depot's row; move it there, or rename the column"


def _is_stated(value: Any) -> bool:
    return known(value) and (any(value.values()) if isinstance(value, dict) else bool(value))


def _give_ids(depots: Sequence[Row], customers: Sequence[Row]) -> None:
    """Without ids the names serve, and without those the customers are numbered from 1."""
    named = (name for name in ("id", "name") if any(known(row.values.get(name, UNKNOWN)) for row in customers))
    column = next(named, None)
    for position, (_, values, _) in enumerate(customers, 1):
        if column is None or column in values:
            values["id"] = str(position) if column is None else values[column]
    for position, (_, values, _) in enumerate(depots, 1):
        values.setdefault("id", values.get("name", "depot" if len(depots) == 1 else f"depot-{position}"))


def _record(row: Row, names: Collection[str]) -> Row:
    return Row(row.place, {name: row.values[name] for name in row.values if name in names})


def _fleet(depot: Row, alone: bool) -> Row:
    values = {"id": "vehicle" if alone else f"vehicle-{depot.values['id']}", "depot": depot.values["id"]}
    values |= {field: depot.values[column] for column, field in _FLEET.items() if column in depot.values}
    return Row(depot.place, values, {"count": "vehicles"})


def _check_times(depots: Sequence[Row], customers: Sequence[Row], given: Collection[str]) -> None:
    """Whether a window can be met depends on the speed, and on what its numbers mean."""
    closes = [time for row in (*depots, *customers) for name, time in row.values.items() if name.endswith("close")]
    closes += (close for row in customers for _, close in row.values.get("windows", ()))
    on_earth = "lon" in depots[0].values
    if closes and not {"speed", "matrix"}.intersection(given):
        if on_earth:
            raise InputError(
                "speed: is needed, since the table has time windows; give the mean speed over straight lines, "
                "as in --speed 30km/h, or in km a minute, as in --speed 0.5"
            )
        note("no speed is given, so a unit of distance takes a minute, or one unit of time; --speed sets one")
    if on_earth and closes and max(closes) <= _HOURS_A_DAY:
        note("all windows close by 00:24, since plain numbers are minutes; write a time of day as 17:00")
    elif on_earth and (early := [row for row in customers if row.values.get("close", math.inf) <= _HOURS_A_DAY]):
        note(f"{early[0].place} closes by 00:24, since plain numbers are minutes; write a time of day as 17:00")
    elif on_earth and any(row.values.get("open") for row in customers):
        for depot in (row for row in depots if "open" not in row.values):
            note(f"{depot.place}: the depot has no opening time, so its vehicles leave at 00:00")
