"""Where places go on a map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from milebound.data.fields import Matrix, Place
from milebound.data.geometry import travel_matrices
from milebound.runtime.arrays import Floats


@dataclass(frozen=True)
class Layout:
    """One point a place. `aspect` is the length of a unit northwards over that of a unit eastwards."""

    points: Floats
    kind: Literal["plane", "globe", "schematic"]
    aspect: float = 1.0


def lay_out(places: Sequence[Place], matrix: Matrix | None) -> Layout:
    if any(place.point is None for place in places):
        distance, _ = travel_matrices(places, matrix, speed=1)
        return Layout(_scaled(distance), "schematic")
    points = np.array([place.point for place in places], dtype=np.float64).reshape(-1, 2)
    if all(place.lon is None for place in places):
        return Layout(points, "plane")
    points[:, 0] = _unwrapped(points[:, 0])
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return Layout(points, "globe", 1 / max(math.cos(math.radians(middle)), 0.01))


def _unwrapped(longitudes: Floats) -> Floats:
    """Cut the globe in the widest stretch without a place, so that neighbours across the date line stay neighbours."""
    ordered = np.sort(longitudes)
    stretches = np.diff(ordered, prepend=ordered[-1] - 360)
    western_edge = ordered[stretches.argmax()]
    return np.where(longitudes < western_edge, longitudes + 360, longitudes)


def _scaled(distance: Floats) -> Floats:
    """Points about as far apart as the shortest roads between them, by classical multidimensional scaling."""
    from scipy.linalg import eigh
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    count = len(distance)
    if count < 2:
        return np.zeros((count, 2))
    apart = shortest_path(csgraph_from_dense(distance, null_value=np.inf), directed=False)
    unconnected = np.isinf(apart)
    apart[unconnected] = 1.5 * apart[~unconnected].max() or 1.0
    squares = apart**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=(count - 2, count - 1))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])
