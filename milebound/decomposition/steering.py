"""A plain network whose costs are as near to a master's prices as the search's costs can be. It only finds plans."""

from dataclasses import replace

import numpy as np

from milebound.data.network import Network
from milebound.decomposition.limits import typical_job_cost
from milebound.decomposition.master.side_table import SidePrices
from milebound.decomposition.side_limits import typical_job_objective
from milebound.models.master import drivable_arcs
from milebound.runtime.arrays import Bools, Floats

_LEAST_WEIGHT = 0.02  # even where nobody pays for it, a short route leaves room for more


def steered(network: Network, prices: SidePrices, most: Floats) -> Network:
    """A class's prices on arcs are split into a rate, a charge for each node, and a rest that all classes share."""
    side = network.side
    assert side is not None
    fleet, jobs, routed = network.fleet, network.job_count, np.flatnonzero(network.fleet.routed).tolist()
    job_cost = typical_job_cost(network)
    least = _LEAST_WEIGHT * typical_job_objective(network) / job_cost
    # Prices on time and resources cannot be changed, so they set the unit.
    unit = max(least, float(prices.weights[routed].mean())) if routed else 1.0
    weights, distance = prices.weights / unit, np.nan_to_num(network.distance, posinf=0)
    rate, charges = fleet.rate * weights, np.zeros((network.class_count, len(distance)))
    rest, sharers = np.zeros_like(distance), np.zeros_like(distance)
    for vehicle in range(network.class_count):
        if vehicle not in routed:
            charges[vehicle] = -prices.visits(vehicle) / unit
            continue
        extra, arcs = -prices.arcs(vehicle) / unit, drivable_arcs(network, vehicle)
        slope, charges[vehicle] = _fitted(extra, distance, arcs)
        rate[vehicle] = max(rate[vehicle] + slope, least / unit * fleet.rate[vehicle])
        if rate[vehicle] > 0:
            rest += arcs * (extra - slope * distance - charges[vehicle]) / rate[vehicle]
            sharers += arcs
    by_job = charges[:, :jobs] + np.where(
        network.nodes.partner[:jobs] >= 0, charges[:, network.nodes.partner[:jobs]], 0
    )
    able = fleet.allowed & (most > 0)[:, None]
    common = np.nan_to_num(by_job.min(axis=0, where=able, initial=np.inf), posinf=0)
    by_job -= common
    allowed = fleet.allowed & ((by_job < job_cost) | ~fleet.routed[:, None])
    fixed_cost = fleet.fixed_cost * weights - prices.tours / unit + charges[np.arange(len(rate)), fleet.end]
    fleet = fleet._replace(
        size=most.astype(np.int64),
        rate=rate.clip(0),
        fixed_cost=fixed_cost.clip(0) * fleet.routed,
        stop_cost=(fleet.stop_cost * weights + (by_job * allowed).sum(axis=1) / max(1, jobs)).clip(0) * fleet.routed,
        allowed=allowed,
        offer=(fleet.offer * weights[:, None] + by_job + fixed_cost[:, None]).clip(0),
    )
    return replace(
        network,
        distance=(network.distance + rest / np.maximum(sharers, 1)).clip(0),
        fleet=fleet,
        skip_cost=(side.skip_cost / unit - common).clip(0),
        side=None,
    )


def _fitted(extra: Floats, distance: Floats, arcs: Bools) -> tuple[float, Floats]:
    """The least-squares fit of the extra cost of an arc by a slope times its length and a charge for its head."""
    count = np.maximum(arcs.sum(axis=0), 1)
    mean_extra, mean_length = (extra * arcs).sum(axis=0) / count, (distance * arcs).sum(axis=0) / count
    spread = (distance - mean_length) * arcs
    slope = float((spread * extra).sum() / ((spread**2).sum() or 1))
    return slope, mean_extra - slope * mean_length
