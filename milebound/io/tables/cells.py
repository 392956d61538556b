"""One cell as the value of its column. A ValueError says what is wrong with it."""

import re
from typing import Any

from milebound.io.tables import numbers, times
from milebound.io.tables.columns import Column

NO_VALUE = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "是"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0", "否"), False)


def values(column: Column, cell: Any, decimal_comma: bool) -> dict[str, Any]:
    """By column name, with a pair spread over its parts. Times of day are left as moments."""
    if cell == "" or (column.kind not in ("id", "ids") and isinstance(cell, str) and cell.lower() in NO_VALUE):
        if column.required or column.kind == "pair":
            raise ValueError("is empty" if cell == "" else f"needs a value, not {cell!r}")
        return {}
    if column.kind == "pair":
        return dict(zip(column.parts, numbers.pair(cell), strict=True))
    if column.kind == "span":
        return dict(zip(column.parts, times.span(cell, decimal_comma), strict=True))
    return {column.name: _value(column, cell, decimal_comma)}


def _value(column: Column, cell: Any, decimal_comma: bool) -> Any:
    match column.kind:
        case "id":
            return read_id(cell)
        case "ids":
            return read_ids(read_id(cell))
        case "time":
            return times.moment(cell, decimal_comma)
        case "clock":
            return times.moment(cell, decimal_comma, serials=False)
        case "elapsed":
            return times.elapsed(cell, decimal_comma)
        case "date":
            return times.Moment(0, times.date(cell))
        case "flag":
            return read_flag(cell)
        case "rating" if isinstance(cell, str) and cell.isalpha():
            return cell.lower()
        case "count":
            return int(count) if (count := numbers.number(cell, decimal_comma)).is_integer() else count
    return numbers.number(cell, decimal_comma)


def read_id(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def read_flag(cell: Any) -> bool:
    if (flag := _FLAGS.get(numbers.plain(read_id(cell)).casefold())) is None:
        raise ValueError(f"{str(cell)!r} is neither true nor false; write true or false, yes or no, or 1 or 0")
    return flag


def read_ids(text: str) -> list[str]:
    """Spaces do not separate ids, since an id may hold them."""
    if names := [name for part in re.split("[;,|\n，；、]", text) if (name := part.strip())]:
        return names
    raise ValueError(f"{text!r} lists no id")
