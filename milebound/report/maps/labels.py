"""Room on a map for names and route numbers, so that none covers another. Lengths are in typographic points."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from milebound.runtime.arrays import Floats

NAME_SIZE = 8
NUMBER_SIZE = 7

_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])
_ALONG_A_LEG = (0.5, 0.35, 0.2, 0.8)
_COVERED_PLACE = 30  # costs as much as this many covered samples of a line
_SAMPLE_SPACING = 3


class Labeller:
    """Places labels one by one, each where it hides least. `scale` turns the map's coordinates into points."""

    def __init__(self, places: Floats, lines: Sequence[Floats], scale: Floats) -> None:
        self._scale = scale
        self._places = places * scale
        self._lines = np.vstack([np.empty((0, 2)), *(_samples(line * scale) for line in lines)])
        self._centres, self._halves = np.empty((0, 2)), np.empty((0, 2))

    def name(self, text: str, place: Floats) -> Floats | None:
        """The offset of the name's centre from its place, or None if there is no room."""
        half = _half_size(text, NAME_SIZE)
        offsets = np.vstack([_SIDES * (half + gap / np.hypot(*_SIDES.T)[:, None]) for gap in (5, 12)])
        centres = place * self._scale + offsets
        cost = _COVERED_PLACE * _covered(centres, half + 3, self._places) + _covered(centres, half, self._lines)
        best = self._take(centres, half, cost + np.repeat([0, 12], len(_SIDES)))
        return None if best is None else offsets[best]

    def number(self, text: str, route: Floats, inner: slice) -> Floats | None:
        """A point on the route, best on its `inner` legs and far from its start, or None if there is no room."""
        half = _half_size(text, NUMBER_SIZE) + 2.5
        points = np.vstack([route[:-1] + share * np.diff(route, axis=0) for share in _ALONG_A_LEG])
        centres = points * self._scale
        outer = np.ones(len(route) - 1)
        outer[inner] = 0
        away = np.hypot(*((points - route[0]) * self._scale).T)
        cost = _COVERED_PLACE * (_covered(centres, half + 3, self._places) + 2.5 * np.tile(outer, len(_ALONG_A_LEG)))
        best = self._take(centres, half, cost + _covered(centres, half, self._lines) - 10 * away / (away.max() or 1))
        return None if best is None else points[best]

    def _take(self, centres: Floats, half: Floats, cost: Floats) -> int | None:
        clash = np.any(np.all(np.abs(centres[:, None] - self._centres) < half + self._halves, axis=2), axis=1)
        if clash.all():
            return None
        best = int(np.where(clash, np.inf, cost).argmin())
        self._centres, self._halves = np.vstack([self._centres, centres[best]]), np.vstack([self._halves, half])
        return best


def _half_size(text: str, size: float) -> Floats:
    """An estimate, since the viewer of a page chooses the font."""
    ems = sum(1.0 if unicodedata.east_asian_width(c) in "WF" or c in "MW@" else 0.66 for c in text)
    return np.array([ems * size / 2 + 1, 0.6 * size])


def _covered(centres: Floats, half: Floats, points: Floats) -> Floats:
    """How many of the points lie in each box."""
    near = points[((points > centres.min(axis=0) - half) & (points < centres.max(axis=0) + half)).all(axis=1)]
    return np.array([(np.abs(near - centre) < half).all(axis=1).sum() for centre in centres], dtype=np.float64)


def _samples(line: Floats) -> Floats:
    reached = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    steps = np.arange(0, reached[-1], _SAMPLE_SPACING)
    return np.column_stack([np.interp(steps, reached, line[:, 0]), np.interp(steps, reached, line[:, 1])])
