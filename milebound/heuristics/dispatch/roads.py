"""Travel times between the places that matter now, in a table that takes in one order at a time."""

from collections.abc import Iterable

import numpy as np

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.fields import Site
from milebound.data.geometry import between_points, points_of, travel_matrices


class TravelMinutes:
    """`minutes[a, b]` is the time from place a to place b. The restaurants come first, then the couriers' starts."""

    def __init__(self, day: DispatchInstance) -> None:
        places: list[Site] = [*day.restaurants, *day.couriers]
        self._fixed = len(places)
        self._points = points_of([] if day.matrix else places)
        self._free: list[int] = []
        self._minutes_per_distance = day.detour / day.speed
        self._rows: dict[str, int] = {}
        if day.matrix:
            places += [Site(id=name) for name in day.matrix.ids]
            self._rows = {name: self._fixed + row for row, name in enumerate(day.matrix.ids)}
        _, self.minutes = travel_matrices(places, day.matrix, day.speed / day.detour)

    def add(self, site: Site, in_use: Iterable[int]) -> int:
        """The number of a new place. It may be that of an earlier order, unless that is `in_use`."""
        if self._rows:
            return self._rows[site.id]
        if not self._free:
            self._make_room(set(in_use))
        place = self._free.pop()
        self._points[place] = site.point
        row = between_points(self._points[[place]], self._points, on_earth=site.lon is not None)[0]
        self.minutes[place, :] = self.minutes[:, place] = row * self._minutes_per_distance
        return place

    def _make_room(self, in_use: set[int]) -> None:
        size, more = len(self._points), 16 + len(in_use) // 8
        free = [place for place in range(self._fixed, size) if place not in in_use]
        if len(free) < more:
            self.minutes, self._points = np.pad(self.minutes, (0, more)), np.pad(self._points, ((0, more), (0, 0)))
            free += range(size, size + more)
        self._free = free
