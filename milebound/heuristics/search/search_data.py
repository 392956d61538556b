"""The network as the kernels read it: few arrays, of records, with what the search precomputes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network
from milebound.runtime.arrays import Bools, Floats, Ints, largest_finite, row_blocks

_SUPPORT = Support("the search", PAPERS | {Feature.RESOURCES})
Records = NDArray[Any]
Record = Any

_NEIGHBOURS = 128


class SearchData(NamedTuple):
    distance: Floats  # infinite where there is no arc, as is time
    inbound: Floats  # the transpose, so that the arcs into a job lie together in memory
    time: Floats
    nodes: Records  # the fields of `Nodes`, with `job` (-1 at gates and terminals), `prize` and `key`
    fleet: Records  # the fields of `Fleet` that hold one value a class
    allowed: Bools  # [class, job]
    stocked: Bools  # [gate, job]
    solo: Floats  # [job, class]: the cost of a tour for this job alone; `price_solo_tours` fills in routed classes
    neighbours: Ints  # [job, rank]: the job itself, then the nearest others
    orders: Floats  # [rule, job]: sort keys for re-insertion
    facts: Records  # a single record of scalars


def build_search_data(network: Network) -> SearchData:
    _SUPPORT.require(network.features)
    fleet, jobs = network.fleet, network.job_count
    distance, time = _floats(network.distance), _floats(network.time)  # the network's own memory, where that will do
    if not np.array_equal(np.isinf(distance), np.isinf(time)):
        distance, time = np.where(np.isinf(time), np.inf, distance), np.where(np.isinf(distance), np.inf, time)
    if np.array_equal(time, distance):
        time = distance  # equal matrices share their memory, and so the processor's cache
    per_class = {name: column for name, column in fleet._asdict().items() if column.ndim == 1}
    return SearchData(
        distance=distance,
        inbound=distance if np.array_equal(distance, distance.T) else _floats(distance.T),
        time=time,
        nodes=_nodes(network),
        fleet=_records(per_class, whole=("size", "start", "end", "gated", "routed")),
        allowed=np.array(fleet.allowed, dtype=np.bool_, order="C"),
        stocked=np.array(network.stocked, dtype=np.bool_, order="C"),
        solo=_floats(np.where(fleet.allowed & ~fleet.routed[:, None], fleet.offer, np.inf).T),
        neighbours=_neighbours(distance[:jobs, :jobs]),
        orders=_orders(network),
        facts=_facts(network),
    )


def _floats(array: Floats) -> Floats:
    """Always the same array type, so that no kernel is compiled twice."""
    return np.require(array, np.float64, ["C", "A", "W", "E"])


def _records(columns: dict[str, Any], whole: tuple[str, ...]) -> Records:
    layout = np.dtype([(name, np.int64 if name in whole else np.float64) for name in columns], align=True)
    records = np.zeros(np.size(next(iter(columns.values()))), dtype=layout)
    for name, column in columns.items():
        records[name] = column
    return records


def _nodes(network: Network) -> Records:
    jobs, stops, count = network.job_count, network.stop_count, len(network.distance)
    columns = network.nodes._asdict() | {
        "job": np.concatenate([np.arange(jobs), network.nodes.partner[jobs:stops], np.full(count - stops, -1)]),
        "skip_cost": np.pad(network.skip_cost, (0, count - jobs)),
        "prize": np.pad(np.where(np.isfinite(network.skip_cost), network.skip_cost, 0), (0, count - jobs)),
        "key": np.random.default_rng(0).integers(1, 2**62, count),  # tours are hashed by the set of their nodes
    }
    return _records(columns, whole=("partner", "job", "key"))


def _neighbours(distance: Floats) -> Ints:
    count = min(len(distance), _NEIGHBOURS)
    neighbours = np.empty((len(distance), count), dtype=np.int64)
    for block in row_blocks(*distance.shape):
        nearness = np.minimum(distance[block], distance.T[block])
        np.fill_diagonal(nearness[:, block], -np.inf)
        nearness[nearness > np.partition(nearness, count - 1, axis=1)[:, [count - 1]]] = np.inf  # quicker to sort
        neighbours[block] = np.argsort(nearness, axis=1, kind="stable")[:, :count]
    return neighbours


def _orders(network: Network) -> Floats:
    """A rule is drawn evenly from the rows, so each is repeated by its weight in the SISR paper."""
    nodes, jobs = network.nodes, network.job_count
    from_depot = network.distance[np.unique(network.fleet.start), :jobs].min(axis=0, initial=np.inf)
    rules = [np.zeros(jobs)] * 4 + [-nodes.demand[:jobs]] * 4 + [-from_depot] * 2 + [from_depot]
    opens, closes = np.maximum(nodes.open[:jobs], 0), np.minimum(nodes.close, nodes.due)[:jobs]
    if np.isfinite(closes).any():
        rules += [closes - opens, opens, -closes] * 2
    return _floats(np.array(rules))


def _facts(network: Network) -> Records:
    fleet = network.fleet
    longest_arc = _largest(network.distance) * _largest(fleet.rate)
    longest_delay = (_largest(network.time) + _largest(network.nodes.open)) * (network.wait_rate + network.late_rate)
    dearest_move = (
        longest_arc + longest_delay + _largest(fleet.fixed_cost + fleet.stop_cost) + _largest(network.skip_cost)
    )
    mixed, offers = np.count_nonzero(fleet.routed) > 1, not fleet.routed.all()
    optional = np.isfinite(network.skip_cost).any()
    facts = {
        "jobs": network.job_count,
        "stops": network.stop_count,
        "mixed": mixed,
        "offers": offers,
        "optional": optional,
        "timed": np.isfinite(network.nodes.close).any() or np.isfinite(fleet.deadline).any(),
        # Whether putting jobs back can only add to the value, shortcuts apart.
        "rising": not (mixed or offers or optional or network.gate_count or network.wait_rate),
        "plain_stops": network.stop_count == network.job_count and not network.gate_count,  # no pairs, no gates
        "resources": network.bundle.address,
        "wait_rate": network.wait_rate,
        "late_rate": network.late_rate,
        "fault_cost": 10 * dearest_move + 1,  # so that mending a broken route comes before any saving
    }
    return _records(facts, whole=tuple(facts.keys() - {"wait_rate", "late_rate", "fault_cost"}))


def _largest(values: Floats) -> float:
    return float(largest_finite(values))
