"""From whatever a DataFrame's cell or a node's attribute holds to a cell of plain Python."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from milebound.io.tables import cells, numbers
from milebound.io.tables.columns import Kind

_LISTS = (list, tuple, set, frozenset, np.ndarray, pd.Series, pd.Index)


def value(kind: Kind, given: Any) -> Any:
    """The value of a cell that stands alone, such as a setting."""
    return cells.value(kind, as_cell(kind, given))


def as_cell(kind: Kind, given: Any) -> Any:
    if is_absent(given):
        return None
    cell = plain(given)
    if kind == "pair":
        return numbers.pair(cell if isinstance(cell, str) else value("numbers", cell))
    if kind in ("id", "text", "label"):
        if isinstance(cell, list | set | Mapping | np.ndarray):
            raise ValueError(f"must be one value, not a {type(cell).__name__}")
        return as_id(cell)
    if isinstance(cell, str):
        cell = _unwritten(kind, cell if kind == "ids" else cell.strip())
    if kind == "windows" and isinstance(cell, _LISTS):
        return [list(map(plain, window)) if isinstance(window, _LISTS) else window for window in cell]
    if kind == "load" and isinstance(cell, Mapping):
        return {name: plain(amount) for name, amount in cell.items() if not is_absent(amount)}
    if kind in ("ids", "numbers") and not isinstance(cell, str):
        entries = sorted(cell, key=str) if isinstance(cell, set | frozenset) else cell
        return list(map(as_id if kind == "ids" else plain, entries if isinstance(cell, _LISTS) else [cell]))
    return cell


def is_absent(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or (type(cell) not in (str, int) and pd.api.types.is_scalar(cell) and bool(pd.isna(cell)))


def as_id(cell: Any) -> str:
    return ",".join(map(as_id, cell)) if isinstance(cell, tuple) else cells.read_id(plain(cell))


def plain(cell: Any) -> Any:
    if isinstance(cell, np.datetime64):
        return pd.Timestamp(cell)
    if isinstance(cell, np.timedelta64):
        return pd.Timedelta(cell)
    return cell.item() if isinstance(cell, np.generic) else cell


def _unwritten(kind: Kind, text: str) -> Any:
    """A list or a Timedelta that has been through a CSV file."""
    if kind in ("ids", "numbers", "windows"):
        return cells.unwritten(text)
    return pd.Timedelta(text) if kind == "minutes" and re.fullmatch(r"\d+ days? [\d:.]+", text) else text
