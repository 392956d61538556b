"""Distance and time matrices for solvers."""

from collections.abc import Sequence

import numpy as np

from milebound.data.arrays import Floats
from milebound.data.fields import EARTH_RADIUS_KM, Matrix, Place, Rounding


def travel_matrices(
    places: Sequence[Place], matrix: Matrix | None, speed: float, rounding: Rounding = "exact"
) -> tuple[Floats, Floats]:
    """Distances and travel times between the places: infinite where there is no arc, zero from a place to itself."""
    if matrix is None:
        distance = _straight_lines(places)
        time = distance / speed
    else:
        row = {name: index for index, name in enumerate(matrix.ids)}
        rows = [row[getattr(place, "id", "")] for place in places]
        distance = _selection(matrix.distance, rows)
        time = distance / speed if matrix.time is None else _selection(matrix.time, rows)
        time[np.isinf(distance)] = np.inf
    return _rounded(distance, rounding), _rounded(time, rounding)


def _selection(entries: Sequence[Sequence[float | None]], rows: list[int]) -> Floats:
    full = np.array(entries, dtype=np.float64).reshape(len(entries), len(entries))
    full[np.isnan(full)] = np.inf
    np.fill_diagonal(full, 0)
    return full[np.ix_(rows, rows)]


def _straight_lines(places: Sequence[Place]) -> Floats:
    x, y = np.array([place.point for place in places], dtype=np.float64).reshape(-1, 2).T
    if all(place.lon is None for place in places):
        return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))
    lon, lat = np.radians(x), np.radians(y)
    across = np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2 + across
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, np.sqrt(haversine))))


def _rounded(values: Floats, rounding: Rounding) -> Floats:
    # The nudge keeps a value such as 0.3, stored as 0.29999999999999999, from losing a whole step.
    if rounding == "round":
        return np.floor(values + 0.5 + 1e-9)
    if rounding == "trunc1":
        return np.floor(values * 10 + 1e-9) / 10
    return values
