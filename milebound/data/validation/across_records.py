"""Faults that span several records of an instance. Each function yields messages that start with a field's path.

The records may be drafts, and an UNKNOWN value causes no fault.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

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
