"""What can be said about a changed objective without solving anything."""

import math
from dataclasses import replace

import numpy as np

from milebound.data.network import Network
from milebound.data.side import Side
from milebound.decomposition import limits
from milebound.decomposition.cost_range import CostRange


def objective_range(network: Network) -> CostRange:
    if (side := network.side) is None:
        return limits.cost_range(network)
    floor = least_objective(network, limits.floor_bound(network))
    return CostRange(floor, objective_ceiling(network), _step(network, side), side.offset)


def objective_ceiling(network: Network) -> float:
    if (side := network.side) is None:
        return limits.ceiling(network)
    most = side.offset + _greatest(network, side, 1) + float(side.skip_cost[np.isfinite(side.skip_cost)].clip(0).sum())
    return most + 1e-5 * (abs(most) + abs(side.offset)) + typical_job_objective(network)


def least_objective(network: Network, cost_bound: float) -> float:
    """From a bound on the problem's own cost: the share of that cost which the objective counts, and the least rest."""
    if (side := network.side) is None or cost_bound == math.inf:
        return cost_bound
    if (side.fewest > side.most).any() or (side.own.lower > side.own.upper).any():
        return math.inf
    optional = np.isfinite(side.skip_cost)
    priced = optional & (network.skip_cost > 0)
    shares = np.concatenate([side.weights, side.skip_cost[priced] / network.skip_cost[priced]])
    share = max(0.0, float(shares.min())) if len(shares) else 0.0
    skips = (side.skip_cost[optional] - share * network.skip_cost[optional]).clip(max=0).sum()
    counted = share * (cost_bound - network.offset) if share else 0.0
    return float(side.offset + counted + skips - _greatest(network, side, -1))


def typical_job_objective(network: Network) -> float:
    """About what a tour for one job adds to the objective: the scale of the duals."""
    if (side := network.side) is None:
        return limits.typical_job_cost(network)
    objective, size = side.objective, limits.typical_job_cost(network) * np.abs(side.weights).max(initial=0)
    others = np.abs(objective.factors[~side.tallies.is_cost(objective.tallies)])
    reach = np.zeros(len(side.own.names))  # how much of a row one unit of each own variable fills
    for row in side.rows:
        np.maximum.at(reach, row.own, np.abs(row.own_factors))
    by_own = np.abs(side.own_costs[reach > 0]) / reach[reach > 0]
    for part in (others, by_own[by_own > 0], np.abs(side.skip_cost[np.isfinite(side.skip_cost)]) * (not size)):
        size += np.quantile(part, 0.5, method="lower") if len(part) else 0
    return float(size) or 1.0


def without_objective(network: Network) -> Network:
    """The same solutions, each of which costs nothing."""
    side = network.side
    assert side is not None
    old = side.objective
    nothing = replace(
        old, tallies=old.tallies[:0], factors=old.factors[:0], own=old.own[:0], own_factors=old.factors[:0]
    )
    free = np.where(np.isfinite(side.skip_cost), 0.0, np.inf)
    return replace(network, side=replace(side, objective=nothing, offset=0.0, skip_cost=free))


def _greatest(network: Network, side: Side, sign: int) -> float:
    """No solution's tallies and own variables add more to the objective, taken with this sign."""
    objective, costs = side.objective, sign * side.own_costs
    is_cost = side.tallies.is_cost(objective.tallies)
    jobless = int(network.fleet.gated.sum())  # such a tour only visits a gate
    # A tour has a tally for each arc, for each visit and for itself, and it has at most two more arcs than stops.
    most = (7 * network.stop_count + 5 * jobless) * (sign * objective.factors[~is_cost]).max(initial=0)
    if (weight := (sign * side.weights).max(initial=0)) > 0:
        most += weight * (limits.ceiling(network) - network.offset + jobless * limits.dearest_visit(network))
    return float(most + costs[costs != 0] @ np.where(costs > 0, side.own.upper, side.own.lower)[costs != 0])


def _step(network: Network, side: Side) -> float:
    cost_step, objective = limits.cost_step(network), side.objective
    if (side.weights.any() and not cost_step) or side.own_costs[~side.own.integer].any():
        return 0.0
    others = objective.factors[~side.tallies.is_cost(objective.tallies)]
    return limits.common_step(np.concatenate([side.weights * cost_step, others, side.own_costs, side.skip_cost]))
