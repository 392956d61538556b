"""The stops, and every way in which a type of vehicle can get from one to the next.

Node 0 is a type's own depot where a route begins, and its end where the route ends. The customers follow from 1, and
then each shipment's pickup and drop-off. Times count from the first departure, and every limit includes the tolerance.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_matrices
from milebound.data.routing.instance import Customer, RoutingInstance, Shipment
from milebound.data.routing.loads import amount, capacity_in
from milebound.data.routing.rules.schedule import departures
from milebound.data.routing.rules.visits import DROP_OFF, Visit, Visits
from milebound.data.time_limits import rounding_share
from milebound.models.routing.graph import DEPOT, earliest_starts
from milebound.runtime.arrays import Bools, Floats

WAYS = {
    "direct": (),
    "break": ("break",),
    "reload": ("reload",),
    "break_reload": ("break", "reload"),
    "reload_break": ("reload", "break"),
}
"""What a vehicle may do between two stops."""

_Key = TypeVar("_Key", bound=Hashable)


class Arc(NamedTuple):
    """The times include the break and the reload, if the way has them."""

    k: int
    i: int
    j: int
    way: str
    length: float
    busy: float  # from the start of service at i to the arrival at j, without waiting
    outbound: float  # the part of that after the release of j's trip, if the arc begins one
    arrival: float  # j is reached no earlier
    latest: float  # service at i starts no later
    release_by: float  # the trip that the arc begins is released no later
    unrested_by: float  # if the route ends by this arc and has had no break, service at i starts no later

    @property
    def index(self) -> tuple[int, int, int, str]:  # type: ignore[override]
        return self.k, self.i, self.j, self.way

    @property
    def rests(self) -> bool:
        return "break" in WAYS[self.way]

    @property
    def reloads(self) -> bool:
        return "reload" in WAYS[self.way]

    @property
    def begins_trip(self) -> bool:
        return self.i == DEPOT or self.reloads

    @property
    def within_trip(self) -> bool:
        return self.j != DEPOT and not self.begins_trip


class Times(NamedTuple):
    """Of the start of service at one stop."""

    earliest: float
    latest: float
    release: float
    windows: list[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Graph:
    """`times` has the stops that some arc touches."""

    instance: RoutingInstance
    visit: dict[int, Visit]
    arcs: list[Arc]
    times: dict[int, Times]
    max_duration: list[float]
    limits: Floats  # every closing time of the instance
    span: float = math.inf  # no route need end later; infinite in a model without times

    @property
    def timed(self) -> bool:
        return self.span < math.inf

    def job(self, i: int) -> Customer | Shipment:
        job = self.visit[i].job
        assert job is not None
        return job

    def counts_duration(self, k: int) -> bool:
        return self.max_duration[k] < math.inf or self.instance.vehicles[k].cost_per_time > 0

    @cached_property
    def entering(self) -> dict[int, list[Arc]]:
        return grouped(self.arcs, lambda arc: arc.j)

    @cached_property
    def leaving(self) -> dict[int, list[Arc]]:
        return grouped(self.arcs, lambda arc: arc.i)

    @cached_property
    def parallel(self) -> dict[tuple[int, int], list[Arc]]:
        """The arcs from each node to each other node."""
        return grouped(self.arcs, lambda arc: (arc.i, arc.j))

    @cached_property
    def between(self) -> dict[tuple[int, int], list[Arc]]:
        """The same without the depot."""
        return {pair: arcs for pair, arcs in self.parallel.items() if DEPOT not in pair}


def grouped(arcs: Iterable[Arc], key: Callable[[Arc], _Key]) -> dict[_Key, list[Arc]]:
    groups = defaultdict(list)
    for arc in arcs:
        groups[key(arc)].append(arc)
    return groups


def moved(visit: Visit, dimension: str | None) -> tuple[float, float]:
    """What a stop is brought from the depot, and what it adds to the goods taken on the way."""
    if isinstance(visit.job, Customer):
        return amount(visit.job.demand, dimension), amount(visit.job.collect, dimension)
    shipped = amount(visit.job.demand, dimension) if visit.job else 0.0
    return 0.0, -shipped if visit.kind == DROP_OFF else shipped


class Layer(NamedTuple):
    """One type's arcs of one way, as [i, j] matrices."""

    k: int
    way: str
    usable: Bools
    values: tuple[Floats, ...]  # the numbers of an `Arc`, in order
    earliest: Floats  # [i]


class GraphBuilder:
    def __init__(self, instance: RoutingInstance) -> None:
        self._instance, self._visits = instance, Visits(instance)
        self._at: dict[int, list[Visit]] = defaultdict(list)
        for visit in sorted((v for v in self._visits.all if v.job), key=lambda visit: visit.place):
            self._at[visit.place - len(instance.depots) + 1].append(visit)
        self._departures = departures(instance)
        self._origin = float(min(self._departures, default=0.0))
        self._rounding = rounding_share(3 * len(self._at))  # a break and a reload may lie between two stops
        self._legs = travel_matrices(instance.places, instance.matrix, instance.speed, instance.rounding)
        self._service = self._column(lambda visits: visits[0].service)
        self._release = self._column(lambda visits: getattr(visits[0].job, "release", 0) or -math.inf) - self._origin
        self._open = np.maximum(self._column(lambda vs: min(v.open for v in vs)) - self._origin, self._release)
        self._close = self._column(lambda visits: self._by(max(visit.close for visit in visits)))
        last = max([0.0, *self._open[1:], *(visit.open - self._origin for visit in self._visits.all)])
        slack = TOLERANCE + 2 * self._rounding * (abs(self._origin) + last)
        self._max_duration = [math.inf if k.max_duration is None else k.max_duration + slack for k in instance.vehicles]

    def graph(self) -> Graph:
        arcs: list[Arc] = []
        earliest = np.full(len(self._open), np.inf)
        for layer in self.layers():
            columns = (*np.nonzero(layer.usable), *(matrix[layer.usable] for matrix in layer.values))
            rows = zip(*(column.tolist() for column in columns), strict=True)
            arcs += (Arc(layer.k, i, j, layer.way, *values) for i, j, *values in rows)
            earliest = np.minimum(earliest, layer.earliest)
        times = {
            i: Times(
                earliest.item(i),
                self._close.item(i),
                self._release.item(i),
                [(visit.open - self._origin, self._by(visit.close)) for visit in self._at[i]],
            )
            for i in sorted({node for arc in arcs for node in (arc.i, arc.j)} - {DEPOT})
        }
        limits = self._visits.column(lambda visit: self._by(visit.close))
        return Graph(self._instance, {i: at[0] for i, at in self._at.items()}, arcs, times, self._max_duration, limits)

    def layers(self) -> Iterator[Layer]:
        for k, kind in enumerate(self._instance.vehicles):
            if kind.count == 0:
                continue
            has = {"break": kind.break_, "reload": kind.reloads}
            ways = {way: self._way(k, way) for way, steps in WAYS.items() if all(has[step] for step in steps)}
            quickest = np.min([np.where(exists, values[1], np.inf) for exists, values in ways.values()], axis=0)
            departure, deadline = self._departures[k] - self._origin, self._deadline(k)
            opens, closes = np.maximum(self._open - departure, 0), np.minimum(self._close, deadline)
            closes[DEPOT] = deadline
            earliest = earliest_starts(quickest, opens, closes - departure) + departure
            for way, (exists, values) in ways.items():
                _, busy, _, arrival, latest, _, _ = values
                usable = exists & np.isfinite(earliest) & np.isfinite(earliest)[:, None]
                usable &= (earliest[:, None] <= latest) & (np.maximum(earliest[:, None] + busy, arrival) <= closes)
                usable[1:, 1:] &= self._open[1:] - self._close[1:, None] <= self._max_duration[k]
                yield Layer(k, way, usable, values, earliest)

    def _way(self, k: int, way: str) -> tuple[Bools, tuple[Floats, ...]]:
        """Follow the way from the start of service at every i to the arrival at every j."""
        kind, size = self._instance.vehicles[k], len(self._open)
        exists = self._fits(k, way)
        length, arrival, latest = (np.full((size, size), value) for value in (0.0, -np.inf, np.inf))
        busy, release_by = length + self._service[:, None], latest.copy()
        arrival[DEPOT], released = self._departures[k] - self._origin, np.zeros((size, size))

        def drive(tails: slice, heads: slice) -> None:
            distance, time = (matrix[tails, heads] for matrix in legs)
            exists[:] &= np.isfinite(distance) & np.isfinite(time)
            length[:] += np.where(exists, distance, 0)
            for clock in (busy, arrival):
                clock += np.where(exists, time, 0)

        def stay(visit: Visit) -> None:
            close = self._by(visit.close)
            exists[:] &= arrival <= close
            np.minimum(latest, close - busy, out=latest)
            arrival[:] = np.maximum(arrival, visit.open - self._origin) + visit.service
            busy[:] += visit.service

        legs, here = self._legs_of(k), slice(size)
        for step in WAYS[way]:
            if step == "break":
                stay(rest := self._visits.all[self._visits.rest[k]])
                release_by[:] = self._by(rest.close)
            else:
                drive(here, slice(size, None))
                stay(self._visits.all[self._visits.reload[k]])
                here, released, release_by[:] = slice(1), busy.copy(), np.inf
        drive(here, slice(size))
        latest[:, DEPOT] = np.minimum(latest[:, DEPOT], self._deadline(k) - busy[:, DEPOT])
        unrested_by = np.full((size, size), np.inf)
        if kind.break_ and way == "direct":
            unrested_by[:, DEPOT] = self._by(kind.break_.close) - busy[:, DEPOT]
        exists &= busy <= self._max_duration[k]
        if kind.max_distance is not None:
            exists &= length <= (kind.max_distance + TOLERANCE) * (1 + self._rounding)
        return exists, (length, busy, busy - released, arrival, latest, release_by, unrested_by)

    def _legs_of(self, k: int) -> list[Floats]:
        """Distances and times by the type's nodes, with one more column for its own depot."""
        kind, depot = self._instance.vehicles[k], {depot.id: place for place, depot in enumerate(self._instance.depots)}
        stops = [visits[0].place for visits in self._at.values()]
        tails, heads = [depot[kind.depot], *stops], [depot[kind.end or kind.depot], *stops, depot[kind.depot]]
        matrices = [matrix[np.ix_(tails, heads)] for matrix in self._legs]
        for matrix in matrices if not kind.returns else ():
            matrix[:, DEPOT] = 0
        return matrices

    def _fits(self, k: int, way: str) -> Bools:
        """[i, j]: whether the loads and the order of a shipment's stops allow the way."""
        fits, reloads = ~np.eye(len(self._open), dtype=np.bool_), "reload" in WAYS[way]
        for dimension in self._instance.dimensions:
            capacity = (capacity_in(self._instance.vehicles[k].capacity, dimension) + TOLERANCE) * (1 + self._rounding)
            brought, taken = np.array([(0.0, 0.0), *(moved(at[0], dimension) for at in self._at.values())]).T
            light = np.maximum(brought, np.abs(taken)) <= capacity
            fits &= light[:, None] & light
            if not reloads:
                fits &= np.maximum(brought, taken)[:, None] + brought <= capacity
        pickups = np.arange(len(self._instance.customers) + 1, len(fits), 2)
        fits[DEPOT, pickups + 1] = fits[pickups, DEPOT] = fits[pickups + 1, pickups] = False
        if reloads:  # every trip serves a job
            fits[DEPOT] = fits[:, DEPOT] = fits[pickups] = fits[:, pickups + 1] = False
        return fits

    def _deadline(self, k: int) -> float:
        return self._by(self._visits.all[self._visits.end[k]].close)

    def _by(self, limit: float) -> float:
        return limit - self._origin + TOLERANCE + self._rounding * (abs(self._origin) + abs(limit))

    def _column(self, value: Callable[[list[Visit]], float]) -> Floats:
        return np.array([0.0, *map(value, self._at.values())], dtype=np.float64)
