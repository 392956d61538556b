"""Distance and time matrices for solvers."""

from collections.abc import Iterator, Sequence

import numpy as np

from milebound.data.fields import EARTH_RADIUS_KM, Matrix, Place, Rounding
from milebound.runtime.arrays import Floats, row_blocks


def travel_matrices(
    places: Sequence[Place], matrix: Matrix | None, speed: float, rounding: Rounding = "exact"
) -> tuple[Floats, Floats]:
    """Distances and travel times between the places: infinite where there is no arc, zero from a place to itself."""
    return travel_between(places, places, matrix, speed, rounding)


def travel_between(
    origins: Sequence[Place],
    targets: Sequence[Place],
    matrix: Matrix | None,
    speed: float,
    rounding: Rounding,
    *,
    share: bool = False,
) -> tuple[Floats, Floats]:
    """If they may `share`, times that equal the distances are the very same array."""
    distance = np.empty((len(origins), len(targets)))
    time = distance if share and speed == 1 and (matrix is None or matrix.time is None) else np.empty_like(distance)
    for block, lengths, times in travel_blocks(origins, targets, matrix, speed, rounding):
        distance[block], time[block] = lengths, times
    return distance, time


def travel_blocks(
    origins: Sequence[Place], targets: Sequence[Place], matrix: Matrix | None, speed: float, rounding: Rounding
) -> Iterator[tuple[slice, Floats, Floats]]:
    """The distances and times from a few origins at a time, which keeps the temporaries small."""
    ends = points_of(targets if matrix is None else ())
    on_earth = matrix is None and any(place.lon is not None for place in origins)
    for block in row_blocks(len(origins), len(targets)):
        if matrix is None:
            distance = between_points(points_of(origins[block]), ends, on_earth=on_earth)
            time = distance / speed
        else:
            distance = _selection(matrix, matrix.distance, origins[block], targets)
            time = distance / speed if matrix.time is None else _selection(matrix, matrix.time, origins[block], targets)
            time[np.isinf(distance)] = np.inf
        yield block, _rounded(distance, rounding), _rounded(time, rounding)


def distances_between(origins: Sequence[Place], targets: Sequence[Place], matrix: Matrix | None) -> Floats:
    return (
        _straight_lines(origins, targets) if matrix is None else _selection(matrix, matrix.distance, origins, targets)
    )


def _selection(
    matrix: Matrix, entries: Sequence[Sequence[float | None]], origins: Sequence[Place], targets: Sequence[Place]
) -> Floats:
    number = {name: index for index, name in enumerate(matrix.ids)}
    rows, columns = ([number[getattr(place, "id", "")] for place in places] for places in (origins, targets))
    part = np.array([entries[row] for row in rows], dtype=np.float64).reshape(len(rows), len(entries))[:, columns]
    part[np.isnan(part)] = np.inf
    part[np.equal.outer(rows, columns)] = 0
    return np.ascontiguousarray(part)


def _straight_lines(origins: Sequence[Place], targets: Sequence[Place]) -> Floats:
    return between_points(points_of(origins), points_of(targets), on_earth=any(p.lon is not None for p in origins))


def points_of(places: Sequence[Place]) -> Floats:
    return np.array([place.point for place in places], dtype=np.float64).reshape(-1, 2)


def between_points(origins: Floats, targets: Floats, *, on_earth: bool) -> Floats:
    (x, y), (to_x, to_y) = origins.T[:, :, None], targets.T
    if not on_earth:
        return np.asarray(np.hypot(x - to_x, y - to_y))
    lon, lat, to_lon, to_lat = map(np.radians, (x, y, to_x, to_y))
    haversine = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, np.sqrt(haversine))))


def _rounded(values: Floats, rounding: Rounding) -> Floats:
    # The nudge keeps a value such as 0.3, stored as 0.29999999999999999, from losing a whole step.
    if rounding == "round":
        return np.floor(values + 0.5 + 1e-9)
    if rounding == "trunc1":
        return np.floor(values * 10 + 1e-9) / 10
    return values
