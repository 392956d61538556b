"""Distance and time matrices as square DataFrames, whose index and columns are ids."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from milebound.data.errors import InputError
from milebound.data.fields import Matrix
from milebound.io.tables.frames import cells
from milebound.runtime.arrays import Floats


def matrix_frames(matrix: Matrix) -> dict[str, pd.DataFrame]:
    parts = {"distance": matrix.distance, "time": matrix.time}
    ids = list(matrix.ids)
    return {name: pd.DataFrame(list(rows), ids, ids, float) for name, rows in parts.items() if rows is not None}


def matrix_of_frames(distance: Any, time: Any) -> dict[str, Any]:
    if distance is None:
        raise InputError("time: needs a distance table beside it")
    ids, lengths = _square("distance", distance)
    if time is None:
        return matrix_fields(ids, lengths, None)
    durations = _square("time", time, ids)[1]
    for i, j in np.argwhere(np.isfinite(lengths) & ~np.isfinite(durations) & ~np.eye(len(ids), dtype=bool)):
        raise InputError(f"time, row {ids[i]!r}, column {ids[j]!r}: is empty, but distance has that arc")
    return matrix_fields(ids, lengths, durations)


def matrix_fields(ids: Sequence[str], distance: Floats, time: Floats | None) -> dict[str, Any]:
    """NaN and infinity mean no arc."""
    parts = {"distance": distance, "time": time}
    return {"ids": ids} | {
        name: np.where(np.isfinite(part), part.astype(object), np.array(None)).tolist()
        for name, part in parts.items()
        if part is not None
    }


def _square(name: str, frame: Any, order: list[str] | None = None) -> tuple[list[str], Floats]:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: must be a DataFrame with ids as its index and columns, not {type(frame).__name__}")
    if frame.shape[1] == len(frame) + 1 and isinstance(frame.index, pd.RangeIndex):  # read from CSV without index_col
        frame = frame.set_index(frame.columns[0])
    rows, columns = ([cells.as_id(label) for label in axis] for axis in (frame.index, frame.columns))
    ids = rows if order is None else order
    for noun, labels in (("row", rows), ("column", columns)):
        for label, _ in (Counter(labels) - Counter(set(labels))).items():
            raise InputError(f"{name}, {noun} {label!r}: is there twice")
        for label in sorted(set(ids) - set(labels)):
            raise InputError(f"{name}: has no {noun} {label!r}; the index and the columns must hold the same ids")
        for label in sorted(set(labels) - set(ids)):
            raise InputError(f"{name}, {noun} {label!r}: distance has no row of that id")
    values = np.empty(frame.shape)
    for position, (_, column) in enumerate(frame.items()):
        values[:, position] = _numbers(name, column, rows, columns[position])
    values = values[np.ix_(pd.Index(rows).get_indexer(pd.Index(ids)), pd.Index(columns).get_indexer(pd.Index(ids)))]
    for i, j in np.argwhere((values < 0) & ~np.eye(len(ids), dtype=bool)):
        raise InputError(f"{name}, row {ids[i]!r}, column {ids[j]!r}: is negative ({values[i, j]:g})")
    return ids, values


def _numbers(name: str, column: "pd.Series[Any]", rows: list[str], label: str) -> Floats:
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = []
    for row, cell in zip(rows, column, strict=True):
        try:
            numbers.append(cells.value("elapsed" if name == "time" else "number", cell))
        except ValueError as error:
            raise InputError(f"{name}, row {row!r}, column {label!r}: {error}") from None
    return np.array(numbers, dtype=np.float64)
