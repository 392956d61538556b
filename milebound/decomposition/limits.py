"""What can be said about a network's objective without solving anything."""

import math

import numpy as np

from milebound.data.network import Network
from milebound.data.time_limits import lenient_limits
from milebound.decomposition.cost_range import CostRange
from milebound.runtime.arrays import Floats, Ints

_MOST_PATH_STEPS = 20_000_000


def cost_range(network: Network) -> CostRange:
    return CostRange(floor_bound(network), ceiling(network), cost_step(network), network.offset)


def floor_bound(network: Network) -> float:
    """A bound that is ready at once: each job is skipped, handed over, or charged its least share of a tour.

    The share is either its cheapest arc in, or the part of a round trip that its demand takes up.
    """
    jobs, distance = network.job_count, _without_loops(network)
    entry = distance[_tails(network), :jobs].min(axis=0, initial=np.inf)
    by_arcs = _charges(network, _priced(network, entry[None]) + _time_charges(network, distance)) + _fleet_floor(
        network, distance
    )
    return network.offset + max(by_arcs, _charges(network, _shares_of_round_trips(network, distance)))


def _charges(network: Network, driven: Floats) -> float:
    """The sum over jobs of the cheapest way to be rid of each, given what [class, job] pays at least on a tour."""
    fleet = network.fleet
    by_class = np.where(fleet.routed[:, None], driven + fleet.stop_cost[:, None], fleet.offer)
    by_class = np.where(fleet.allowed & (fleet.size > 0)[:, None], by_class, np.inf)
    return float(np.minimum(network.skip_cost, by_class.min(axis=0, initial=np.inf)).sum())


def _time_charges(network: Network, distance: Floats) -> Floats | float:
    """[class, job]: what the rules charge at least for the time that it takes to reach the job and to serve it."""
    if not (network.resources and network.resources.time_rates.any()):
        return 0.0
    return network.resources.time_rates[:, None] * _least_visit_times(network, distance)[: network.job_count]


def _shares_of_round_trips(network: Network, distance: Floats) -> Floats:
    """A tour costs no less than the shortest one through any of its jobs, and their demands fill it at most once."""
    fleet, jobs = network.fleet, network.job_count
    out, back = _least_lengths(distance, fleet.start), _least_lengths(distance.T, fleet.end)
    trips = np.array([(out[start] + back[end])[:jobs] for start, end in zip(fleet.start, fleet.end, strict=True)])
    costs = fleet.fixed_cost[:, None] + _priced(network, _finite(trips.reshape(network.class_count, jobs)))
    return np.asarray(costs * network.nodes.demand[:jobs] / np.maximum(fleet.capacity[:, None], 1e-300))


def _least_lengths(distance: Floats, terminals: Ints) -> dict[int, Floats]:
    """No path from a terminal is shorter. Where a search from each would take long, all share the nearest one's."""
    sources = np.unique(terminals).tolist()
    if len(sources) * distance.size > _MOST_PATH_STEPS:
        return dict.fromkeys(sources, _shortest_paths(distance, sources))
    return {source: _shortest_paths(distance, [source]) for source in sources}


def _shortest_paths(distance: Floats, sources: list[int]) -> Floats:
    """Bellman and Ford's rounds, each over the nodes that the last one improved: few where distances are metric."""
    length: Floats = distance[sources].min(axis=0)
    improved = np.flatnonzero(np.isfinite(length))
    while len(improved):
        through = (length[improved, None] + distance[improved]).min(axis=0)
        improved = np.flatnonzero(through < length)
        length = np.minimum(length, through)
    return length


def _priced(network: Network, lengths: Floats) -> Floats:
    """[class, job]: the cost of driving these lengths; an impossible one stays so at a rate of zero."""
    return np.where(np.isfinite(lengths), network.fleet.rate[:, None] * _finite(lengths), np.inf)


def _tails(network: Network) -> Ints:
    """The nodes that a tour can leave."""
    return np.union1d(np.arange(network.stop_count + network.gate_count), network.fleet.start)


def _without_loops(network: Network) -> Floats:
    """Distances with no arc from a node to itself, or out of a terminal where tours only end."""
    distance = np.full_like(network.distance, np.inf)
    distance[_tails(network)] = network.distance[_tails(network)]
    np.fill_diagonal(distance, np.inf)
    return distance


def _fleet_floor(network: Network, distance: Floats) -> float:
    """The fixed costs and last legs of the fewest tours that have room and time for what must go by tour."""
    fleet = network.fleet
    routed = np.flatnonzero(fleet.routed & (fleet.size > 0))
    by_tour = np.isinf(network.skip_cost) & ~fleet.allowed[~fleet.routed].any(axis=0)
    if not len(routed) or not by_tour.any():
        return 0.0
    load = network.nodes.demand[: network.job_count][by_tour].sum()
    tours = max(1, math.ceil(load / fleet.capacity[routed].max() - 1e-9)) if load > 0 else 1
    tours = max(tours, _tours_for_time(network, distance, np.flatnonzero(by_tour), routed))
    last_leg = distance[: network.stop_count + network.gate_count, fleet.end[routed]].min(axis=0)
    return tours * float((fleet.fixed_cost[routed] + fleet.rate[routed] * _finite(last_leg)).min())


def _tours_for_time(network: Network, distance: Floats, jobs: Ints, classes: Ints) -> int:
    """How many of the longest working days it takes to reach and serve these jobs' stops."""
    fleet, (close, deadline) = network.fleet, lenient_limits(network)
    day = (np.minimum(deadline, close[fleet.end]) - fleet.departure)[classes].max()
    if not 0 < day < np.inf:
        return 0
    drop_offs = network.nodes.partner[jobs]
    work = _least_visit_times(network, distance)[np.r_[jobs, drop_offs[drop_offs >= 0]]].sum()
    return math.ceil(min(len(jobs), work / day - 1e-9))


def _least_visit_times(network: Network, distance: Floats) -> Floats:
    """For each node: its quickest arc in, and its service."""
    return _finite(network.time.min(axis=0, where=np.isfinite(distance), initial=np.inf)) + network.nodes.service


def horizon(network: Network) -> float:
    """A time by which every elementary tour has ended."""
    nodes, inner = network.nodes, network.stop_count + network.gate_count
    longest_entry = _finite(network.time).max(axis=0)
    latest_start = max(network.fleet.departure.max(initial=-np.inf), nodes.open.max())
    return float(latest_start + longest_entry[:inner].sum() + longest_entry.max() + nodes.service.sum())


def dearest_visit(network: Network) -> float:
    """More than any one stop can add to a solution's cost, with a vehicle, a gate and a way home of its own."""
    fleet, nodes = network.fleet, network.nodes
    if not network.class_count:
        return 1.0
    driving = fleet.fixed_cost.max() + fleet.stop_cost.max() + 3 * fleet.rate.max() * _finite(network.distance).max()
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
    distance = _without_loops(network)
    entry = _finite(distance[_tails(network), :jobs].min(axis=0, initial=np.inf))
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
    lengths = np.unique(_finite(network.distance))
    parts = [
        np.outer(np.unique(fleet.rate), lengths).ravel(),
        fleet.fixed_cost,
        fleet.stop_cost,
        fleet.offer.ravel(),
        network.skip_cost,
    ]
    return common_step(np.concatenate(parts))


def common_step(costs: Floats) -> float:
    costs = _finite(costs)
    for step in (1.0, 0.1, 0.01):
        # Relative, so that a tiny cost is never taken for a multiple of zero steps.
        if np.allclose(np.round(costs / step) * step, costs, rtol=1e-13, atol=0):
            return step
    return 0.0


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
