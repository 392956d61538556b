"""What can be said about a network's objective without solving anything."""

import math

import numpy as np

from milebound.data.network import Network
from milebound.data.time_limits import lenient_limits
from milebound.decomposition.cost_range import CostRange
from milebound.decomposition.fleet_mix import Need, cheapest_fleet
from milebound.runtime.arrays import Bools, Floats, Ints, largest_finite, row_blocks

_MOST_PATH_STEPS = 20_000_000
_ROUNDING = 1e-9


def cost_range(network: Network) -> CostRange:
    return CostRange(floor_bound(network), ceiling(network), cost_step(network), network.offset)


def floor_bound(network: Network) -> float:
    """A bound that is ready at once: each job is skipped, handed over, or charged its least share of a tour.

    The share is either its cheapest arc in, or the part of a round trip that its demand takes up. Fixed costs are
    those of the cheapest fleet that will do, or are shared by demand too.
    """
    fleet, jobs, needs = network.fleet, network.job_count, fleet_needs(network)
    entry = _priced(network, _least_entries(network, network.distance)[None, :jobs]) + _time_charges(network)
    last_legs = network.distance[: network.stop_count + network.gate_count, fleet.end].min(axis=0, initial=np.inf)
    ends = cheapest_fleet(fleet.fixed_cost + fleet.rate * _finite(last_legs), fleet.size, needs)
    # A tour costs no less than the shortest one through any of its jobs, and their demands fill it at most once.
    trips, filled = _round_trips(network), network.nodes.demand[:jobs]
    capacity = np.maximum(fleet.capacity[:, None], 1e-300)
    return network.offset + max(
        _charges(network, entry) + ends,
        _charges(network, trips * filled / capacity) + cheapest_fleet(fleet.fixed_cost, fleet.size, needs),
        _charges(network, (fleet.fixed_cost[:, None] + trips) * filled / capacity),
    )


def fleet_needs(network: Network) -> list[Need]:
    """For the jobs that must go by tour: room in each load, time to reach and serve them, and last so many tours."""
    fleet, (close, deadline) = network.fleet, lenient_limits(network)
    jobs = np.flatnonzero(np.isinf(network.skip_cost) & ~fleet.allowed[~fleet.routed].any(axis=0))
    serves = fleet.allowed[:, jobs] & (fleet.routed & (fleet.size > 0))[:, None]
    if not serves.any():
        return []
    visits, drop_offs = _least_visit_times(network), network.nodes.partner
    work = visits + np.where(drop_offs >= 0, visits[drop_offs], 0)
    days = np.maximum(np.minimum(deadline, close[fleet.end]) - fleet.departure, 0)
    loads = network.resources.summed_loads if network.resources else ()
    needs, tours = [], 1.0
    for use, limits in [(network.nodes.demand, fleet.capacity), *loads, (work, days)]:
        room, amount = np.minimum(limits, serves @ use[jobs]), float(use[jobs].sum()) * (1 - _ROUNDING)
        if room.max() > 0:
            needs.append(Need(room, amount))
            tours = max(tours, np.ceil(min(len(jobs), amount / room.max())))
    return [*needs, Need(np.where(serves.any(axis=1), 1.0, 0.0), tours)]


def _charges(network: Network, driven: Floats) -> float:
    """The sum over jobs of the cheapest way to be rid of each, given what [class, job] pays at least on a tour."""
    fleet = network.fleet
    by_class = np.where(fleet.routed[:, None], driven + fleet.stop_cost[:, None], fleet.offer)
    by_class = np.where(fleet.allowed & (fleet.size > 0)[:, None], by_class, np.inf)
    return float(np.minimum(network.skip_cost, by_class.min(axis=0, initial=np.inf)).sum())


def _time_charges(network: Network) -> Floats | float:
    """[class, job]: what the rules charge at least for the time that it takes to reach the job and to serve it."""
    if not (network.resources and network.resources.time_rates.any()):
        return 0.0
    return network.resources.time_rates[:, None] * _least_visit_times(network)[: network.job_count]


def _round_trips(network: Network) -> Floats:
    """[class, job]: the cost of driving the shortest tour through the job."""
    fleet, jobs, distance = network.fleet, network.job_count, network.distance
    tails = _tails(network)
    out, back = _least_lengths(distance, fleet.start, tails), _least_lengths(distance.T, fleet.end, tails)
    trips = np.array([(out[start] + back[end])[:jobs] for start, end in zip(fleet.start, fleet.end, strict=True)])
    return _priced(network, _finite(trips.reshape(network.class_count, jobs)))


def _least_lengths(distance: Floats, terminals: Ints, passable: Bools) -> dict[int, Floats]:
    """No path from a terminal is shorter. Where a search from each would take long, all share the nearest one's."""
    sources = np.unique(terminals).tolist()
    if len(sources) * distance.size > _MOST_PATH_STEPS:
        return dict.fromkeys(sources, _shortest_paths(distance, sources, passable))
    return {source: _shortest_paths(distance, [source], passable) for source in sources}


def _shortest_paths(distance: Floats, sources: list[int], passable: Bools) -> Floats:
    """Bellman and Ford's rounds, each over the nodes that the last one improved: few where distances are metric."""
    length: Floats = distance[sources].min(axis=0)
    improved = np.isfinite(length)
    while len(tails := np.flatnonzero(improved & passable)):
        before = length
        for block in row_blocks(len(tails), len(length)):
            length = np.minimum(length, (length[tails[block], None] + distance[tails[block]]).min(axis=0))
        improved = length < before
    return length


def _priced(network: Network, lengths: Floats) -> Floats:
    """[class, job]: the cost of driving these lengths; an impossible one stays so at a rate of zero."""
    return np.where(np.isfinite(lengths), network.fleet.rate[:, None] * _finite(lengths), np.inf)


def _tails(network: Network) -> Bools:
    """The nodes that a tour can leave."""
    tails = np.arange(len(network.distance)) < network.stop_count + network.gate_count
    tails[network.fleet.start] = True
    return tails


def _least_entries(network: Network, matrix: Floats) -> Floats:
    """For each node: the least that the matrix has for an arc by which a tour can come to it."""
    arcs = np.isfinite(network.distance)
    arcs[~_tails(network)] = False
    np.fill_diagonal(arcs, False)
    return np.asarray(matrix.min(axis=0, where=arcs, initial=np.inf))


def _least_visit_times(network: Network) -> Floats:
    """For each node: its quickest arc in, and its service."""
    return _finite(_least_entries(network, network.time)) + network.nodes.service


def horizon(network: Network) -> float:
    """A time by which every elementary tour has ended."""
    nodes, inner = network.nodes, network.stop_count + network.gate_count
    longest_entry = largest_finite(network.time, axis=0)
    latest_start = max(network.fleet.departure.max(initial=-np.inf), nodes.open.max())
    return float(latest_start + longest_entry[:inner].sum() + longest_entry.max() + nodes.service.sum())


def dearest_visit(network: Network) -> float:
    """More than any one stop can add to a solution's cost, with a vehicle, a gate and a way home of its own."""
    fleet, nodes = network.fleet, network.nodes
    if not network.class_count:
        return 1.0
    driving = fleet.fixed_cost.max() + fleet.stop_cost.max() + 3 * fleet.rate.max() * largest_finite(network.distance)
    waiting = network.wait_rate * max(0.0, nodes.open.max() - fleet.departure.min())
    lateness = 3 * network.late_rate * max(0.0, horizon(network) - nodes.due.min())
    return float(driving + waiting + lateness + _finite(fleet.offer).max(initial=0)) or 1.0


def ceiling(network: Network) -> float:
    """More than any solution costs, so a bound that reaches it proves that there is none."""
    if network.resources and not network.resources.free:
        return math.inf  # nobody knows how much they can add
    most = (network.stop_count + 1) * dearest_visit(network) + float(_finite(network.skip_cost).sum())
    return network.offset + most * (1 + 1e-5)  # a margin that a huge penalty cannot round away


def typical_job_cost(network: Network) -> float:
    """About what a tour for one job costs: the scale of the duals. A few prohibitive costs do not move it."""
    fleet, jobs = network.fleet, network.job_count
    routed = np.flatnonzero(fleet.routed & (fleet.size > 0))
    distance = network.distance
    entry = _finite(_least_entries(network, distance)[:jobs])
    round_trip = distance[fleet.start[routed], :jobs] + distance[:jobs, fleet.end[routed]].T
    length = np.minimum(round_trip, 100 * entry)
    costs = (fleet.fixed_cost + fleet.stop_cost)[routed, None] + fleet.rate[routed, None] * length
    cheapest = _finite(costs.min(axis=0, initial=np.inf))
    return float(np.quantile(cheapest[cheapest > 0], 0.5, method="lower")) if cheapest.any() else 1.0


def cost_step(network: Network) -> float:
    """A power of ten of which every solution's cost, less the offset, is a multiple; zero if there is none."""
    if not network.costs_by_arcs:
        return 0.0
    fleet = network.fleet
    step = common_step(np.concatenate([fleet.fixed_cost, fleet.stop_cost, fleet.offer.ravel(), network.skip_cost]))
    for block in row_blocks(*network.distance.shape):
        if step:
            lengths = np.unique(_finite(network.distance[block]))
            step = min(step, common_step(np.outer(np.unique(fleet.rate), lengths).ravel()))
    return step


def common_step(costs: Floats) -> float:
    costs = _finite(costs)
    for step in (1.0, 0.1, 0.01):
        # Relative, so that a tiny cost is never taken for a multiple of zero steps.
        if np.allclose(np.round(costs / step) * step, costs, rtol=1e-13, atol=0):
            return step
    return 0.0


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
