"""A table's moments as minutes, which takes the whole table: it is one day, on one clock."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from milebound.data.fields import MINUTES_A_DAY
from milebound.data.validation.drafts import UNKNOWN
from milebound.io.tables import times
from milebound.io.tables.columns import Column
from milebound.runtime.notes import note


class _TimeCell(NamedTuple):
    row: int
    values: dict[str, Any]
    name: str
    column: Column
    moment: times.Moment


def settle_times(rows: Sequence[tuple[int, dict[str, Any]]], columns: Sequence[Column], in_minutes: bool) -> list[str]:
    """Replace the moments in the rows, and return the faults. Without `in_minutes`, the unit of time is unknown."""
    timed = {n: c for c in columns if c.kind in ("time", "clock", "span", "date") for n in c.parts or (c.name,)}
    found = [
        _TimeCell(number, values, name, column, values[name])
        for number, values in rows
        for name, column in timed.items()
        if values.get(name, UNKNOWN) is not UNKNOWN
    ]
    _read_excel_numbers(found, in_minutes)
    dated = [entry for entry in found if entry.moment.date and not entry.column.any_date]
    day = _commonest(dated, "date")
    for _, values, name, _, moment in found:
        days = moment.date.days_after(day) if moment.date and day else 0
        values[name] = moment.minutes + days * MINUTES_A_DAY
    faults = []
    for fault, entries in _faults(found, dated):
        faults.append(fault)
        for entry in entries:
            entry.values[entry.name] = UNKNOWN
    for name in (name for name, column in timed.items() if column.kind == "date"):
        for _, values in rows:
            values.pop(name, None)
    return faults


def _read_excel_numbers(found: list[_TimeCell], in_minutes: bool) -> None:
    """A time that has lost its format is a fraction of a day, perhaps on top of the day's number."""
    bare = [index for index, entry in enumerate(found) if entry.moment.bare]
    written = [found[index].moment.minutes for index in bare]
    if not any(value % 1 for value in written):
        return
    serials = all(map(times.is_serial, written)) and max(written) - min(written) < 2
    if not serials and not all(0 <= value < 2 for value in written):
        return
    if found[bare[0]].column.kind != "time":  # any number may be meant as it stands
        minutes = [value * MINUTES_A_DAY for value in written]
        if not serials and not (in_minutes and all(abs(value - round(value)) < 0.1 for value in minutes)):
            note("times are read as the numbers they are; if they are Excel's fractions of a day, format them as times")
            return
        note("times that are plain numbers are read as Excel's fractions of a day")
    for index, value in zip(bare, written, strict=True):
        found[index] = found[index]._replace(moment=times.of_excel(value))


def _faults(found: Sequence[_TimeCell], dated: Sequence[_TimeCell]) -> Iterator[tuple[str, list[_TimeCell]]]:
    """Each with the entries that it leaves in doubt."""
    if odd := _odd_ones(dated, "date"):
        cure = "keep one day a file, and write a time after midnight without its date, as 24:30"
        yield f"row {odd[0][0].row}: has another date than row {odd[1]}, so there are several dates; {cure}", odd[0]
    if odd := _odd_ones([entry for entry in found if entry.moment.zone], "zone"):
        yield f"row {odd[0][0].row}: has another time zone than row {odd[1]}; write all times in local time", odd[0]
    closes = [entry for entry in found if entry.name in ("close", "due")]
    if closes and all(entry.moment.date and not entry.moment.minutes for entry in closes):
        cause = "holds a date but no time of day; add it, or rename the column"
        yield f"row {closes[0].row}, {closes[0].name}: {cause}", closes


def _commonest(entries: Sequence[_TimeCell], part: str) -> Any:
    counts = Counter(getattr(entry.moment, part) for entry in entries)
    return counts.most_common(1)[0][0] if counts else None


def _odd_ones(entries: Sequence[_TimeCell], part: str) -> tuple[list[_TimeCell], int] | None:
    """The entries that depart from the commonest date or zone, and the first row that has it."""
    usual = _commonest(entries, part)
    if odd := [entry for entry in entries if getattr(entry.moment, part) != usual]:
        return odd, next(entry.row for entry in entries if getattr(entry.moment, part) == usual)
    return None
