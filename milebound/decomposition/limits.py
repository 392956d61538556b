"""What can be said about a network's objective without solving anything."""

import math

import numpy as np

from milebound.data.arrays import Floats
from milebound.data.network import Network


def floor_bound(network: Network) -> float:
    """A bound that is ready at once: every job is skipped, handed over or entered by its cheapest arc."""
    fleet, jobs = network.fleet, network.job_count
    usable = fleet.allowed & (fleet.size > 0)[:, None]
    distance = network.distance.copy()
    np.fill_diagonal(distance, np.inf)
    tails = np.union1d(np.arange(network.stop_count + network.gate_count), fleet.start)
    entry = distance[tails, :jobs].min(axis=0, initial=np.inf)
    driven = np.where(np.isfinite(entry), fleet.rate[:, None] * np.where(np.isfinite(entry), entry, 0), np.inf)
    by_class = np.where(usable, np.where(fleet.routed[:, None], driven, fleet.offer), np.inf)
    cheapest = np.minimum(network.skip_cost, by_class.min(axis=0, initial=np.inf))
    return network.offset + float(cheapest.sum()) + _fleet_floor(network, distance)


def _fleet_floor(network: Network, distance: Floats) -> float:
    """The fixed costs and last legs of the fewest tours that can carry what must go by tour."""
    fleet = network.fleet
    routed = np.flatnonzero(fleet.routed & (fleet.size > 0))
    by_tour = np.isinf(network.skip_cost) & ~fleet.allowed[~fleet.routed].any(axis=0)
    if not len(routed) or not by_tour.any():
        return 0.0
    load = network.nodes.demand[: network.job_count][by_tour].sum()
    tours = max(1, math.ceil(load / fleet.capacity[routed].max() - 1e-9)) if load > 0 else 1
    last_leg = distance[: network.stop_count + network.gate_count, fleet.end[routed]].min(axis=0)
    return tours * float((fleet.fixed_cost[routed] + fleet.rate[routed] * _finite(last_leg)).min())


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
    driving = fleet.fixed_cost.max() + 3 * fleet.rate.max() * _finite(network.distance).max()
    waiting = network.wait_rate * max(0.0, nodes.open.max() - fleet.departure.min())
    lateness = 3 * network.late_rate * max(0.0, horizon(network) - nodes.due.min())
    return float(driving + waiting + lateness + _finite(fleet.offer).max(initial=0)) or 1.0


def ceiling(network: Network) -> float:
    """More than any solution costs, so a bound that reaches it proves that there is none."""
    return network.offset + (network.stop_count + 1) * dearest_visit(network) + float(_finite(network.skip_cost).sum())


def cost_step(network: Network) -> float:
    """A power of ten of which every solution's cost, less the offset, is a multiple; zero if there is none."""
    if network.prices_time:
        return 0.0
    fleet = network.fleet
    lengths = np.unique(_finite(network.distance))
    parts = [np.outer(np.unique(fleet.rate), lengths).ravel(), fleet.fixed_cost, fleet.offer.ravel(), network.skip_cost]
    costs = _finite(np.concatenate(parts))
    for step in (1.0, 0.1, 0.01):
        # Relative, so that a tiny cost is never taken for a multiple of zero steps.
        if np.allclose(np.round(costs / step) * step, costs, rtol=1e-13, atol=0):
            return step
    return 0.0


def round_up(bound: float, step: float, offset: float) -> float:
    """The least possible cost at or above a bound, allowing for the bound's own rounding error."""
    if not step or not math.isfinite(bound):
        return bound
    steps = (bound - offset) / step
    return max(bound, offset + math.ceil(steps - 1e-5 - 1e-9 * abs(steps)) / round(1 / step))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
