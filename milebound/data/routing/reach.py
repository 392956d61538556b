"""For the diagnosis: limits on when, how far and how long any route that serves a place can be."""

import math
from collections.abc import Callable

import numpy as np

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_between, travel_matrices
from milebound.data.routing.instance import Customer, RoutingInstance, ShipmentEnd, VehicleType
from milebound.data.time_limits import rounding_share
from milebound.runtime.arrays import Bools, Floats

# Sums taken in another order than the checker's may differ in their last digits.
_NOISE = 1e-12
# A finite stand-in for "no limit" lets a missing arc still come out as infinite.
_NEVER = 1e300
_DISTANCE, _TIME = range(2)


def beyond(value: Floats | float, limit: Floats | float) -> Bools:
    return np.asarray(value * (1 - _NOISE * np.sign(value)) > limit + 1e-9)


class Reach:
    """Arrays follow `instance.places`. The break is left out, since it only ever delays.

    With `detours` a way may lead through other stops, and a test that fails is a proof. Without, it is the direct leg,
    which needs no distances between the stops, and only tells which places are worth that effort.
    """

    def __init__(self, instance: RoutingInstance, detours: bool) -> None:
        places, depots = instance.places, instance.depots
        roads = (instance.matrix, instance.speed, instance.rounding)
        self._depots, self._number = depots, {depot.id: number for number, depot in enumerate(depots)}
        self.pickups = np.arange(len(depots) + len(instance.customers), len(places), 2)
        self._legs = travel_matrices(places, *roads) if detours else None
        self._outward = self._legs or travel_between(depots, places, *roads)
        self._homeward = self._legs or travel_between(places, depots, *roads)
        self._carrying = self._shortest_carrying(instance)

        stops: list[Customer | ShipmentEnd] = [*instance.customers]
        stops += (end for shipment in instance.shipments for end in (shipment.pickup, shipment.dropoff))
        self._windows = {i: c.windows for i, c in enumerate(instance.customers, len(depots)) if c.windows}
        rows = [(-math.inf, math.inf, 0.0, -math.inf)] * len(depots)
        for stop in stops:
            release = stop.release if isinstance(stop, Customer) and stop.release else -math.inf
            rows.append((stop.open, _limit(stop.close), stop.service, release))
        self._open, self._close, self._service, self._release = np.array(rows, dtype=np.float64).T.copy()
        for place, windows in self._windows.items():
            self._open[place], self._close[place] = min(windows)[0], max(close for _, close in windows) + TOLERANCE
        self._known: dict[tuple[object, ...], Floats] = {}

    def failures(self, kind: VehicleType) -> list[Bools]:
        """Where there is no way, no arrival in time, no end in time, and a fault of release, distance and duration."""
        start = self._number[kind.depot]
        end = self._number[kind.end or kind.depot] if kind.returns else None
        reload = start if kind.reloads else None
        departure = max(self._depots[start].open, -math.inf if kind.open is None else kind.open)
        deadline = min(_limit(kind.close), math.inf if end is None else _limit(self._depots[end].close))
        earliest, latest = (
            self._once(self._forward, start, departure),
            self._once(self._backward, end, deadline, reload),
        )
        stranded = np.isneginf(latest) | beyond(earliest, latest)
        unreleased = too_far = too_long = np.zeros(len(earliest), dtype=np.bool_)
        if (held := np.isfinite(self._release)).any():
            released = earliest.copy()
            released[held] = self._release[held] + self._once(self._way, _TIME, start, False, None)[held]
            unreleased = beyond(self._in_windows(released), latest)
        if kind.max_distance is not None:
            too_far = beyond(self._round_trip(_DISTANCE, start, end, reload), _limit(kind.max_distance))
        if kind.max_duration is not None:
            # The checker reads a duration off its clock, so the rounding is that of the time of day.
            moments = np.r_[departure, self._open, self._release, kind.break_.open if kind.break_ else 0]
            clock = np.abs(moments[np.isfinite(moments)]).max() + kind.max_duration
            longest = _limit(kind.max_duration) + rounding_share(2 * len(earliest)) * clock
            too_long = beyond(self._round_trip(_TIME, start, end, reload), longest)
        return [np.isinf(earliest), beyond(earliest, self._close), stranded, unreleased, too_far, too_long]

    def _once(self, method: Callable[..., Floats], *arguments: object) -> Floats:
        """Many types share their depots and shifts. A `cache` would tie the matrices into a circle of references."""
        if (key := (method.__name__, *arguments)) not in self._known:
            self._known[key] = method(*arguments)
        return self._known[key]

    def _forward(self, depot: int, departure: float) -> Floats:
        """The first start of service. A reload cannot hasten it, since the route was at that depot before."""
        legs = self._legs and self._legs[_TIME]
        first = departure + self._outward[_TIME][depot]
        start = self._in_windows(self._soonest(first, legs, self._service, self._open, self._close, None))
        pickups, drop_offs = self.pickups, self.pickups + 1
        carried = start[pickups] + self._service[pickups] + self._carrying[_TIME]
        start[drop_offs] = np.maximum(start[drop_offs], carried)
        return start

    def _backward(self, end: int | None, deadline: float, reload: int | None) -> Floats:
        """The last start of service from which the route can still end in time: the same, with the clock reversed."""
        legs, service = self._legs and self._legs[_TIME].T, self._service
        first = -min(deadline, _NEVER) + (0 * service if end is None else self._homeward[_TIME][:, end])
        ends = -self._soonest(first, legs, service, -self._close - service, -self._open - service, reload)
        return np.asarray(ends - service)

    def _way(self, measure: int, depot: int, homeward: bool, reload: int | None) -> Floats:
        """The least distance, or time without waiting, from the depot to each place or back."""
        legs = self._legs and (self._legs[measure].T if homeward else self._legs[measure])
        first = self._homeward[measure][:, depot] if homeward else self._outward[measure][depot]
        always = np.full(len(first), np.inf)
        return self._soonest(first, legs, self._service * (measure == _TIME), -always, always, reload)

    def _round_trip(self, measure: int, start: int, end: int | None, reload: int | None) -> Floats:
        service = self._service * (measure == _TIME)
        there = self._once(self._way, measure, start, False, None) + service
        back = 0 * service if end is None else self._once(self._way, measure, end, True, reload)
        pickups, drop_offs = self.pickups, self.pickups + 1
        there[drop_offs] = np.maximum(there[drop_offs], there[pickups] + self._carrying[measure] + service[drop_offs])
        return np.asarray(there + back)

    def _soonest(
        self, arrival: Floats, legs: Floats | None, service: Floats, opens: Floats, closes: Floats, reload: int | None
    ) -> Floats:
        """Dijkstra's algorithm with waiting, by way of stops whose windows are met and of the depot for a `reload`."""
        start: Floats = np.maximum(arrival, opens)
        if legs is None:
            return start
        settled = np.zeros(len(start))  # infinite once settled, which hides a place from argmin
        settled[[depot for depot in range(len(self._depots)) if depot != reload]] = np.inf
        for _ in range(len(start)):
            here = np.argmin(start + settled)
            if start[here] + settled[here] == np.inf:
                break
            settled[here] = np.inf
            if not beyond(start[here], closes[here]):
                np.minimum(start, np.maximum(start[here] + service[here] + legs[here], opens), out=start)
        return start

    def _in_windows(self, start: Floats) -> Floats:
        """Moves each start that falls between two windows on to the next."""
        for place, windows in self._windows.items():
            ahead = [opens for opens, close in windows if not beyond(start[place], close + TOLERANCE)]
            start[place] = max(start[place], min(ahead, default=-math.inf))
        return start

    def _shortest_carrying(self, instance: RoutingInstance) -> Floats:
        """[measure, shipment]: no way from a pickup to its drop-off is shorter."""
        shortest = np.zeros((2, len(self.pickups)))
        if self._legs is None:
            measure = LegMeasure(instance.matrix, instance.speed, instance.rounding)
            for number, shipment in enumerate(instance.shipments):
                shortest[:, number] = measure.leg(shipment.pickup, shipment.dropoff) or np.inf
            return shortest
        is_metric = instance.matrix is None and instance.rounding == "exact"
        for number, pickup in enumerate(self.pickups):
            others = np.ones(len(self._legs[_TIME]), dtype=np.bool_)
            others[: len(self._depots)] = others[pickup : pickup + 2] = False
            for row, legs in enumerate(self._legs):
                direct = legs[pickup, pickup + 1]
                # A detour has at least a first and a last leg. Between points, it can gain only by rounding errors.
                detour = legs[pickup, others].min(initial=np.inf) + legs[others, pickup + 1].min(initial=np.inf)
                shortest[row, number] = direct * (1 - 1e-7) if is_metric else min(direct, detour)
        return shortest


def _limit(value: float | None) -> float:
    return math.inf if value is None else value + TOLERANCE
