"""Distances and times for users' own heuristics and models."""

from collections.abc import Iterable
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Place, rounding_of
from milebound.data.geometry import travel_matrices
from milebound.runtime.arrays import Floats


def travel(instance: Instance, places: Iterable[Place]) -> tuple[Floats, Floats]:
    """Distances and travel times between these places of the instance, as the checker counts them.

    Rows and columns follow `places`, and a missing arc is infinite. Times are at the instance's `speed`.
    """
    listed: list[Any] = list(places)
    known = set(instance.matrix.ids) if instance.matrix else None
    for index, place in enumerate(listed):
        if not isinstance(place, Place):
            raise InputError(
                f"places[{index}]: is a {type(place).__name__}; give records such as instance.customers[0]"
            )
        if place.point is None if known is None else getattr(place, "id", None) not in known:
            raise InputError(f"places[{index}]: has no {'coordinates' if known is None else 'row in the matrix'}")
    detour = getattr(instance, "detour", 1)
    speed = getattr(instance, "speed", 1) * instance._speed_unit
    distance, time = travel_matrices(listed, instance.matrix, speed / detour, rounding_of(instance))
    return distance * detour, time
