"""The two-index arc-flow LP: a relaxation of any network, small enough for a thousand stops.

Its nodes are the stops and, last, one depot that stands for every terminal. A loop at a stop leaves it off all tours.
Each arc costs what the cheapest class would pay, and waiting and lateness are free.
"""

import math
from dataclasses import dataclass

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Bools, Floats, Ints

_SUPPORT = Support("the arc-flow bound", PAPERS | {Feature.RESOURCES})  # which it relaxes
_ROUNDING = 1e-9


@dataclass(frozen=True)
class FlowGraph:
    cost: Floats  # [node, node]; infinite where no solution uses the arc
    share: Floats  # of the largest capacity that a stop takes, at most 1
    leg: Floats  # [stop, stop]: from the start of one service to the arrival at the next stop
    earliest: Floats  # start of service, on any tour
    latest: Floats
    fewest_tours: int
    most_tours: int

    @property
    def depot(self) -> int:
        """Also the number of stops."""
        return len(self.share)


def flow_graph(network: Network) -> FlowGraph | None:
    """None if no tour can do a job."""
    _SUPPORT.require(network.features)
    fleet, nodes, stops = network.fleet, network.nodes, network.stop_count
    classes = np.flatnonzero(fleet.routed & (fleet.size > 0))
    if not stops or not len(classes):
        return None
    is_job, partner = np.arange(stops) < network.job_count, nodes.partner[:stops]
    job = np.where(is_job, np.arange(stops), partner)
    demand, service, capacity = nodes.demand[:stops], nodes.service[:stops], fleet.capacity[classes]
    serves = fleet.allowed[classes][:, job] & (demand <= capacity[:, None])
    starts, ends, rate = fleet.start[classes], fleet.end[classes], fleet.rate[classes]
    distance, time = _past_gates(network, network.distance), _past_gates(network, network.time)

    # [class, stop]: when a tour reaches its first stop, and minus the time by which its last service must start.
    arrival = fleet.departure[classes, None] + time[starts, :stops]
    way_home = service + time[:stops, ends].T
    opening = serves & is_job & np.isfinite(arrival)
    closing = serves & ~(is_job & (partner >= 0)) & np.isfinite(way_home)
    arrival = np.where(opening, arrival, np.inf)
    last_call = np.where(closing, np.where(closing, way_home, 0) - fleet.deadline[classes, None], np.inf)
    leg = service[:, None] + time[:stops, :stops]
    earliest = _soonest(arrival.min(axis=0), nodes.open[:stops], leg)
    latest = -_soonest(last_call.min(axis=0), -nodes.close[:stops], np.ascontiguousarray(leg.T))
    known = np.concatenate([earliest, latest, fleet.deadline[classes]])
    slack = _ROUNDING * np.abs(known[np.isfinite(known)]).max(initial=0)  # sums taken backwards round differently
    latest += slack

    live = serves.any(axis=0) & (earliest <= latest) & (earliest < np.inf)
    follows = np.outer(live, live) & (earliest[:, None] + leg <= latest) & (demand[:, None] + demand <= capacity.max())
    follows[~is_job, partner[~is_job]] = False
    opening &= live & (arrival <= latest)
    closing &= live & (earliest <= slack - last_call)
    cost = np.full((stops + 1, stops + 1), np.inf)
    cost[:-1, :-1] = _driving(rate.min(), distance[:stops, :stops], follows)
    cost[-1, :-1] = (fleet.fixed_cost[classes, None] + _driving(rate[:, None], distance[starts, :stops], opening)).min(
        0
    )
    cost[:-1, -1] = _driving(rate[:, None], distance[:stops, ends].T, closing).min(axis=0)
    cost[:, : network.job_count] += fleet.stop_cost[classes].min()
    loop = _cost_off_tour(network)[job] / np.where(partner >= 0, 2, 1)
    cost[np.arange(stops), np.arange(stops)] = loop

    share = np.minimum(demand / max(capacity.max(), 1e-200), 1)
    fewest = tours_needed(share[np.isinf(loop)].sum()) if np.isinf(loop).any() else 0
    return FlowGraph(cost, share, leg, earliest, latest, fewest, int(fleet.size[classes].sum()))


def tours_needed(load: float) -> int:
    """For some stops whose shares add up to this."""
    return max(1, math.ceil(load - _ROUNDING))


def build_arc_flow(graph: FlowGraph, arcs: tuple[Ints, Ints], artificial_cost: float) -> Model:
    """The LP on these tails and heads. It is always feasible if they include every loop."""
    listed = list(zip(arcs[0].tolist(), arcs[1].tolist(), strict=True))
    model = pyo.ConcreteModel("arc_flow")
    model.stops = pyo.RangeSet(0, graph.depot - 1)
    model.tour_artificial = pyo.Var(within=pyo.NonNegativeReals)
    model.flow = pyo.Var(listed, within=pyo.NonNegativeReals)
    leaving: list[list[Model]] = [[] for _ in graph.cost]
    entering: list[list[Model]] = [[] for _ in graph.cost]
    for tail, head in listed:
        leaving[tail].append(model.flow[tail, head])
        entering[head].append(model.flow[tail, head])

    driving = total(float(graph.cost[arc]) * model.flow[arc] for arc in listed)
    model.cost = pyo.Objective(expr=driving + artificial_cost * model.tour_artificial)
    model.leave_once = pyo.Constraint(model.stops, rule=lambda _, stop: total(leaving[stop]) == 1)
    tours = total([*leaving[graph.depot], model.tour_artificial])
    model.tours = pyo.Constraint(expr=(graph.fewest_tours, tours, graph.most_tours))
    model.enter_once = pyo.Constraint(model.stops, rule=lambda _, stop: total(entering[stop]) == 1)
    return model


def _past_gates(network: Network, matrix: Floats) -> Floats:
    """Gates are no nodes here, so an arc is as short as its shortest way through one."""
    shortest = matrix
    for gate in range(network.stop_count, network.stop_count + network.gate_count):
        shortest = np.minimum(shortest, matrix[:, gate, None] + matrix[gate])
    return shortest


def _soonest(direct: Floats, opens: Floats, leg: Floats) -> Floats:
    """Dijkstra's method with waiting. Where times are not metric, a detour can beat the direct way."""
    soonest, pending = np.maximum(direct, opens), np.ones(len(direct), dtype=np.bool_)
    while pending.any():
        stop = np.flatnonzero(pending)[soonest[pending].argmin()]
        pending[stop] = False
        onward = np.add(soonest[stop], leg[stop], out=np.full(len(direct), np.inf), where=leg[stop] < np.inf)
        soonest = np.minimum(soonest, np.maximum(onward, opens))
    return np.asarray(soonest)


def _driving(rate: Floats, distance: Floats, usable: Bools) -> Floats:
    usable = usable & np.isfinite(distance)
    return np.where(usable, rate * np.where(usable, distance, 0), np.inf)


def _cost_off_tour(network: Network) -> Floats:
    """Each job's penalty or cheapest offer."""
    fleet = network.fleet
    offered = fleet.allowed & (~fleet.routed & (fleet.size > 0))[:, None]
    return np.asarray(np.minimum(network.skip_cost, np.where(offered, fleet.offer, np.inf).min(axis=0)))
