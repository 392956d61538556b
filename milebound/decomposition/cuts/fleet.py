"""Cuts on the fleet's mix: however tours are weighted by class, they weigh as much as the lightest fleet that will do.

So any weights give a valid cut. Those tried are the fixed costs, and mixed-integer roundings of each need.
"""

from collections.abc import Iterator

import numpy as np

from milebound.decomposition.fleet_mix import Need, cheapest_fleet
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.master.rows import CountRow
from milebound.runtime.arrays import Floats, Ints

_MOST_DIVISORS, _CUTS_A_ROUND, _LEAST_VIOLATION = 4, 3, 0.01


def fleet_cuts(master: RouteMaster, relaxation: RouteRelaxation) -> list[CountRow]:
    fleet = master.network.fleet
    routed = fleet.routed & (fleet.size > 0)
    if routed.sum() < 2 or not master.needs:
        return []
    used = np.bincount(relaxation.support.vehicles, relaxation.weights, minlength=len(routed)).astype(np.float64)
    if np.abs(used - used.round())[routed].max() < 1e-6:
        return []
    tried = [fleet.fixed_cost * routed, 1.0 * routed]
    tried += [weights for need in master.needs for weights in _roundings(need, used, fleet.size)]
    violations = {}
    for weights in np.unique([(each / each.max()).round(6) for each in tried if each.max() > 0], axis=0):
        least = cheapest_fleet(weights, fleet.size, master.needs)
        if _LEAST_VIOLATION < (violation := least - weights @ used) < np.inf:
            violations[CountRow(tuple(weights.tolist()), least)] = violation / np.linalg.norm(weights)
    return sorted(violations, key=lambda row: -violations[row])[:_CUTS_A_ROUND]


def _roundings(need: Need, used: Floats, sizes: Ints) -> Iterator[Floats]:
    """In units of each much-used class's room. A class is counted up from none or, if near it, down from its size."""
    busiest = np.argsort(-used * (need.room > 0), kind="stable")[:_MOST_DIVISORS]
    for divisor in np.unique(need.room[busiest][need.room[busiest] > 0]):
        for from_size in (np.zeros(len(used), dtype=np.bool_), used > sizes - 1e-6, used > sizes / 2):
            rest = (need.amount - need.room @ (sizes * from_size)) / divisor % 1
            if rest > 1e-6:
                sign = np.where(from_size, -1, 1)
                whole, part = np.divmod(sign * need.room / divisor, 1)
                yield np.abs(whole + np.minimum(part / rest, 1))
