"""What the kernels read and what they change. Jobs keep their numbers, and the depot comes after the last."""

from typing import NamedTuple

import numpy as np

from milebound.data.network import Network
from milebound.runtime.arrays import Floats, Ints

_NEIGHBOURS = 20

# Slots 0 and 1 hold the routes that a move would leave behind; a solution's own come after them.
DRAFT_A, DRAFT_B, FIRST_SLOT = 0, 1, 2
# The entries of `Routes.tally`.
USED, MOVES = 0, 1


class MemeticData(NamedTuple):
    """The depot's row holds the arcs from the vehicles' start, and its column those to their end."""

    cost: Floats
    time: Floats  # infinite where there is no arc
    demand: Floats
    service: Floats
    open: Floats
    close: Floats  # at the depot, the latest end of a route
    due: Floats  # arrival after it is allowed, at the late rate
    near: Ints  # [job, rank]
    depot: int
    vehicles: int
    capacity: float
    departure: float
    fixed_cost: float
    wait_rate: float
    late_rate: float
    prices_time: bool
    fault_cost: float  # of a vehicle too many, or of a job that is alone on an illegal route; dearer than any plan
    symmetric: bool


class Routes(NamedTuple):
    """One solution. A slot's path holds the depot, its jobs at 1..length, and the depot again."""

    paths: Ints  # [slot, position]
    length: Ints  # [slot]
    cost: Floats  # [slot]
    load: Floats  # [slot]
    changed: Ints  # [slot]: the count of moves when it last changed
    slot_of: Ints  # [job]
    place_of: Ints  # [job]
    tested: Ints  # [job]: the count of moves when its own were last tried
    tally: Ints


def memetic_data(network: Network) -> MemeticData:
    """Of the network's first class of vehicles."""
    fleet, nodes, jobs = network.fleet, network.nodes, network.job_count
    tails, heads = np.r_[:jobs, fleet.start[0]], np.r_[:jobs, fleet.end[0]]
    distance = network.distance[np.ix_(tails, heads)]
    exists = np.isfinite(distance)
    cost = fleet.rate[0] * np.where(exists, distance, 0.0)
    fault_cost = float(2 * jobs * (cost.max() + fleet.fixed_cost[0] + _dearest_timing(network))) or 1.0
    cost[~exists] = fault_cost
    np.fill_diagonal(cost, 0.0)
    return MemeticData(
        cost=cost,
        time=np.where(exists, network.time[np.ix_(tails, heads)], np.inf),
        demand=nodes.demand[heads],
        service=nodes.service[heads],
        open=nodes.open[heads],
        close=np.r_[nodes.close[:jobs], fleet.deadline[0]],
        due=nodes.due[heads],
        near=_nearest(distance[:jobs, :jobs]),
        depot=jobs,
        vehicles=int(fleet.size[0]),
        capacity=float(fleet.capacity[0]),
        departure=float(fleet.departure[0]),
        fixed_cost=float(fleet.fixed_cost[0]),
        wait_rate=float(network.wait_rate),
        late_rate=float(network.late_rate),
        prices_time=bool(network.prices_time),
        fault_cost=fault_cost,
        symmetric=bool(np.allclose(cost, cost.T)),
    )


def empty_routes(jobs: int) -> Routes:
    slots = FIRST_SLOT + jobs + 1  # one is always free
    return Routes(
        paths=np.zeros((slots, jobs + 2), dtype=np.int64),
        length=np.zeros(slots, dtype=np.int64),
        cost=np.zeros(slots),
        load=np.zeros(slots),
        changed=np.zeros(slots, dtype=np.int64),
        slot_of=np.zeros(jobs, dtype=np.int64),
        place_of=np.zeros(jobs, dtype=np.int64),
        tested=np.zeros(jobs, dtype=np.int64),
        tally=np.zeros(2, dtype=np.int64),
    )


def _dearest_timing(network: Network) -> float:
    """No stop of any route costs more in waiting and lateness."""
    if not network.prices_time:
        return 0.0
    nodes, departure = network.nodes, network.fleet.departure[0]
    longest_legs = network.time.max(axis=1, where=np.isfinite(network.time), initial=0.0)
    horizon = nodes.open.max(initial=departure) + nodes.service.sum() + longest_legs.sum()
    return float((network.wait_rate + network.late_rate) * (horizon - nodes.due.min(initial=departure)))


def _nearest(distance: Floats) -> Ints:
    either_way = np.minimum(distance, distance.T)
    np.fill_diagonal(either_way, -1.0)  # a job comes first in its own row, and is dropped
    count = min(_NEIGHBOURS + 1, len(distance))
    closest = np.argpartition(either_way, count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(either_way, closest, axis=1).argsort(axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(closest, ranks, axis=1)[:, 1:], dtype=np.int64)
