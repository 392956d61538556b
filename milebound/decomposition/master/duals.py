"""What the master's duals say. They come in the order of its rows: jobs, classes, the whole fleet, the added rows."""

import numpy as np

from milebound.data.network import Network
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.rows import RowTable, packed_cuts
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.runtime.arrays import Floats


def prices_at(duals: Floats, network: Network, added: RowTable) -> TourPrices:
    job, classes, fleet, rest = np.split(duals, np.cumsum([network.job_count, network.class_count, 1]))
    flow, penalty = rest[added.is_flow], -rest[added.is_subset]
    arc = (added.tails[flow > 0, :-1].T * flow[flow > 0]) @ added.heads[flow > 0, :-1]
    arc[:, : network.job_count] += job
    binding = np.argsort(-penalty, kind="stable")[: np.count_nonzero(penalty > 0)]
    cuts = packed_cuts([added.subsets[index] for index in binding], penalty[binding], len(arc))
    vehicle = classes + fleet * network.fleet.routed + rest[added.is_count] @ added.weights
    if added.side is None:
        return TourPrices(job, arc, vehicle, cuts)
    side = added.side.prices(rest[added.is_side])
    return TourPrices(job, arc, vehicle + side.tours, cuts, side)


def bound_at(duals: Floats, least: Floats, network: Network, restriction: Restriction, added: RowTable) -> float:
    """A bound on every solution within the restriction, from any duals and each class's least reduced cost.

    It uses neither the LP's value nor its optimality, so the LP solver's tolerances cannot make it false.
    """
    jobs, routed = network.job_count, network.fleet.routed
    lower = np.concatenate([np.ones(jobs), restriction.fewest, added.lower])
    upper = np.concatenate([np.ones(jobs), restriction.most, added.upper])
    rows = duals[duals > 0] @ lower[duals > 0] + duals[duals < 0] @ upper[duals < 0]
    skips = np.minimum(0, restriction.skip_cost - duals[:jobs]).sum()
    gain = np.where(restriction.most[:-1] > 0, np.minimum(0, least), 0)
    by_class = gain * restriction.most[:-1]
    driven = by_class[routed].sum()
    if restriction.most[-1] > 0:
        driven = max(driven, restriction.most[-1] * gain[routed].min(initial=0))
    if added.side is not None:
        side = duals[len(duals) - len(added.rows) :][added.is_side]
        rows += added.side.least_of_own(side, *restriction.own_bounds) - side @ added.side.tolerances[1:]
    return float((network.side or network).offset + rows + skips + driven + by_class[~routed].sum())
