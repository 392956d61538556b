"""The checkers' own measure of one leg, in plain Python, apart from the matrices that solvers use."""

import math
from collections.abc import Sequence
from itertools import pairwise

from milebound.data.fields import EARTH_RADIUS_KM, Matrix, Place, Rounding


class LegMeasure:
    def __init__(self, matrix: Matrix | None, speed: float, rounding: Rounding = "exact") -> None:
        self._matrix = matrix
        self._row = {name: row for row, name in enumerate(matrix.ids)} if matrix else {}
        self._speed = speed
        self._rounding = rounding

    def leg(self, origin: Place, target: Place) -> tuple[float, float] | None:
        """Distance and travel time, or None where the matrix has no arc."""
        if self._matrix is None:
            distance = _straight_line(origin, target)
            return self._rounded(distance), self._rounded(distance / self._speed)
        i, j = (self._row[getattr(place, "id", "")] for place in (origin, target))
        if i == j:
            return 0.0, 0.0
        road = self._matrix.distance[i][j]
        if road is None:
            return None
        stated_time = self._matrix.time[i][j] if self._matrix.time else None
        return self._rounded(road), self._rounded(road / self._speed if stated_time is None else stated_time)

    def legs(self, path: Sequence[Place], name: str, violations: list[str]) -> list[tuple[float, float]] | None:
        """All legs of the route of that name, or None after adding each missing arc to the `violations`."""
        legs = []
        for origin, target in pairwise(path):
            if (leg := self.leg(origin, target)) is None:
                start, end = (getattr(place, "id", "") for place in (origin, target))
                violations.append(f"{name} goes from {start!r} to {end!r}, but there is no such arc")
            else:
                legs.append(leg)
        return legs if len(legs) == len(path) - 1 else None

    def _rounded(self, value: float) -> float:
        # The nudge keeps a value such as 0.3, stored as 0.29999999999999999, from losing a whole step.
        if self._rounding == "round":
            return float(math.floor(value + 0.5 + 1e-9))
        if self._rounding == "trunc1":
            return math.floor(value * 10 + 1e-9) / 10
        return value


def _straight_line(origin: Place, target: Place) -> float:
    a, b = origin.point, target.point
    assert a is not None and b is not None, "validation gives every place coordinates where there is no matrix"
    if origin.lon is None:
        return math.dist(a, b)
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    haversine = (
        math.sin((lat_b - lat_a) / 2) ** 2 + math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
