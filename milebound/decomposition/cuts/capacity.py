"""Rounded capacity cuts: a set of required jobs is entered at least ⌈demand / capacity⌉ times."""

import numpy as np

from milebound.data.network import Network
from milebound.decomposition.master.route_master import RouteMaster, RouteRelaxation
from milebound.decomposition.master.rows import FlowRow
from milebound.runtime.arrays import Floats

_MOST_SEEDS, _LARGEST_SET = 200, 200
_CUTS_A_ROUND, _LEAST_VIOLATION = 60, 0.02


def capacity_cuts(master: RouteMaster, relaxation: RouteRelaxation) -> list[FlowRow]:
    network = master.network
    loads = [
        (network.nodes.demand, network.fleet.capacity),
        *(network.resources.summed_loads if network.resources else ()),
    ]
    return list(dict.fromkeys(cut for load in loads for cut in _cuts_on(network, relaxation.flow, *load)))


def _cuts_on(network: Network, flow: Floats, demand: Floats, capacities: Floats) -> list[FlowRow]:
    """Grow a set from each job, always by the job with the most flow to it, and keep each set's worst violation."""
    capacity = capacities[network.fleet.routed & (network.fleet.size > 0)].max(initial=0)
    jobs = np.flatnonzero(np.isinf(network.skip_cost))
    if not 0 < capacity < np.inf or len(jobs) < 2:
        return []
    # An offer takes a job of any demand and enters the set once, as a full vehicle would.
    share = np.minimum(demand[jobs] / capacity, 1)
    between = flow[np.ix_(jobs, jobs)] + flow[np.ix_(jobs, jobs)].T

    chosen = np.unique(np.linspace(0, len(jobs) - 1, _MOST_SEEDS).astype(np.int64))
    seeds = np.arange(len(chosen))
    inside, links = np.zeros((len(seeds), len(jobs)), dtype=np.bool_), np.zeros((len(seeds), len(jobs)))
    entering, load = np.zeros(len(seeds)), np.zeros(len(seeds))
    found: dict[frozenset[int], tuple[float, int]] = {}
    for _ in range(min(len(jobs), _LARGEST_SET)):
        entering += 1 - links[seeds, chosen]
        load += share[chosen]
        inside[seeds, chosen] = True
        links += between[chosen]
        needed = np.maximum(1, np.ceil(load - 1e-9))
        for seed in np.flatnonzero(needed - entering > _LEAST_VIOLATION):
            found[frozenset(jobs[inside[seed]].tolist())] = needed[seed] - entering[seed], int(needed[seed])
        chosen = np.argmax(np.where(inside, -1, links + 1e-3 * share), axis=1)

    cuts: list[FlowRow] = []
    everything = frozenset(range(len(flow)))
    for members in sorted(found, key=lambda members: (-round(found[members][0], 6), len(members))):
        if all(len(members & cut.heads) < 0.9 * len(members | cut.heads) for cut in cuts):
            cuts.append(FlowRow(everything - members, members, found[members][1]))
            if len(cuts) == _CUTS_A_ROUND:
                break
    return cuts
