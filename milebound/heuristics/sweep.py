"""Gillett and Miller's sweep: a ray turns about each depot, and the jobs it meets fill one vehicle after another."""

import math

import numpy as np

from milebound.data.features import PAPERS, Support
from milebound.data.network import Network, Tour
from milebound.heuristics.construction import Construction, Draft, stops_of
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.overrun import checkpoint

_SUPPORT = Support("the sweep", PAPERS)
_STARTS = 8  # angles at which the ray starts
_JOBS_SWEPT = 1000  # once there is a plan, no new start is made after this many jobs in all


def sweep(network: Network, points: Floats) -> list[Tour] | None:
    """The best of a few sweeps, or None if none gives a legal plan. `points` holds the coordinates of each node."""
    _SUPPORT.require(network.features)
    depots = np.unique(network.fleet.start[network.fleet.routed & (network.fleet.size > 0)])
    if not len(depots):
        return Construction(network).finish()
    home = depots[network.distance[depots, : network.job_count].argmin(axis=0)]
    east, north = (points[: network.job_count] - points[home]).T
    turns = np.arctan2(north, east) / math.tau
    plans = []
    for start in range(_STARTS):
        plan = _fill_vehicles(network, np.lexsort(((turns + start / _STARTS) % 1, home)), home)
        if plan is not None:
            plans.append(plan)
        if plans and (start + 1) * network.job_count >= _JOBS_SWEPT:
            break
    return min(plans, key=network.cost, default=None)


def _fill_vehicles(network: Network, order: Ints, home: Ints) -> list[Tour] | None:
    """A tour closes when a job overloads it. One that only misses a job's window stays open for later jobs."""
    construction, fleet = Construction(network), network.fleet
    filling: list[Draft] = []
    depot = -1
    for job in order.tolist():
        checkpoint()
        filling = [draft for draft in filling if home[job] == depot and network.nodes.demand[job] <= draft.room]
        depot = home[job]
        options = [(*draft.with_job(job), draft) for draft in filling]
        best = min(options, key=lambda option: option[0], default=None)
        if best is not None and best[0] < math.inf:
            best[2].become(best[1])
            continue
        # The largest vehicle of this depot; the finish moves a tour that stays small to a cheaper class.
        ranked = [
            (fleet.start[tour.vehicle] != depot, -fleet.capacity[tour.vehicle], cost, tour)
            for cost, tour in construction.new_tours(stops_of(network, job))
            if fleet.routed[tour.vehicle]
        ]
        if ranked:
            filling.append(construction.add(min(ranked)[-1]))
    return construction.finish()
