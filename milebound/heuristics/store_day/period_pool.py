"""The routings found for one period, among which the staffing model chooses."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.data.store_day.periods import Period, Trip, TypedTrips


@dataclass
class PeriodPool:
    """A period, its shortest routes and their bound, and every routing found for it."""

    period: Period
    board: Scoreboard
    routings: dict[frozenset[tuple[str, ...]], list[Trip]] = field(default_factory=dict)

    def add(self, tours: Sequence[Tour] | None) -> None:
        orders = self.period.orders
        if tours and self.board.network.cost(own := [Tour(0, tour.nodes) for tour in tours]) < math.inf:
            self.board.offer(own, "search")
            self.add_trips([self.period.trip([orders[node].id for node in tour.nodes]) for tour in tours])

    def add_trips(self, trips: list[Trip]) -> None:
        self.routings[frozenset(trip.stops for trip in trips)] = trips

    def is_ideal(self, typed: TypedTrips, drivers: Sequence[int]) -> bool:
        """Whether the period has its shortest routes at the least pay, with drivers to spare."""
        day, start = self.period.day, self.period.start
        own = [(w, trip) for w, trip in typed if trip.start == start]
        out = Counter(w for w, trip in typed if trip.start <= start and not trip.is_back_by(start))
        least_pay = min(kind.pay_per_order for kind in day.workforce)
        cheapest = all(day.workforce[w].pay_per_order == least_pay and out[w] < drivers[w] for w, _ in own)
        shortest = day.cost_per_km * sum(trip.distance for _, trip in own) <= self.board.cost * (1 + 1e-9)
        return bool(own) and cheapest and shortest
