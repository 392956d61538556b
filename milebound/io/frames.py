"""Instances to and from pandas DataFrames."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import instance_class, require_instance
from milebound.data.resources.variants import stamps_of
from milebound.data.stamps import ResourceStamp, parse_stamps
from milebound.io.tables.frames import cells
from milebound.io.tables.frames.assembly import Assembly
from milebound.io.tables.frames.grids import flattened
from milebound.io.tables.frames.matrices import matrix_frames, matrix_of_frames
from milebound.io.tables.layout import COORDINATES, TableLayout, settings_of, tables_of
from milebound.io.variants import variant_of

_DTYPES = {"count": "Int64", "flag": "boolean"} | dict.fromkeys(("number", "load", "minutes", "elapsed"), "float64")
_STAMP_COLUMNS = {"name", "fingerprint"}


def to_frames(instance: Instance) -> dict[str, pd.DataFrame]:
    """The instance as tables: `settings` in one row, one for each list, and a matrix as `distance` and `time`.

    A variant also has `resources`, which names them, so that `from_frames` asks for them again.
    """
    require_instance(instance)
    settings = settings_of(type(instance))
    frames = {"settings": _frame(settings, [dict(instance)])}
    for name, table in tables_of(type(instance)).items():
        if (rows := list(_rows(instance, table))) or not table.rare:
            frames[name] = _frame(table, rows)
    if stamps := stamps_of(instance):
        frames["resources"] = pd.DataFrame([stamp.model_dump(include=_STAMP_COLUMNS) for stamp in stamps])
    return frames | (matrix_frames(instance.matrix) if instance.matrix else {})


def from_frames(frames: str | Mapping[str, Any] | None = None, /, **given: Any) -> Instance:
    """The instance that these tables describe. Start from a problem's name, or from what `to_frames` returned.

    A keyword is a table or a setting, and replaces that in `frames`:
    `from_frames("routing", depots=depots, vehicles=vans, customers=orders, distance=square, speed=2)`.
    `resources` is as for `read`.
    """
    if not isinstance(frames, str | Mapping | None):
        example = 'from_frames("routing", customers=table, ...)'
        raise InputError(f"expected a problem's name or a dict of tables, not {type(frames).__name__}; try {example}")
    first = {"problem": frames} if isinstance(frames, str) else {str(k): v for k, v in (frames or {}).items()}
    resources, stamps = given.pop("resources", None), _stamps(first.pop("resources", ()))
    parts = _spread(first) | _spread(given)
    model = instance_class(parts.get("problem"))
    matrix, distance, time = (parts.pop(name, None) for name in ("matrix", "distance", "time"))
    if matrix is not None and distance is not None:
        raise InputError("matrix: is given beside distance; remove one")
    if isinstance(matrix, pd.DataFrame):
        distance = matrix
    if distance is not None or time is not None:
        matrix = matrix_of_frames(distance, time)
    return variant_of(Assembly(model, parts).instance(matrix), resources, stamps)


def _stamps(table: object) -> tuple[ResourceStamp, ...]:
    if isinstance(table, pd.DataFrame):
        table = table.filter(items=sorted(_STAMP_COLUMNS)).astype(str).to_dict("records")
    return parse_stamps(table)


def _spread(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The parts, with each of the `settings` as one of them."""
    settings = parts.get("settings", {})
    if isinstance(settings, pd.DataFrame):
        if len(settings) != 1:
            raise InputError(f"settings: must have one row, with a column for each setting, not {len(settings)} rows")
        settings = {name: column.iloc[0] for name, column in settings.items() if name != "Unnamed: 0"}
    if not isinstance(settings, Mapping | pd.Series):
        raise InputError(f"settings: must be a DataFrame of one row or a dict, not {type(settings).__name__}")
    own = {str(name): cells.plain(value) for name, value in settings.items()}
    return own | {name: part for name, part in parts.items() if name != "settings"}


def _rows(instance: Instance, table: TableLayout) -> Iterator[dict[str, Any]]:
    if table.parent is None:
        held = getattr(instance, table.field)
        for number, record in enumerate([held] if table.single else held):
            yield flattened(record) | ({table.link: number} if table.link else {})
    else:
        for number, owner in enumerate(getattr(instance, table.parent)):
            link = {str(table.link): getattr(owner, "id", number)}
            yield from (flattened(record) | link for record in getattr(owner, table.field))


def _frame(table: TableLayout, rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = {}
    for name, column in table.columns.items():
        values = [_cell(row.get(name)) for row in rows]
        amounts = dict.fromkeys(
            key for row in rows for key in row if column.kind == "load" and key.startswith(f"{name}.")
        )
        optional = column.rare or (rows and name.rpartition(".")[2] in COORDINATES)
        unused = (
            all(value in (None, 0) for value in values) if amounts else optional and values.count(None) == len(rows)
        )
        if column.kind != "records" and not unused:
            too_large = column.kind == "count" and any((value or 0) >= 2**63 for value in values)
            columns[name] = pd.Series(values, dtype=object if too_large or {} in values else _DTYPES.get(column.kind))
        columns |= {key: pd.Series([row.get(key) for row in rows], dtype="float64") for key in amounts}
    return pd.DataFrame(columns)


def _cell(value: Any) -> Any:
    return [_cell(entry) for entry in value] if isinstance(value, tuple) else value
