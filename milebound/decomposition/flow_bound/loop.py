"""Solve, price arcs, cut, and repeat."""

import math
from collections.abc import Iterator
from dataclasses import replace

from milebound.data.network import Network
from milebound.decomposition.fleet_mix import cheapest_fleet
from milebound.decomposition.flow_bound.cuts import violated_cuts
from milebound.decomposition.flow_bound.lp import FlowLp
from milebound.decomposition.limits import fleet_needs, typical_job_cost
from milebound.models.arc_flow import flow_graph
from milebound.runtime.deadlines import Deadline

_MOST_STOPS = 3000  # each pass over all arcs runs to its end, whatever the deadline
_NEARLY_PRICED = 2e-3  # cutting need not wait for the last few arcs
_TAIL_ROUNDS, _TAIL_GAIN = 15, 2e-4


def flow_bounds(network: Network, deadline: Deadline) -> Iterator[float]:
    """Rising bounds on the network's optimum, until cuts run out or tail off, or the deadline passes."""
    if deadline.passed or network.stop_count > _MOST_STOPS:
        return
    best = -math.inf
    for relaxed, until in _relaxations(network, deadline):
        for bound in _bounds(relaxed, until):
            if bound > best:
                yield (best := bound)


def _relaxations(network: Network, deadline: Deadline) -> Iterator[tuple[Network, Deadline]]:
    """The LP charges each tour the least fixed cost. If the mix must cost more, first pay for that apart."""
    fleet, needs = network.fleet, fleet_needs(network)
    least = fleet.fixed_cost[fleet.routed & (fleet.size > 0)].min(initial=math.inf)
    mix = cheapest_fleet(fleet.fixed_cost, fleet.size, needs)
    if needs and least * needs[-1].amount * (1 + 1e-9) < mix < math.inf:
        free = fleet._replace(fixed_cost=0 * fleet.fixed_cost)
        yield replace(network, fleet=free, offset=network.offset + mix), deadline.share(0.5)
    yield network, deadline


def _bounds(network: Network, deadline: Deadline) -> Iterator[float]:
    graph = None if deadline.passed else flow_graph(network)
    if graph is None or graph.fewest_tours > graph.most_tours or deadline.passed:
        return
    lp = FlowLp(graph, typical_job_cost(network))
    values = list[float]()
    while solution := lp.solve(deadline):
        bound, reduced = lp.lagrangian_bound(solution.duals)
        yield network.offset + bound
        added = lp.add_cheapest_arcs(reduced)
        if added and solution.value - bound > _NEARLY_PRICED * abs(solution.value):
            continue
        values.append(solution.value)
        if not _tails_off(values):
            added += lp.renew_cuts(violated_cuts(graph, solution.flow, deadline), solution)
        if not added:
            return


def _tails_off(values: list[float]) -> bool:
    return len(values) > _TAIL_ROUNDS and values[-1] - values[-1 - _TAIL_ROUNDS] <= _TAIL_GAIN * abs(values[-1])
