"""Branching on who does a job."""

from collections.abc import Iterator

import numpy as np

from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.interfaces import Split
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation


def job_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    """On whether a job is done at all, by tour or by offer, and by one class."""
    network, support = master.network, relaxation.support
    routed = network.fleet.routed
    groups = np.unique(np.vstack([np.ones_like(routed), routed, np.eye(len(routed), dtype=np.bool_)]), axis=0)
    share = (groups[:, support.vehicles] * relaxation.weights) @ support.visits()[: network.job_count].T
    for group, job in most_fractional(share):
        yield master.restriction.split_job(job, groups[group])
