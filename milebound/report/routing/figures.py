"""A routing instance's times and loads, as they are shown."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from milebound.data.fields import clock
from milebound.data.routing.instance import Customer, RoutingInstance, ShipmentEnd
from milebound.data.routing.loads import amount, capacity_in
from milebound.report.wording import number

_STOP_WORDS = {"pickup": "pick up {}", "dropoff": "drop off {}", "reload": "reload at {}", "break": "break"}

_Load = float | dict[str, float]


def job_places(instance: RoutingInstance) -> dict[tuple[str, str], Customer | ShipmentEnd]:
    """By a visit's kind and id."""
    places: dict[tuple[str, str], Customer | ShipmentEnd] = {("customer", c.id): c for c in instance.customers}
    for shipment in instance.shipments:
        places |= {("pickup", shipment.id): shipment.pickup, ("dropoff", shipment.id): shipment.dropoff}
    return places


def key_of(visit: Mapping[str, Any]) -> tuple[str, str]:
    return visit.get("kind", "customer"), visit["stop"]


def stop_text(visit: Mapping[str, Any]) -> str:
    kind, name = key_of(visit)
    return _STOP_WORDS.get(kind, "{}").format(name)


def is_on_the_clock(instance: RoutingInstance) -> bool:
    """On the earth times are minutes; on a plane they may be in any unit."""
    windows = any(depot.open or depot.close is not None for depot in instance.depots)
    windows = windows or any(place.open or place.close is not None for place in job_places(instance).values())
    timed = any(c.windows or c.release for c in instance.customers) or any(
        k.open or k.break_ for k in instance.vehicles
    )
    return any(depot.lon is not None for depot in instance.depots) and (windows or timed)


def time_writer(instance: RoutingInstance) -> Callable[[float | None], str]:
    if is_on_the_clock(instance):
        return lambda time: number(None) if time is None else clock(round(time))
    return number


def load_text(load: _Load | None, dimensions: tuple[str | None, ...], capacity: _Load | None = None) -> str:
    """As in `40/100 kg, 0.3 m3`."""
    if load is None:
        return number(None)
    texts = []
    for name in dimensions:
        limit = capacity_in(capacity, name)
        texts.append(number(amount(load, name)) + (f"/{number(limit)}" if limit < math.inf else ""))
    return ", ".join(text if name is None else f"{text} {name}" for text, name in zip(texts, dimensions, strict=True))
