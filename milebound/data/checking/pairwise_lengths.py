"""The checkers' own lengths between many places at once, apart from the matrices that solvers use."""

from collections.abc import Sequence

import numpy as np

from milebound.data.fields import EARTH_RADIUS_KM, Place
from milebound.runtime.arrays import Floats


def straight_lengths(origins: Sequence[Place], targets: Sequence[Place]) -> Floats:
    """[origin, target]. A large instance has millions of pairs, too many to measure one by one."""
    from scipy.spatial.distance import cdist

    if origins[0].lon is None:
        return np.asarray(cdist([place.point for place in origins], [place.point for place in targets]))
    chords = cdist(_on_unit_sphere(origins), _on_unit_sphere(targets))
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1, chords / 2)))


def _on_unit_sphere(places: Sequence[Place]) -> Floats:
    lon, lat = np.radians(np.array([place.point for place in places])).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
