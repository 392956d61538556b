"""Branching on the number of tours: of all routed classes together, and of each class."""

from collections.abc import Iterator

import numpy as np

from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.interfaces import Split
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation


def count_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    network = master.network
    used = np.bincount(relaxation.support.vehicles, relaxation.weights, minlength=network.class_count)
    counts = np.append(used, used[network.fleet.routed].sum())
    for (index,) in most_fractional(counts[-1:]):
        yield master.restriction.split_count(network.class_count + index, counts[-1])
    if network.class_count > 1:
        for (index,) in most_fractional(counts[:-1]):
            yield master.restriction.split_count(index, counts[index])
