"""Kernels that turn a particle's ranking of jobs into a legal, elementary tour."""

from typing import NamedTuple

import numpy as np

from milebound.data.network import Fleet, Nodes
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.compiling import entry, inner, whole


class Market(NamedTuple):
    """The network with the duals of one pricing round."""

    distance: Floats
    time: Floats
    credit: Floats  # an arc's dual; minus infinity where it is barred or missing
    allowed: Bools
    stocked: Bools
    nodes: Nodes
    fleet: Fleet
    first_gate: int
    wait_rate: float
    late_rate: float


@entry
def decode(market: Market, vehicles: Ints, ranked: Ints, gate_keys: Floats, paths: Ints, costs: Floats) -> None:
    """For each particle, write a tour padded with -1, and its cost less its arcs' duals (infinite if it is empty)."""
    for particle in range(len(vehicles)):
        costs[particle] = _build(market, vehicles[particle], ranked[particle], gate_keys[particle], paths[particle])


@inner
def _build(market: Market, vehicle: int, ranked: Ints, gate_keys: Floats, path: Ints) -> float:
    """Take the first job that fits, and then each one that lowers the reduced cost, at its best place."""
    cost, length, gate, room = np.inf, whole(0), whole(-1), market.fleet.capacity[vehicle]
    for job in ranked:
        if not market.allowed[vehicle, job] or market.nodes.demand[job] > room:
            continue
        first, second, earliest = job, market.nodes.partner[job], whole(0)
        if second < 0 and market.fleet.gated[vehicle]:
            if gate < 0:
                # The gate comes with the first customer, before it, as a pickup comes before its drop-off.
                first, second = market.first_gate + _favourite_gate(market.stocked, gate_keys, job), job
                if first < market.first_gate:
                    continue
            elif market.stocked[gate, job]:
                while path[earliest] < market.first_gate:
                    earliest += 1
                earliest += 1
            else:
                continue
        cheaper, longer = _insert(market, vehicle, path, length, first, second, earliest, cost)
        if longer > length:
            cost, length, room = cheaper, longer, room - market.nodes.demand[job]
            if first != job:
                gate = first - market.first_gate
    for place in range(length, len(path)):
        path[place] = -1
    return cost


@inner
def _favourite_gate(stocked: Bools, keys: Floats, job: int) -> int:
    best = -1
    for gate in range(len(keys)):
        if stocked[gate, job] and (best < 0 or keys[gate] > keys[best]):
            best = gate
    return best


@inner
def _insert(
    market: Market, vehicle: int, path: Ints, length: int, first: int, second: int, earliest: int, cost: float
) -> tuple[float, int]:
    """Add `first`, and later `second` unless that is -1, if some places beat `cost`. Returns cost and length."""
    best_first = best_second = -1
    for at_first in range(earliest, length + 1):
        for at_second in range(at_first + 1, length + 2 if second >= 0 else at_first + 2):
            trial = _cost_with(market, vehicle, path, length, first, at_first, second, at_second)
            if trial < cost:
                cost, best_first, best_second = trial, at_first, at_second
    if best_first < 0:
        return cost, length
    length = _put(path, length, first, best_first)
    return cost, _put(path, length, second, best_second) if second >= 0 else length


@inner
def _put(path: Ints, length: int, node: int, at: int) -> int:
    for place in range(length, at, -1):
        path[place] = path[place - 1]
    path[at] = node
    return length + 1


@inner
def _cost_with(
    market: Market, vehicle: int, path: Ints, length: int, first: int, at_first: int, second: int, at_second: int
) -> float:
    """The cost less arc duals that the path would have with the new nodes at these places."""
    fleet, nodes = market.fleet, market.nodes
    cost, clock, here, read = fleet.fixed_cost[vehicle], fleet.departure[vehicle], fleet.start[vehicle], 0
    arrival = clock
    for place in range(length + (3 if second >= 0 else 2)):
        if place == at_first:
            node = first
        elif place == at_second and second >= 0:
            node = second
        else:
            node = path[read] if read < length else fleet.end[vehicle]
            read += 1
        arrival = clock + market.time[here, node]
        begin = max(arrival, nodes.open[node])
        if market.credit[here, node] == -np.inf or begin > nodes.close[node]:
            return np.inf
        cost += fleet.rate[vehicle] * market.distance[here, node] - market.credit[here, node]
        cost += market.wait_rate * (begin - arrival) + market.late_rate * max(0.0, arrival - nodes.due[node])
        if node < market.allowed.shape[1]:
            cost += fleet.stop_cost[vehicle]
        clock, here = begin + nodes.service[node], node
    return float(cost) if arrival <= fleet.deadline[vehicle] else np.inf
