"""How well the fleet would stand for orders still to come, if one courier took the job (the paper's §2 and §4.2)."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from milebound.heuristics.dispatch.bidding import Bidding, Itinerary
from milebound.heuristics.dispatch.couriers import CourierState
from milebound.runtime.arrays import Floats, Ints

_NO_ROAD = 1e6  # minutes that stand for a missing arc, so that means stay finite

_Path = tuple[list[int], list[float]]
"""Places, and the planned arrival at each."""

_Legs = tuple[Ints, Floats]
"""At each time point, the two ends of a courier's leg, and how near it is to each, as weights that sum to 1."""


class Outlook:
    """Nothing is computed until a policy asks. The fleet is the couriers who are on shift by the new order's `due`."""

    def __init__(
        self, bidding: Bidding, plans: Mapping[int, tuple[CourierState, Itinerary]], due: float, placed: Sequence[float]
    ) -> None:
        self._day, self._minutes, self._now = bidding.day, bidding.minutes, bidding.now
        self._plans, self._due, self._placed = plans, due, placed
        self._nearest: dict[int, Floats] = {}

    def responsiveness(self, courier: int, itinerary: Itinerary, eta: int) -> float:
        """M = Σ over time points and restaurants of (1 − standardised distance of the η nearest couriers) × P / 5."""
        own = self._reach(self._path(courier, itinerary))
        nearest = self._nearest_others(courier, self._fleet_reach, eta)
        mean = np.sort(np.concatenate([nearest, own[None]]), axis=0)[:eta].mean(axis=0)
        standardised = mean / np.maximum(mean.max(axis=1, keepdims=True), 1e-12)
        return float(((1 - standardised) @ self._shares).mean())

    def equity(self, courier: int, itinerary: Itinerary) -> float:
        """Minutes from the nearest courier to a restaurant: the mean over time points, and restaurants by share."""
        own = self._to_restaurants(self._legs(self._path(courier, itinerary)))
        return float((np.minimum(own, self._nearest_position(courier)) @ self._shares).mean())

    def dispersion(self, courier: int, itinerary: Itinerary) -> float:
        """Minutes between two couriers: the mean over time points and pairs."""
        others = [row for number, row in self._rows.items() if number != courier]
        if not others:
            return 0.0
        own = self._apart(self._legs(self._path(courier, itinerary)))[others].sum()
        among_others = self._pairs[others][:, others].sum() / 2
        return float((own + among_others) / (len(others) * (len(others) + 1) / 2))

    @cached_property
    def _shares(self) -> Floats:
        shares = np.array([restaurant.share for restaurant in self._day.restaurants])
        return np.asarray(shares / shares.sum()) if shares.any() else np.full(len(shares), 1 / len(shares))

    @cached_property
    def time_points(self) -> list[float]:
        """now + μ + Σ(t × P) / |R| + i σ for i from −2 to 2, with μ and σ of past orders where they are not given."""
        day, gaps = self._day, np.diff([*self._placed, self._now]) if self._placed else np.zeros(1)
        mean = gaps.mean() if day.interarrival_mean is None else day.interarrival_mean
        sd = gaps.std() if day.interarrival_sd is None else day.interarrival_sd
        prep = self._shares @ [restaurant.prep for restaurant in day.restaurants] / len(day.restaurants)
        return [float(self._now + mean + prep + i * sd) for i in range(-2, 3)]

    @cached_property
    def _rows(self) -> dict[int, int]:
        fleet = [number for number, (state, _) in self._plans.items() if state.courier.on <= self._due]
        return {number: row for row, number in enumerate(fleet or self._plans)}

    def _path(self, courier: int, itinerary: Itinerary) -> _Path:
        state = self._plans[courier][0]
        places = [state.place, *(visit.place for visit in itinerary.visits)]
        arrivals = [state.trace[-1][1] if state.trace else -np.inf, *itinerary.arrivals]
        return places, arrivals

    @cached_property
    def _standing(self) -> Ints:
        """By courier and time point, the place of its last stop, which is all there is to one with no way to go."""
        places = [self._plans[number][0].place for number in self._rows]
        return np.repeat(np.array(places)[:, None], len(self.time_points), axis=1)

    def _moving(self) -> Iterator[tuple[int, _Path]]:
        for number, row in self._rows.items():
            if (itinerary := self._plans[number][1]).visits:
                yield row, self._path(number, itinerary)

    @cached_property
    def _restaurant_minutes(self) -> Floats:
        return self._minutes[:, : len(self._day.restaurants)]

    def _reach(self, path: _Path) -> Floats:
        """By time point and restaurant, the minutes from the nearest stop between that time and `due`, or the last."""
        places, arrivals = path
        minutes = np.minimum(self._restaurant_minutes[places], _NO_ROAD)
        in_time = sum(arrival <= self._due for arrival in arrivals)
        for stop in reversed(range(in_time - 1)):
            np.minimum(minutes[stop], minutes[stop + 1], out=minutes[stop])
        firsts = (bisect_left(arrivals, time) for time in self.time_points)
        return np.asarray(minutes[[first if first < in_time else -1 for first in firsts]])

    @cached_property
    def _fleet_reach(self) -> Floats:
        minutes: Floats = np.minimum(self._restaurant_minutes[self._standing], _NO_ROAD)
        for row, path in self._moving():
            minutes[row] = self._reach(path)
        return minutes

    def _nearest_others(self, courier: int, minutes: Floats, count: int) -> Floats:
        if count not in self._nearest:
            self._nearest[count] = np.sort(minutes, axis=0)[: count + 1]
        return self._without(courier, minutes, self._nearest[count])

    def _without(self, courier: int, minutes: Floats, nearest: Floats) -> Floats:
        """The fleet's sorted `nearest` minutes with the courier's own struck out, or else the farthest."""
        if courier not in self._rows:
            return nearest
        return np.where(nearest[:-1] < minutes[self._rows[courier]], nearest[:-1], nearest[1:])

    def _legs(self, path: _Path) -> _Legs:
        """Between two stops, a courier is taken to wait at the first and to reach the second just when planned."""
        places, arrivals = path
        ends, weights = [], []
        for time in self.time_points:
            after = bisect_left(arrivals, time)
            origin, target = places[max(after - 1, 0)], places[min(after, len(places) - 1)]
            leg = self._minutes.item(origin, target)
            left = min(1.0, (arrivals[after] - time) / leg) if leg else 0.0
            ends.append((origin, target))
            weights.append((left, 1 - left))
        return np.array(ends), np.array(weights)

    @cached_property
    def _fleet_legs(self) -> _Legs:
        ends = np.stack([self._standing] * 2, axis=-1)
        weights = np.full(ends.shape, 0.5)
        for row, path in self._moving():
            ends[row], weights[row] = self._legs(path)
        return ends, weights

    def _to_restaurants(self, legs: _Legs) -> Floats:
        ends, weights = legs
        return np.asarray(np.einsum("...e,...er->...r", weights, np.minimum(self._restaurant_minutes[ends], _NO_ROAD)))

    @cached_property
    def _positions(self) -> tuple[Floats, Floats]:
        minutes = self._to_restaurants(self._fleet_legs)
        return minutes, np.sort(minutes, axis=0)[:2]

    def _nearest_position(self, courier: int) -> Floats:
        return np.asarray(self._without(courier, *self._positions).min(axis=0, initial=np.inf))

    def _apart(self, legs: _Legs) -> Floats:
        """The mean minutes over the time points from a courier on these legs to each of the fleet."""
        (ends, weights), (fleet_ends, fleet_weights) = legs, self._fleet_legs
        minutes = np.minimum(self._minutes[ends[None, :, :, None], fleet_ends[:, :, None, :]], _NO_ROAD)
        return np.asarray(np.einsum("ta,vtab,vtb->v", weights, minutes, fleet_weights) / len(ends))

    @cached_property
    def _pairs(self) -> Floats:
        ends, weights = self._fleet_legs
        pairs = np.zeros((len(ends), len(ends)))
        for time in range(ends.shape[1]):
            places, near = ends[:, time].T.ravel(), weights[:, time].T.ravel()
            minutes = np.minimum(self._minutes[places][:, places], _NO_ROAD) * near * near[:, None]
            pairs += minutes.reshape(2, len(ends), 2, len(ends)).sum(axis=(0, 2))
        np.fill_diagonal(pairs, 0)
        return pairs / len(self.time_points)
