"""Choosing how to split a node whose relaxation is fractional.

Any one of the splits is valid, and together they are complete: if the number of tours, each job's class and each arc
are all whole, so is the solution.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

Split = tuple[Restriction, Restriction]


def choose_split(master: RouteMaster, relaxation: RouteRelaxation, trials: int, deadline: Deadline) -> Split | None:
    """Of up to `trials` splits of each kind, the one that raises both sides most over the known tours."""
    kinds = (_count_splits, _job_splits, _arc_splits)
    splits = [split for kind in kinds for split in islice(kind(master, relaxation), trials)]
    if len(splits) <= 1 or trials <= 1:
        return next(iter(splits), None)

    values = np.array(master.estimates([side for split in splits for side in split], deadline))
    rises = np.maximum(values - relaxation.value, master.tolerance).reshape(-1, 2)
    # Without pricing, a side that lacks columns looks better than it is; the weaker side is the safer guide.
    return splits[int(np.argmax([_score(*pair) for pair in rises]))]


def _score(one: float, other: float) -> float:
    return min(one, other) * math.sqrt(max(one, other))


def _most_fractional(values: Floats) -> Iterator[tuple[int, ...]]:
    distance = np.abs(values - np.round(values))
    indices = np.argwhere(distance > 1e-6)
    for row in np.argsort(-distance[tuple(indices.T)].round(6), kind="stable"):
        yield tuple(indices[row].tolist())


def _count_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    network = master.network
    used = np.bincount(relaxation.support.vehicles, relaxation.weights, minlength=network.class_count)
    counts = np.append(used, used[network.fleet.routed].sum())
    for (index,) in _most_fractional(counts[-1:]):
        yield master.restriction.split_count(network.class_count + index, counts[-1])
    if network.class_count > 1:
        for (index,) in _most_fractional(counts[:-1]):
            yield master.restriction.split_count(index, counts[index])


def _job_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    """On whether a job is done at all, by tour or by offer, and by one class."""
    network, support = master.network, relaxation.support
    routed = network.fleet.routed
    groups = np.unique(np.vstack([np.ones_like(routed), routed, np.eye(len(routed), dtype=np.bool_)]), axis=0)
    share = (groups[:, support.vehicles] * relaxation.weights) @ support.visits()[: network.job_count].T
    for group, job in _most_fractional(share):
        yield master.restriction.split_job(job, groups[group])


def _arc_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    """On edges between stops, since a tour and its reverse are often alike; on single arcs where edges are whole."""
    flow, stops = relaxation.support.flow(relaxation.weights), master.network.stop_count
    edges = np.triu(flow + flow.T)[:stops, :stops]
    for ends in _most_fractional(np.minimum(edges, 1)):
        yield master.restriction.split_arcs(frozenset(ends), frozenset(ends))
    flow[stops:, stops:] = 0  # many tours may share such an arc
    for tail, head in _most_fractional(flow):
        yield master.restriction.split_arcs(frozenset([tail]), frozenset([head]))
