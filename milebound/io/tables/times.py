"""Times of day, however they are written, and the dates that may come with them."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from milebound.data.fields import MINUTES_A_DAY
from milebound.io.tables.numbers import number, plain

_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_EXCEL_DATES = (20_000, 80_000)  # 1954 to 2119; as minutes, two weeks or more
_TIME = re.compile(
    r"(?:(?P<date>.*?\d.*?)[\sT,]+)??(?P<before>上午|下午)?\s*(?P<hour>\d{1,3})"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_UNTIL = re.compile(r"[-–—~]|\bto\b", re.IGNORECASE)
_AND = re.compile(r"[;|&\n；]|\b(?:and|or)\b", re.IGNORECASE)
_MINUTES = re.compile(r"([\d.,]+) ?min(?:s|utes?)?\.?", re.IGNORECASE)
_DOTTED = re.compile(r"[012]?\d\.[0-5]\d")  # 11.30 is half past eleven in much of Europe
_HALF = re.compile(r"[ap]\.?m|[上下]午", re.IGNORECASE)


class Date(NamedTuple):
    """A date such as 01/02/2024 has two readings. Which is meant never matters within one day."""

    month_first: dt.date
    day_first: dt.date

    def days_after(self, other: "Date") -> int:
        return min(((mine - theirs).days for mine, theirs in zip(self, other, strict=True)), key=abs)


class Moment(NamedTuple):
    minutes: float
    date: Date | None = None
    zone: str | None = None
    bare: bool = False  # a plain number, which is minutes or else a fraction of a day

    def since(self, day: Date | None) -> float:
        """Minutes from that day's midnight."""
        return self.minutes + (self.date.days_after(day) if self.date and day else 0) * MINUTES_A_DAY


@lru_cache(maxsize=4096, typed=True)
def moment(cell: Any, decimal_comma: bool, serials: bool = True) -> Moment:
    """With `serials`, a large number is one of Excel's dates."""
    if isinstance(cell, dt.timedelta):
        return Moment(round(cell.total_seconds()) / 60)
    if isinstance(cell, dt.datetime):
        if cell.year <= 1900:  # how Excel keeps 24:00 and later
            return Moment((cell.date() - dt.date(1899, 12, 31)).days * MINUTES_A_DAY + _since_midnight(cell.time()))
        return Moment(_since_midnight(cell.time()), Date(cell.date(), cell.date()))
    if isinstance(cell, dt.time):
        return Moment(_since_midnight(cell))
    if len(text := plain(cell)) < 80 and (match := _TIME.fullmatch(text)):
        return _written(match)
    try:
        value = number(cell, decimal_comma)
    except ValueError:
        if re.fullmatch(r"\d+[.,]\d+", text):
            raise
        raise ValueError(f"{text!r} is not a time; write it as 08:30, 8:30 AM or 2024-03-01 08:30:00") from None
    return of_excel(value) if serials and is_serial(value) else Moment(value, bare=True)


def minutes(cell: Any) -> float | Moment:
    """A number as it stands. A time stays a moment only if it has a date or a zone."""
    if isinstance(cell, dt.datetime | dt.time):
        found = moment(cell.replace(tzinfo=None), False)._replace(zone=cell.strftime("%z") or None)
    elif isinstance(cell, str | dt.timedelta):
        with suppress(ValueError):
            return number(cell, False)
        found = moment(cell, False)
    else:
        return number(cell, False)
    return found if found.date or found.zone else found.minutes


def is_serial(value: float) -> bool:
    return _EXCEL_DATES[0] <= value <= _EXCEL_DATES[1]


def of_excel(days: float) -> Moment:
    seconds = round(days * 86_400)
    return moment(_EXCEL_EPOCH + dt.timedelta(seconds=seconds), False) if is_serial(days) else Moment(seconds / 60)


def span(cell: Any, decimal_comma: bool) -> tuple[Moment, Moment]:
    """The two ends of a window such as 8:00-10:30."""
    if len(text := plain(cell)) > 160 or len(ends := _UNTIL.split(text)) != 2:
        raise ValueError(f"{str(cell)!r} is not a time window; write it as 08:00-10:30")
    first, last = (moment(end.strip(), decimal_comma, serials=False) for end in ends)
    if all(_DOTTED.fullmatch(end.strip()) for end in ends):
        raise ValueError(f"{text!r} may be times of day or plain numbers; write times with a colon, as 08:00-10:30")
    if first.bare != last.bare or bool(_HALF.search(ends[0])) != bool(_HALF.search(ends[1])):
        raise ValueError(f"{str(cell)!r} is unclear; write both ends in full, as in 1:00 PM-3:00 PM or 13:00-15:00")
    return first, last


def spans(cell: Any, decimal_comma: bool) -> list[tuple[Moment, Moment]]:
    """Windows such as `8:00-10:00; 14:00-16:00`, or a list of such texts or of pairs."""
    if isinstance(cell, list | tuple):
        if not all(isinstance(one, str) or (isinstance(one, list | tuple) and len(one) == 2) for one in cell):
            raise ValueError(f"{cell!r:.60} is not a list of windows; write it as [[480, 600], [840, 960]]")
        return [span(one, decimal_comma) if isinstance(one, str) else (_end(one[0]), _end(one[1])) for one in cell]
    texts = []
    for text in filter(None, map(str.strip, _AND.split(str(cell)))):
        pieces = text.split(",")  # a comma may also be a decimal mark, or part of a date
        texts += pieces if all(map(_UNTIL.search, pieces)) else [text]
    return [span(text.strip(), decimal_comma) for text in texts or [str(cell)]]


def _end(cell: Any) -> Moment:
    return found if isinstance(found := minutes(cell), Moment) else Moment(found)


def elapsed(cell: Any, decimal_comma: bool) -> float:
    """A number as it stands, however small or large, or a time on the clock in minutes."""
    if isinstance(cell, str) and (match := _MINUTES.fullmatch(cell)):
        return number(match[1], decimal_comma)
    if not isinstance(cell, dt.date | dt.time | dt.timedelta) and not _TIME.fullmatch(plain(cell)[:80]):
        return number(cell, decimal_comma)
    found = moment(cell, decimal_comma)
    if found.date or found.zone:
        raise ValueError(f"{str(cell)!r} has a date or a time zone; give the time since the start, as a number or H:MM")
    return found.minutes


@lru_cache(maxsize=256)
def date(cell: Any) -> Date:
    from dateutil import parser

    text = re.sub("[年月]", "-", plain(cell)).replace("日", "")
    if re.fullmatch(r"[2-7]\d{4}", text):
        text = str(_EXCEL_EPOCH + dt.timedelta(days=int(text)))
    day_first = (False, re.match(r"\d{4}", text) is None)
    start = dt.datetime(2000, 1, 1)  # in place of today, for the parts that are left out
    try:
        return Date(*(parser.parse(text, default=start, dayfirst=way, ignoretz=True).date() for way in day_first))
    except (ValueError, OverflowError):
        raise ValueError(f"{str(cell)!r} is not a date; write it as 2024-03-01") from None


def _since_midnight(time: dt.time) -> float:
    return time.hour * 60 + time.minute + round(time.second + time.microsecond / 1e6) / 60


def _written(match: re.Match[str]) -> Moment:
    if not match["date"] and (match["zone"] or "").startswith("-"):
        raise ValueError(f"{match[0]!r} is a span, not one time; a window needs two columns, or one headed window")
    hour = int(match["hour"])
    if half := match["half"] or match["before"]:
        if hour > 12:
            raise ValueError(f"{match[0]!r} is not a time: with AM or PM the hour is at most 12")
        hour = hour % 12 + (12 if half in ("p", "P", "下午") else 0)
    minutes = hour * 60 + int(match["minute"] or 0) + float((match["second"] or "0").replace(",", ".")) / 60
    zone = match["zone"] and ("+0000" if match["zone"].isalpha() else match["zone"].replace(":", "").ljust(5, "0"))
    return Moment(minutes, date(match["date"]) if match["date"] else None, zone)
