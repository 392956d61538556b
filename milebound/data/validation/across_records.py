"""Faults that span several records of an instance. Each function yields messages that start with a field's path.

The records may be drafts, and an UNKNOWN value causes no fault.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from milebound.data.fields import Matrix, Place
from milebound.data.validation.drafts import known


def refuse(*faults: Iterable[str]) -> None:
    """Raise all faults at once, one a line."""
    if found := list(chain(*faults)):
        raise ValueError("\n".join(found))


def listed(ids: Iterable[str], noun: str | None = None, most: int | None = None) -> str:
    """The ids on one line, as in `orders 'a', 'b'`. Those beyond the first `most` are counted."""
    names = [repr(name) for name in ids]
    rest = f" and {len(names) - most} more" if most is not None and len(names) > most else ""
    return (f"{noun}{'s' if len(names) > 1 else ''} " if noun else "") + ", ".join(names[:most]) + rest


def by_path(**lists: Sequence[Any]) -> dict[str, Any]:
    """The records of the named lists, keyed by paths such as `customers[3]`."""
    return {f"{name}[{index}]": record for name, records in lists.items() for index, record in enumerate(records)}


def duplicate_ids(records: Mapping[str, Any]) -> Iterator[str]:
    first_use: dict[str, str] = {}
    for path, record in records.items():
        if isinstance(record.id, str) and first_use.setdefault(record.id, path) != path:
            yield f"{path}.id: {record.id!r} is already the id of {first_use[record.id]}"


def unknown_references(records: Mapping[str, Any], field: str, targets: Sequence[Any], kind: str) -> Iterator[str]:
    ids = {target.id for target in targets}
    if not known(targets, *ids):
        return
    for path, record in records.items():
        value = getattr(record, field)
        for reference in (value,) if isinstance(value, str) else value or ():
            if reference not in ids and known(reference):
                yield f"{path}.{field}: there is no {kind} {reference!r}"


def reversed_windows(records: Mapping[str, Any], start: str = "open", end: str = "close") -> Iterator[str]:
    for path, record in records.items():
        opens, closes = getattr(record, start), getattr(record, end)
        if closes is not None and closes < opens:
            yield f"{path}.{end}: {closes:g} is before its {start}, {opens:g}"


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
