"""Shipments from rows that name their partners, as in Li and Lim's files and in VRPLIB's copies of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from milebound.data.validation.drafts import known


class ShipmentRow(NamedTuple):
    """One end. A pickup names its `delivery`, a delivery its `pickup`, and the other of the two is 0."""

    origin: str
    place: dict[str, Any]
    demand: float
    pickup: float
    delivery: float


def pairs(rows: Mapping[float, ShipmentRow], faults: list[str]) -> list[tuple[ShipmentRow, ShipmentRow]]:
    """Each pickup with its delivery. `rows` are by the numbers that their partners call them."""
    found = []
    for number, row in rows.items():
        if not known(number, row.pickup, row.delivery):
            continue
        named = row.pickup or row.delivery
        partner = rows.get(named)
        if bool(row.pickup) == bool(row.delivery):
            faults.append(f"{row.origin}: must name either its pickup or its delivery, and give 0 for the other")
        elif partner is None:
            faults.append(f"{row.origin}: its partner {named:g} is no pickup or delivery of this file")
        elif known(back := partner.delivery if row.pickup else partner.pickup) and back != number:
            faults.append(f"{row.origin}: its partner {named:g} does not name it in return")
        elif row.delivery:
            if partner.demand != -row.demand and known(partner.demand, row.demand):
                faults.append(f"{partner.origin}: the demand must be {-row.demand:g}, to unload what is picked up")
            found.append((row, partner))
    return found


def shipment(pickup: ShipmentRow, delivery: ShipmentRow) -> dict[str, Any]:
    """It takes its delivery's id, since a plan's stop there is the shipment's bare id."""
    return {"id": delivery.place["id"], "pickup": pickup.place, "dropoff": delivery.place, "demand": pickup.demand}


def origin(pickup: ShipmentRow, delivery: ShipmentRow) -> str:
    return f"{pickup.origin} and {delivery.origin}"
