"""From whatever a DataFrame's cell or a node's attribute holds to a field's plain value."""

import ast
import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from milebound.io.exchange.layout import Kind
from milebound.io.tables import numbers, times
from milebound.io.tables.cells import NO_VALUE, read_flag, read_id, read_ids

_LISTS = (list, tuple, set, frozenset, np.ndarray, pd.Series, pd.Index)


def is_absent(cell: Any) -> bool:
    return cell is None or (pd.api.types.is_scalar(cell) and bool(pd.isna(cell)))


def as_id(cell: Any) -> str:
    """7, 7.0 and "7" are one id, since pandas turns a column of integers into floats at its first gap."""
    return ",".join(map(as_id, cell)) if isinstance(cell, tuple) else read_id(plain(cell))


def value(kind: Kind, cell: Any) -> Any:
    """None for an empty cell, and a `Moment` for a time with a date or a zone. A ValueError says what is wrong."""
    if is_absent(cell):
        return None
    cell = plain(cell)
    if isinstance(cell, str) and kind != "text":
        is_name = kind in ("id", "ids")
        if not cell or (not is_name and cell.strip().lower() in ("", *NO_VALUE)):
            return None
        cell = cell if is_name else cell.strip()
    match kind:
        case "id" | "text":
            if isinstance(cell, list | set | Mapping | np.ndarray):
                raise ValueError(f"must be one value, not a {type(cell).__name__}")
            return as_id(cell)
        case "ids":
            return [as_id(entry) for entry in _entries(cell)]
        case "numbers":
            return [number(entry) for entry in _entries(cell)]
        case "number":
            return number(cell)
        case "count":
            return cell if type(cell) is int else int(count) if (count := number(cell)).is_integer() else count
        case "flag":
            return read_flag(cell)
        case "time":
            return _time(cell)
        case "duration":
            return times.elapsed(cell, False)
        case "rating":
            return cell if isinstance(cell, str) and cell.isalpha() else number(cell)
        case "records":
            return cell


def number(cell: Any) -> float:
    return numbers.number(plain(cell), False)


def plain(cell: Any) -> Any:
    if isinstance(cell, np.datetime64):
        return pd.Timestamp(cell)
    if isinstance(cell, np.timedelta64):
        return pd.Timedelta(cell)
    return cell.item() if isinstance(cell, np.generic) else cell


def _entries(cell: Any) -> list[Any]:
    if isinstance(cell, str) and cell.startswith(("[", "(")):  # a list that has been through a CSV file
        with suppress(ValueError, SyntaxError):
            cell = ast.literal_eval(cell)
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=str)
    return list(cell) if isinstance(cell, _LISTS) else read_ids(cell) if isinstance(cell, str) else [cell]


def _time(cell: Any) -> float | times.Moment:
    if isinstance(cell, str) and re.fullmatch(r"\d+ days? [\d:.]+", cell):  # as pandas writes a Timedelta
        cell = pd.Timedelta(cell)
    if isinstance(cell, dt.datetime | dt.time):
        found = times.moment(cell.replace(tzinfo=None), False)._replace(zone=cell.strftime("%z") or None)
    elif isinstance(cell, str | dt.timedelta):
        with suppress(ValueError):
            return number(cell)
        found = times.moment(cell, False)
    else:
        return number(cell)
    return found if found.date or found.zone else found.minutes
