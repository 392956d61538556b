"""Fields that a table spreads over as many columns as it needs: a load's named amounts, and several windows.

A row holds them as `demand.kg` and `windows.2.open` until they are gathered.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from milebound.data.validation.drafts import UNKNOWN, known
from milebound.io.tables.columns import Column
from milebound.io.tables.rows import Row

_UNITS = re.compile(r"kgs?|g|t|tonnes?|tons?|lbs?|m3|cbm|ft3|l|lit(?:re|er)s?|ldm|pallets?|pcs|units|crates|boxes")
_AMOUNT = re.compile(r"(.+?)(?:[\s_]+([^\s_(\[]+)|[\s_]*[(\[]([^)\]]+)[)\]])")
_NUMBERED = re.compile(r"(\D+)([1-9]\d?)(\D*)")
_LONGEST_HEADER = 80
_ENDS = ("open", "close")


def amount_columns(
    headers: Sequence[str], loads: Sequence[Column], found: Mapping[Column, list[int]]
) -> dict[Column, list[int]]:
    """Headers such as `demand_kg`. A unit in brackets is a name only where a table has several, or other names."""
    named: list[tuple[Column, str, int]] = []
    bracketed: list[tuple[Column, str, int]] = []
    others = {at for column, places in found.items() if column.kind != "load" for at in places}
    for at, header in enumerate(headers):
        field, _, exact = header.partition(".")
        match = len(header) <= _LONGEST_HEADER and _AMOUNT.fullmatch(unicodedata.normalize("NFKC", header).casefold())
        for load in loads:
            if field == load.name and exact:
                named.append((load, exact, at))
            elif match and at not in others and (word := match[1].replace("_", " ")) in _words(load):
                is_own, is_unit = word == load.name, bool(_UNITS.fullmatch(name := match[2] or match[3]))
                if at in found.get(load, ()):
                    bracketed += [(load, name, at)] if match[3] else []
                # Beside `demand`, a `demand_forecast` or a `weight_kg` is just another column.
                elif (is_own and is_unit) if load in found else (is_own or is_unit):
                    named.append((load, name, at))
    if named or len({(load, name) for load, name, _ in bracketed}) > len({load for load, _, _ in bracketed}):
        named += bracketed
    columns: dict[Column, list[int]] = {}
    for load, name, at in sorted(named, key=lambda entry: entry[2]):
        columns.setdefault(Column(f"{load.name}.{name}", "number"), []).append(at)
    return columns


def _words(load: Column) -> tuple[str, ...]:
    return (load.name, *load.synonyms, *(("volume",) if load.name == "demand" else ()))


def window_columns(headers: Sequence[str], names: Mapping[Column, list[str]]) -> dict[Column, list[int]]:
    """Headers, in letters alone, such as `open_2` or `Window 2 Start`."""
    columns: dict[Column, list[int]] = {}
    single = [column for column in names if column.name in (*_ENDS, "window")]
    for at, header in enumerate(headers):
        if match := _NUMBERED.fullmatch(header):
            for column in (column for column in single if match[1] + match[3] in names[column]):
                prefix = f"windows.{match[2]}."
                parts = tuple(prefix + part for part in column.parts)
                own = Column(prefix + column.name, "span" if parts else column.kind, parts=parts)
                columns.setdefault(own, []).append(at)
    return columns


def gather(rows: Iterable[Row], columns: Iterable[Column]) -> list[str]:
    """Put each field's parts together, once their times are settled. Returns the faults."""
    fields = {column.name: column.kind for column in columns if column.kind == "load" or column.name == "windows"}
    faults: list[str] = []
    for row in rows if fields else ():
        spread: dict[str, dict[str, Any]] = {}
        for name in [name for name in row.values if "." in name and name.partition(".")[0] in fields]:
            field, _, part = name.partition(".")
            spread.setdefault(field, {})[part] = row.values.pop(name)
        for field, parts in spread.items():
            if not known(*parts.values()):
                row.values[field] = UNKNOWN
            elif found := list(_amounts(row, field, parts) if fields[field] == "load" else _windows(row, parts)):
                faults += found
                row.values[field] = UNKNOWN
    return faults


def _amounts(row: Row, field: str, amounts: dict[str, float]) -> Iterator[str]:
    if row.values.get(field):
        yield f"{row.name(field)}: has no name, beside {field}_{next(iter(amounts))}; name every amount, or none"
    row.values[field] = amounts


def _windows(row: Row, parts: Mapping[str, float]) -> Iterator[str]:
    """One window is `open` and `close`, unless it came as a list. Beside windows from 2 on, those are the first."""
    values = row.values
    windows: dict[str, dict[str, float]] = {}
    for name, time in parts.items():
        number, _, end = name.partition(".")
        windows.setdefault(number, {})[end] = time
    if all(number.isdigit() and number != "1" for number in windows) and values.keys() & _ENDS:
        windows = {"1": {end: values.pop(end) for end in _ENDS if end in values}} | windows
    if len(windows) == 1 and not values.keys() & {"windows", *_ENDS}:
        values.update(*windows.values())
        return
    if values.get("open") == 0 and "close" not in values:  # the default, which a full column holds in every row
        del values["open"]
    for number, window in windows.items():
        for end in (end for end in _ENDS if end not in window):
            yield f"{row.name(f'{end}_{number}')}: is empty, but each of several windows needs both ends"
    values["windows"] = [[window.get(end) for end in _ENDS] for window in windows.values()]
