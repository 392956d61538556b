"""Faults that span several records of an instance. Each function yields messages that start with a field's path."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from milebound.data.fields import Matrix, Place


def refuse(*faults: Iterable[str]) -> None:
    """Raise all faults at once, one a line."""
    if found := list(chain(*faults)):
        raise ValueError("\n".join(found))


def listed(ids: Iterable[str], noun: str | None = None) -> str:
    """All the ids on one line, as in `orders 'a', 'b'`."""
    names = [repr(name) for name in ids]
    return (f"{noun}{'s' if len(names) > 1 else ''} " if noun else "") + ", ".join(names)


def by_path(**lists: Sequence[Any]) -> dict[str, Any]:
    """The records of the named lists, keyed by paths such as `customers[3]`."""
    return {f"{name}[{index}]": record for name, records in lists.items() for index, record in enumerate(records)}


def duplicate_ids(records: Mapping[str, Any]) -> Iterator[str]:
    first_use: dict[str, str] = {}
    for path, record in records.items():
        if record.id is not None and first_use.setdefault(record.id, path) != path:
            yield f"{path}.id: {record.id!r} is already the id of {first_use[record.id]}"


def unknown_references(records: Mapping[str, Any], field: str, targets: Sequence[Any], kind: str) -> Iterator[str]:
    known = {target.id for target in targets}
    for path, record in records.items():
        value = getattr(record, field)
        for reference in (value,) if isinstance(value, str) else value or ():
            if reference not in known:
                yield f"{path}.{field}: there is no {kind} {reference!r}"


def reversed_windows(records: Mapping[str, Any], start: str = "open", end: str = "close") -> Iterator[str]:
    for path, record in records.items():
        opens, closes = getattr(record, start), getattr(record, end)
        if closes is not None and closes < opens:
            yield f"{path}.{end}: {closes:g} is before its {start}, {opens:g}"


def geometry_faults(places: Mapping[str, Place], matrix: Matrix | None) -> Iterator[str]:
    """Every place must be in the matrix or, without one, have coordinates; all coordinates are of one kind."""
    planar = next((path for path, place in places.items() if place.x is not None), None)
    spherical = next((path for path, place in places.items() if place.lon is not None), None)
    if planar and spherical:
        yield f"{spherical}: has lon and lat, but {planar} has x and y; use one kind throughout"
    if matrix is None:
        for path, place in places.items():
            if place.point is None:
                yield f"{path}: has no place; give x and y, lon and lat, or a matrix"
        return
    seen: set[str] = set()
    for index, name in enumerate(matrix.ids):
        if name in seen:
            yield f"matrix.ids[{index}]: {name!r} is listed twice"
        seen.add(name)
    for path, place in places.items():
        own_id = getattr(place, "id", None)
        if own_id is None:
            yield f"{path}.id: is needed to find this place in the matrix"
        elif own_id not in seen:
            yield f"{path}.id: {own_id!r} is not in matrix.ids"
