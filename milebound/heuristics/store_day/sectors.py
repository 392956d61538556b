"""Shortening a staffed day's trips a few hundred orders at a time.

A sector's trips share a period, a type and the period for which they are back. Its new trips keep all three, and are
no more in number and no more often late, so the staffing stays legal and costs no more. What the search learns about a
sector bounds nothing: an order may be better served from another sector.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from milebound.data.network import Tour
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.data.store_day.periods import Period, Trip, TypedTrips
from milebound.heuristics.store_day.crews import Crew, at_speed, with_crews
from milebound.runtime.deadlines import Deadline
from milebound.runtime.parts import share_out

_SECTOR_ORDERS = 200
_MOST_SEARCHED = 1000  # orders; only a single trip can make a sector so large

_Search = Callable[[Scoreboard, Deadline], object]


class _Sector(NamedTuple):
    period: Period
    crew: Crew
    trips: list[Trip]


def improved(
    day_periods: Sequence[Period], typed: TypedTrips, search: _Search, deadline: Deadline, workers: int, turn: int
) -> TypedTrips:
    """The typed trips after one search of each sector. The periods' orders are lined up; the borders move each turn."""
    by_start = defaultdict(list)
    for w, trip in typed:
        by_start[trip.start].append((w, trip))
    starts = [period.start for period in day_periods]
    sectors = [sector for period in day_periods for sector in _sectors(period, by_start[period.start], starts, turn)]

    def improve(sector: _Sector, until: Deadline) -> list[Trip]:
        skipped = until.passed or len(sector.period.orders) > _MOST_SEARCHED
        return sector.trips if skipped else _searched(sector, search, until)

    found = share_out(improve, sectors, [len(sector.period.orders) for sector in sectors], deadline, workers)
    return [(sector.crew.kind, trip) for sector, trips in zip(sectors, found, strict=True) for trip in trips]


def _sectors(period: Period, typed: TypedTrips, starts: Sequence[float], turn: int) -> Iterator[_Sector]:
    rank = {order.id: index for index, order in enumerate(period.orders)}
    later = [start for start in starts if start > period.start]
    alike = defaultdict(list)
    for w, trip in sorted(typed, key=lambda pair: rank[pair[1].stops[0]]):
        alike[w, next((start for start in later if trip.is_back_by(start)), math.inf)].append(trip)
    for (w, back_by), trips in alike.items():
        groups, passed = defaultdict(list), turn % 2 * _SECTOR_ORDERS // 2
        for trip in trips:
            groups[passed // _SECTOR_ORDERS].append(trip)
            passed += len(trip.stops)
        for group in groups.values():
            orders = tuple(period.orders[rank[stop]] for trip in group for stop in trip.stops)
            yield _Sector(Period(period.day, period.start, orders), Crew(w, len(group), back_by), group)


def _searched(sector: _Sector, search: _Search, deadline: Deadline) -> list[Trip]:
    period, crew, trips = sector
    period = Period(period.day, period.start, period.orders)  # a copy, whose routing instance is not kept for the turn
    day, speed = period.day, period.day.workforce[crew.kind].speed
    late = sum(trip.late[crew.kind] for trip in trips)
    network = with_crews(to_network(period.routing), day, [crew])
    node = {order.id: index for index, order in enumerate(period.orders)}
    tours = [Tour(0, tuple(node[stop] for stop in trip.stops)) for trip in trips]
    if speed < day.speed and (punctual := at_speed(network, day, speed)).cost(tours) < math.inf:
        network = punctual
    board = Scoreboard(network)
    board.offer(tours, "start")
    search(board, deadline)
    found = [period.trip([period.orders[index].id for index in tour.nodes]) for tour in board.tours or tours]
    shorter = sum(trip.distance for trip in found) < sum(trip.distance for trip in trips)
    return found if shorter and sum(trip.late[crew.kind] for trip in found) <= late else trips
