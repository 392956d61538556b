"""The values of a parsed VRPLIB file, where a section has one value a row and a specification has one for all."""

from typing import Any

Values = dict[str, Any]


def entry(value: Any, index: int) -> Any:
    return value[index] if isinstance(value, list) else value


def entries(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def load_of(row: Any) -> Any:
    """A row's number, or its several columns as named amounts."""
    return {f"load-{n}": amount for n, amount in enumerate(row, 1)} if isinstance(row, list) else row
