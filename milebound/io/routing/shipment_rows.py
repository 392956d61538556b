"""Shipments in tables: one row with both ends, or two rows that share an id, among the stops or on their own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from milebound.data.validation.drafts import UNKNOWN, known
from milebound.io.tables.columns import Column
from milebound.io.tables.places import any_place_columns
from milebound.io.tables.rows import Row
from milebound.io.tables.usual_names import USUAL, WINDOW, end_columns, id_names, reference_names
from milebound.runtime.notes import note

_ROLES = {
    "pickup": re.compile(r"p|pick.?up|collect(?:ion)?|return|取货", re.IGNORECASE),
    "dropoff": re.compile(r"d|drop(?:.?off)?|deliver[y]?|送货", re.IGNORECASE),
}
_PLACE = ("x", "y", "lon", "lat")
_OF_AN_END = (*_PLACE, "open", "close", "service")
_TERMS = ("demand", "skills", "penalty")
_PICKUP_PLACE = tuple(f"pickup.{name}" for name in (*_PLACE, "id"))

ROLE = Column(
    "type", "label", ("kind", "role", "stop type", "node type", "location type", "action", "category", "类型")
)
_SHIPMENT = Column("shipment", "label", (*reference_names("shipment", "pair", "request", "task"), "pair", "request"))


def stop_columns() -> Iterator[Column]:
    """What a table of customers has more, if there are shipments among them."""
    yield replace(ROLE, needs=("shipment",))
    yield replace(_SHIPMENT, needs=("type", *_PICKUP_PLACE))
    for end, others in (("pickup", ()), ("dropoff", ("to", "destination", "delivery"))):
        yield from (replace(column, needs=_PICKUP_PLACE) for column in end_columns(end, others))


def own_columns() -> Iterator[Column]:
    """What a table of shipments has more, if each takes two rows."""
    yield Column("id", "id", (*id_names("order", "stop"), "name"))
    yield _SHIPMENT
    yield ROLE
    times = (Column(name, "minutes", USUAL[name]) for name in ("open", "close"))
    others = Column("service", "elapsed", USUAL["service"]), Column("window", "span", WINDOW, parts=("open", "close"))
    yield from (replace(column, needs=("type",)) for column in (*any_place_columns("", ("",)), *times, *others))


def parted(rows: Sequence[Row], faults: list[str], only_shipments: bool = False) -> tuple[list[Row], list[Row]]:
    """The customers, and one row for each shipment."""
    roles = [_role(row) for row in rows]
    pickups, dropoffs = (
        {r.values.get("id"): [*map(r.values.get, _PLACE)] for r, role in zip(rows, roles, strict=True) if role == end}
        for end in _ROLES
    )
    # A pickup and a delivery at one place are a customer that is listed twice, and are refused as that.
    shared = {name for name, place in pickups.items() if dropoffs.get(name, place) != place}
    customers, shipments = list[Row](), list[Row]()
    pairs: dict[str, list[Row]] = {}
    for row, role in zip(rows, roles, strict=True):
        own_id = row.values.get("id")
        name = row.values.get("shipment", own_id if only_shipments or own_id in shared else None)
        if row.values.keys() & _PICKUP_PLACE or (only_shipments and "type" not in row.values):
            shipments.append(_of_one_row(row, faults))
        elif name is not None and (pickups or only_shipments):
            pairs.setdefault(name, []).append(row)
        elif only_shipments:
            faults.append(f"{row.name('shipment')}: is empty; it pairs a pickup with its dropoff")
        else:
            customers.append(_customer(row, role, faults))
    shipments += filter(None, (_of_two_rows(name, ends, faults) for name, ends in pairs.items() if known(name)))
    if not pickups and not shipments and (odd := next((row for row in rows if "shipment" in row.values), None)):
        note(f"{odd.name('shipment')}: is not read, since no row's type is pickup; all goods come from a depot")
    unpaired = {row.place for row in customers}
    if lone := next((row for row in rows if row.place in unpaired and _role(row) == "pickup"), None):
        note(f"{lone.place} is a {lone.values['type']!r} of no shipment: such goods are collected for the depot")
    return customers, shipments


def at_one_place(row: Row, faults: list[str], ends: Sequence[str] = ("dropoff",)) -> Row:
    """A row that is no shipment may have its place and times in the columns of one of these `ends`."""
    values = {name: value for name, value in row.values.items() if "." not in name}
    for name in (name for name in row.values if "." in name):
        end, _, field = name.partition(".")
        if end not in ends:
            faults.append(f"{row.name(name)}: belongs to a shipment, but this row has no place for a pickup")
        elif known(own := values.setdefault(field, row.values[name]), row.values[name]) and own != row.values[name]:
            faults.append(f"{row.name(name)}: differs from {field}; fill in only one of them")
    return row._replace(values=values)


def _role(row: Row) -> str | None:
    written = str(row.values.get("type", ""))
    return next((role for role, words in _ROLES.items() if words.fullmatch(written)), None)


def _customer(row: Row, role: str | None, faults: list[str]) -> Row:
    own = at_one_place(row, faults)
    values = {name: value for name, value in own.values.items() if name not in ("type", "shipment")}
    if role == "pickup" and "demand" in values and not values.get("collect"):
        values["collect"] = values.pop("demand")
    return own._replace(values=values)


def _of_one_row(row: Row, faults: list[str]) -> Row:
    """Among customers, the columns that name no end are the drop-off's."""
    own = {name: value for name, value in row.values.items() if not name.startswith("pickup.")}
    ends = {name: value for name, value in row.values.items() if name.partition(".")[0] in _ROLES}
    own.pop("dropoff.id", None)
    plain = at_one_place(row._replace(values=own), faults).values
    faults += _foreign(row, plain)
    values = {name: plain[name] for name in ("id", *_TERMS) if name in plain}
    values |= {"id": plain["shipment"]} if "shipment" in plain else {}
    return row._replace(values=values | ends | {f"dropoff.{name}": plain[name] for name in _OF_AN_END if name in plain})


def _of_two_rows(name: str, rows: Sequence[Row], faults: list[str]) -> Row | None:
    ends: dict[str, Row] = {}
    before = len(faults)
    for row in rows:
        if (role := _role(row)) is None:
            faults.append(f"{row.name('type')}: must be pickup or dropoff, since the row is of the shipment {name!r}")
        elif (other := ends.setdefault(role, row)) is not row:
            faults.append(f"{row.name('type')}: the shipment {name!r} already has its {role} in {other.place}")
    if len(faults) == before:
        lacking = (role for role in _ROLES if role not in ends)
        faults += (f"{rows[0].name('shipment')}: {name!r} has no row of the type {role}" for role in lacking)
    if len(faults) > before:
        return None
    values: dict[str, Any] = {"id": name}
    for role in _ROLES:
        own = _customer(ends[role], None, faults).values
        if role == "pickup" and own.get("collect") and not own.get("demand"):
            own["demand"] = own.pop("collect")
        elif role == "dropoff" and own.get("demand") == _negated(values.get("demand", 0)):
            del own["demand"]
        faults += _foreign(ends[role], own)
        values |= {f"{role}.{field}": own[field] for field in _OF_AN_END if field in own}
        values |= {f"{role}.id": own["id"]} if own.get("id", name) != name else {}
        for term in (term for term in _TERMS if term in own):
            if term == "skills" and known(own[term], values.get(term)):
                values[term] = list(dict.fromkeys((*values.get(term, ()), *own[term])))
            elif not values.get(term):
                values[term] = own[term]
            elif own[term] and own[term] != values[term] and known(own[term], values[term]):
                faults.append(f"{ends[role].name(term)}: differs from that of its pickup, in {ends['pickup'].place}")
    return Row(f"{rows[0].place} and {rows[1].place.rpartition(': ')[2]}", values)


def _negated(load: Any) -> Any:
    """How some tables write what a drop-off unloads."""
    return {name: -amount for name, amount in load.items()} if isinstance(load, dict) else -load


def _foreign(row: Row, values: Mapping[str, Any]) -> Iterator[str]:
    for name in ("collect", "release", "windows", "group"):
        value = values.get(name)
        if value is not UNKNOWN and (any(value.values()) if isinstance(value, dict) else value):
            yield f"{row.name(name)}: only a customer has this, and the row is of a shipment; leave the cell empty"
