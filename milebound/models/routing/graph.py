"""What one type of vehicle can drive: the arcs and service times left once no legal route could use the others.

Node 0 is the type's depot, and node i the instance's i-th customer. An arc into 0 ends a route; where the type does
not return, it has no length. Times count from the type's departure, so none is negative.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from milebound.data.features import PLAIN_ROUTING, Support
from milebound.data.network import Network
from milebound.data.time_limits import lenient_limits
from milebound.runtime.arrays import Bools, Floats

_SUPPORT = Support("the routing formulations", PLAIN_ROUTING)
DEPOT = 0
MAX_CUSTOMERS = 1000

# Less than this share of a resource could vanish in a big-M times the solver's integrality tolerance.
_LEAST_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class TypeGraph:
    vehicle_type: int
    size: int  # most routes
    usable: Bools  # [i, j]
    cost: Floats  # [i, j], with the fixed cost on the arcs that leave the depot
    duration: Floats  # [i, j]: service at i, then travel to j
    demand: Floats
    capacity: float  # finite: the total demand, if that is less
    earliest: Floats  # start of service; at the depot, the departure
    latest: Floats  # finite; at the depot, the end of the route
    last_limit: float  # the latest limit on time that can bind; minus infinity if none can

    @property
    def timed(self) -> bool:
        return self.last_limit > -math.inf

    @property
    def span(self) -> float:
        """No route ends later."""
        return float(self.latest[DEPOT])

    @property
    def customers(self) -> list[int]:
        return [i for i in np.flatnonzero((self.usable | self.usable.T).any(axis=0)).tolist() if i != DEPOT]

    @property
    def capacitated(self) -> bool:
        return bool(self.capacity < self.demand.sum())

    def arcs(self) -> Iterator[tuple[int, int]]:
        return ((i, j) for i, j in np.argwhere(self.usable).tolist())

    def successors(self, i: int) -> list[int]:
        return list(np.flatnonzero(self.usable[i]).tolist())

    def predecessors(self, j: int) -> list[int]:
        return list(np.flatnonzero(self.usable[:, j]).tolist())

    def takes_time(self, i: int, j: int) -> bool:
        """Whether constraints on time keep this arc out of cycles."""
        return self.timed and bool(self.duration[i, j] > _LEAST_STEP * max(1.0, self.span))

    def takes_room(self, j: int) -> bool:
        """Whether constraints on load keep this customer out of cycles."""
        return bool(self.demand[j] > _LEAST_STEP * max(1.0, self.capacity))

    def schedule(self, route: Sequence[int]) -> dict[int, float]:
        """When service starts at each customer of a route."""
        starts, here, clock = {}, DEPOT, 0.0
        for i in route:
            starts[i] = clock = float(max(clock + self.duration[here, i], self.earliest[i]))
            here = i
        return starts

    def one_vehicle(self, first_customer: int) -> "TypeGraph":
        """The graph of a single vehicle that serves no customer with a lower number."""
        usable = self.usable.copy()
        usable[1:first_customer] = usable[:, 1:first_customer] = False
        return replace(self, size=1, usable=usable)


def type_graphs(network: Network, support: Support = _SUPPORT) -> Iterator[TypeGraph]:
    """A graph for each type that has a vehicle and can serve somebody."""
    support.require(network.features)
    graphs = (_graph(network, k) for k in range(network.class_count) if network.fleet.size[k] > 0)
    return (graph for graph in graphs if graph.usable.any())


def _graph(network: Network, k: int) -> TypeGraph:
    fleet, nodes, n = network.fleet, network.nodes, network.job_count
    tails, heads = np.r_[fleet.start[k], :n], np.r_[fleet.end[k], :n]
    distance = network.distance[np.ix_(tails, heads)]
    demand = nodes.demand[tails]
    capacity = usable_capacity(float(fleet.capacity[k]), demand)
    exists = np.isfinite(distance) & (demand[:, None] + demand <= capacity)
    exists[:, 1:] &= fleet.allowed[k]
    np.fill_diagonal(exists, False)
    duration = np.where(exists, nodes.service[tails, None] + network.time[np.ix_(tails, heads)], np.inf)

    opens = np.maximum(0.0, np.r_[fleet.departure[k], nodes.open[:n]] - fleet.departure[k])
    close, deadline = lenient_limits(network)
    closes = np.r_[deadline[k], close[:n]] - fleet.departure[k]
    # No route that waits only for windows to open lasts as long as this.
    horizon = opens.max() + np.where(exists, duration, 0.0).max(axis=1).sum() + 1
    earliest = earliest_starts(duration, opens, closes)
    latest = _latest(duration, earliest, np.minimum(closes, horizon))
    return TypeGraph(
        vehicle_type=k,
        size=int(fleet.size[k]),
        usable=(earliest[:, None] + duration <= latest) & (earliest <= latest)[:, None],
        cost=fleet.rate[k] * np.where(exists, distance, 0.0)
        + fleet.fixed_cost[k] * (np.arange(n + 1) == DEPOT)[:, None],
        duration=duration,
        demand=demand,
        capacity=capacity,
        earliest=earliest,
        latest=latest,
        last_limit=float(closes[closes < horizon].max(initial=-np.inf)),
    )


def usable_capacity(limit: float, demand: Floats) -> float:
    """Whole demands cannot use a fraction of the capacity, nor its tolerance."""
    # The margin lets a route carry everything, in whichever order its demands are added up.
    capacity = min(limit, float(demand.sum()) * (1 + 1e-12))
    return float(math.floor(capacity)) if np.all(demand == demand.round()) else capacity


def earliest_starts(duration: Floats, opens: Floats, closes: Floats) -> Floats:
    """Bellman–Ford from the depot, since a detour may be quicker than the direct arc. Infinite where out of reach."""
    earliest = np.r_[0.0, np.full(len(opens) - 1, np.inf)]
    while True:
        start: Floats = np.maximum(opens, (earliest[:, None] + duration).min(axis=0))
        start[start > closes] = np.inf
        start[DEPOT] = 0.0
        if np.array_equal(start, earliest):
            return start
        earliest = start


def _latest(duration: Floats, earliest: Floats, closes: Floats) -> Floats:
    """The same backwards from the route's end. Minus infinity where the end is out of reach."""
    latest = np.r_[closes[DEPOT], np.full(len(closes) - 1, -np.inf)]
    while True:
        start: Floats = np.minimum(closes, (latest - duration).max(axis=1))
        start[start < earliest] = -np.inf
        start[DEPOT] = closes[DEPOT]
        if np.array_equal(start, latest):
            return start
        latest = start
