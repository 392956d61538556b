"""Solve, price arcs, cut, and repeat."""

import math
from collections.abc import Iterator

from milebound.data.network import Network
from milebound.decomposition.flow_bound.cuts import violated_cuts
from milebound.decomposition.flow_bound.lp import FlowLp
from milebound.decomposition.limits import typical_job_cost
from milebound.models.arc_flow import flow_graph
from milebound.runtime.deadlines import Deadline

_MOST_STOPS = 3000  # each pass over all arcs runs to its end, whatever the deadline
_NEARLY_PRICED = 2e-3  # cutting need not wait for the last few arcs
_TAIL_ROUNDS, _TAIL_GAIN = 15, 2e-4


def flow_bounds(network: Network, deadline: Deadline) -> Iterator[float]:
    """Rising bounds on the network's optimum, until cuts run out or tail off, or the deadline passes."""
    graph = None if deadline.passed or network.stop_count > _MOST_STOPS else flow_graph(network)
    if graph is None or graph.fewest_tours > graph.most_tours or deadline.passed:
        return
    lp = FlowLp(graph, typical_job_cost(network))
    best, values = -math.inf, list[float]()
    while solution := lp.solve(deadline):
        bound, reduced = lp.lagrangian_bound(solution.duals)
        if bound > best:
            best = bound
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
