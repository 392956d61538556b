"""Moments as minutes, which takes all rows at once, since they must share a first day and a clock."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from milebound.data.errors import InputError
from milebound.data.fields import MINUTES_A_DAY
from milebound.data.validation.drafts import UNKNOWN
from milebound.io.tables import times
from milebound.io.tables.columns import Column
from milebound.io.tables.rows import Row
from milebound.runtime.notes import note


class _TimeCell(NamedTuple):
    row: Row
    name: str
    column: Column
    moment: times.Moment


def settle_one_day(rows: Sequence[Row], columns: Sequence[Column], in_minutes: bool) -> list[str]:
    """Replace the moments in the rows, and return the faults. Without `in_minutes`, the unit of time is unknown."""
    timed = {n: c for c in columns if c.kind in ("time", "clock", "span", "windows", "date") for n in c.fields}
    of_a_cell = Column("windows", "windows")  # its times have names that no header tells
    found = [
        _TimeCell(row, name, timed.get(name, of_a_cell), value)
        for row in rows
        for name, value in row.values.items()
        if type(value) is times.Moment
    ]
    _read_excel_numbers(found, in_minutes)
    dated = [entry for entry in found if entry.moment.date and not entry.column.any_date]
    day = _commonest(dated, "date")
    for row, name, _, moment in found:
        row.values[name] = moment.since(day)
    faults = []
    for fault, entries in _faults(found, dated):
        faults.append(fault)
        for entry in entries:
            entry.row.values[entry.name] = UNKNOWN
    for name in (name for name, column in timed.items() if column.kind == "date"):
        for row in rows:
            row.values.pop(name, None)
    return faults


def settle_from_first_day(rows: Sequence[Row], any_date: Collection[str]) -> None:
    """Replace the moments with minutes from the first day's midnight. The fields `any_date` may come before it."""
    found = [(row, name, value) for row in rows for name, value in row.values.items() if type(value) is times.Moment]
    zoned = [(row, name, moment.zone) for row, name, moment in found if moment.zone]
    for (before, _, usual), (row, name, zone) in pairwise(zoned):
        if zone != usual:
            raise InputError(f"{row.name(name)}: has another time zone than {before.place}; convert all times to one")
    dates = [moment.date for _, name, moment in found if moment.date and name not in any_date]
    dates = dates or sorted(moment.date for _, _, moment in found if moment.date)[-1:]
    first = min(dates, key=lambda date: date.days_after(dates[0]), default=None)
    for row, name, moment in found:
        row.values[name] = moment.since(first)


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
        yield f"{odd[0][0].row.place}: has another date than {odd[1]}, so there are several dates; {cure}", odd[0]
    if odd := _odd_ones([entry for entry in found if entry.moment.zone], "zone"):
        yield f"{odd[0][0].row.place}: has another time zone than {odd[1]}; write all times in local time", odd[0]
    closes = [entry for entry in found if entry.name in ("close", "due")]
    if closes and all(entry.moment.date and not entry.moment.minutes for entry in closes):
        cause = "holds a date but no time of day; add it, or rename the column"
        yield f"{closes[0].row.name(closes[0].name)}: {cause}", closes


def _commonest(entries: Sequence[_TimeCell], part: str) -> Any:
    counts = Counter(getattr(entry.moment, part) for entry in entries)
    return counts.most_common(1)[0][0] if counts else None


def _odd_ones(entries: Sequence[_TimeCell], part: str) -> tuple[list[_TimeCell], str] | None:
    """The entries that depart from the commonest date or zone, and the first row that has it."""
    usual = _commonest(entries, part)
    if odd := [entry for entry in entries if getattr(entry.moment, part) != usual]:
        return odd, next(entry.row.place for entry in entries if getattr(entry.moment, part) == usual)
    return None
