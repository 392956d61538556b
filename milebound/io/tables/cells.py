"""One cell as the value of its column. A ValueError says what is wrong with it."""

import ast
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from milebound.io.tables import numbers, times
from milebound.io.tables.columns import Column, Kind

NO_VALUE = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "是"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0", "否"), False)


def values(column: Column, cell: Any, decimal_comma: bool) -> dict[str, Any]:
    """By column name, with a pair spread over its parts."""
    if (found := value(column.kind, cell, decimal_comma)) is not None:
        if column.kind == "windows":
            return _window_values(column, found, listed=not isinstance(cell, str))
        return dict(zip(column.parts, found, strict=True)) if column.parts else {column.name: found}
    if cell is not None and (column.required or column.kind == "pair"):
        raise ValueError("is empty" if cell == "" else f"needs a value, not {cell!r}")
    return {}


def _window_values(column: Column, windows: list[tuple[Any, Any]], listed: bool) -> dict[str, Any]:
    """Each time has a name of its own, until `spread` gathers them."""
    if column.parts and len(windows) == 1:
        return dict(zip(column.parts, windows[0], strict=True))
    found: dict[str, Any] = {"windows": ()} if listed else {}
    for number, (first, last) in enumerate(windows):
        found |= {f"windows.#{number}.open": first, f"windows.#{number}.close": last}
    return found


def value(kind: Kind, cell: Any, decimal_comma: bool = False) -> Any:
    """None for an empty cell. Times of day are left as moments, for `days` to settle."""
    if cell is None or (isinstance(cell, str) and _is_empty(kind, cell)):
        return None
    match kind:
        case "number":
            return numbers.number(cell, decimal_comma)
        case "load":
            if isinstance(cell, Mapping):
                return {name: numbers.number(amount, decimal_comma) for name, amount in cell.items()}
            return numbers.number(cell, decimal_comma)
        case "windows":
            return times.spans(unwritten(cell), decimal_comma)
        case "id" | "text" | "label":
            return read_id(cell)
        case "ids" | "labels":
            return [read_id(entry) for entry in _entries(cell)]
        case "numbers":
            return [numbers.number(entry, decimal_comma) for entry in _entries(cell)]
        case "count":
            count = cell if type(cell) is int else numbers.number(cell, decimal_comma)
            return int(count) if count % 1 == 0 else count
        case "rating" | "grade":
            if isinstance(cell, str) and cell.isalpha():
                return cell.lower() if kind == "rating" else cell
            return numbers.number(cell, decimal_comma)
        case "flag":
            return read_flag(cell)
        case "pair":
            return cell if isinstance(cell, tuple) else numbers.pair(cell)
        case "minutes":
            return times.minutes(cell)
        case "time":
            return times.moment(cell, decimal_comma)
        case "clock":
            return times.moment(cell, decimal_comma, serials=False)
        case "elapsed":
            return times.elapsed(cell, decimal_comma)
        case "span":
            return times.span(cell, decimal_comma)
        case "date":
            return times.Moment(0, times.date(cell))
        case "records":
            return cell


def _is_empty(kind: Kind, text: str) -> bool:
    """A customer may be called NA."""
    return kind != "text" and (not text or (kind not in ("id", "ids") and text.lower() in NO_VALUE))


def unwritten(cell: Any) -> Any:
    """A list that has been through a CSV file. Any other cell stays as it is."""
    if isinstance(cell, str) and cell.startswith(("[", "(")):
        with suppress(ValueError, SyntaxError, TypeError):
            return ast.literal_eval(cell)
    return cell


def _entries(cell: Any) -> list[Any]:
    cell = unwritten(cell)
    return list(cell) if isinstance(cell, list | tuple) else _split(cell) if isinstance(cell, str) else [cell]


def read_id(cell: Any) -> str:
    """7, 7.0 and "7" are one id, since pandas turns a column of integers into floats at its first gap."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def read_flag(cell: Any) -> bool:
    if (flag := _FLAGS.get(numbers.plain(read_id(cell)).casefold())) is None:
        raise ValueError(f"{str(cell)!r} is neither true nor false; write true or false, yes or no, or 1 or 0")
    return flag


def _split(text: str) -> list[str]:
    """Spaces do not separate ids, since an id may hold them."""
    if names := [name for part in re.split("[;,|\n，；、]", text) if (name := part.strip())]:
        return names
    raise ValueError(f"{text!r} lists no id")
