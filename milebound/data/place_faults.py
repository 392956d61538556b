"""Faults of an instance's places taken together. They may be drafts, in which an UNKNOWN value causes no fault."""

from collections.abc import Iterator, Mapping

from milebound.data.fields import Matrix, Place
from milebound.data.validation.drafts import known


def geometry_faults(
    places: Mapping[str, Place], matrix: Matrix | None, cure: str = "x and y, lon and lat, or a matrix"
) -> Iterator[str]:
    """Every place must be in the matrix or, without one, have coordinates; all coordinates are of one kind."""
    planar = next((path for path, place in places.items() if place.x is not None and _is_whole(place)), None)
    spherical = next((path for path, place in places.items() if place.lon is not None and _is_whole(place)), None)
    if planar and spherical:
        yield f"{spherical}: has lon and lat, but {planar} has x and y; use one kind throughout"
    if matrix is None:
        for path, place in places.items():
            if place.x is None and place.y is None and place.lon is None and place.lat is None:
                yield f"{path}: has no place; give {cure}"
        return
    seen: set[str] = set()
    for index, name in enumerate(matrix.ids):
        if name in seen and known(name):
            yield f"matrix.ids[{index}]: {name!r} is listed twice"
        seen.add(name)
    all_ids_known = known(matrix.ids, *seen)
    for path, place in places.items():
        own_id = getattr(place, "id", None)
        if own_id is None and known(matrix):
            yield f"{path}.id: is needed to find this place in the matrix"
        elif own_id not in seen and all_ids_known and known(own_id):
            yield f"{path}.id: {own_id!r} is not in matrix.ids"


def _is_whole(place: Place) -> bool:
    pair = (place.x, place.y) if place.lon is None and place.lat is None else (place.lon, place.lat)
    return [place.x, place.y, place.lon, place.lat].count(None) == 2 and None not in pair and known(*pair)
