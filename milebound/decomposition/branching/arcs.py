"""Branching on whether an edge or an arc is driven."""

from collections.abc import Iterator

import numpy as np

from milebound.decomposition.branching.strong import most_fractional
from milebound.decomposition.interfaces import Split
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation


def arc_splits(master: RouteMaster, relaxation: RouteRelaxation) -> Iterator[Split]:
    """On edges between stops, since a tour and its reverse are often alike; on single arcs where edges are whole."""
    flow, stops = relaxation.flow, master.network.stop_count
    edges = np.triu(flow + flow.T)[:stops, :stops]
    for ends in most_fractional(np.minimum(edges, 1)):
        yield master.restriction.split_arcs(frozenset(ends), frozenset(ends))
    # Many tours may share such an arc. Under side constraints a tour may do no job, and only its gate tells it apart.
    flow[stops:, stops + (master.network.gate_count if master.network.side else 0) :] = 0
    for tail, head in most_fractional(flow):
        yield master.restriction.split_arcs(frozenset([tail]), frozenset([head]))
