"""Cuts for the arc-flow LP. Each limits the flow among some stops, so it holds when stops are left off the tours."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from milebound.models.arc_flow import FlowGraph, tours_needed
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline

_VIOLATION = 0.02
_MOST_SEEDS, _MOST_GROWTH, _MOST_SETS = 300, 100, 200
_PATH_STEPS = 100  # from each stop
_UNITS = 10_000  # of capacity in one unit of flow, as scipy's maximum flow takes whole numbers


class Cut(NamedTuple):
    """At most `limit` arcs join two of the stops. If they are `ordered`, only arcs that lead forwards count."""

    stops: Ints
    limit: int
    ordered: bool = False

    def pattern(self) -> Bools:
        """[stop, stop]: the arcs that count."""
        return ~(np.tri if self.ordered else np.eye)(len(self.stops), dtype=np.bool_)

    def counts(self, tails: Ints, heads: Ints, node_count: int) -> Bools:
        place = np.zeros(node_count, dtype=np.int32)
        place[self.stops] = np.arange(1, len(self.stops) + 1)
        tail, head = place[tails], place[heads]
        return np.asarray((tail > 0) & (tail < head if self.ordered else (head > 0) & (head != tail)))


def violated_cuts(graph: FlowGraph, flow: Floats, deadline: Deadline) -> list[Cut]:
    support = sparse.csr_array(np.where(flow > 1e-6, flow, 0))
    links = support + support.T
    # Stops that a whole unit of flow joins move as one group.
    _, group = csgraph.connected_components(links > 1 - 1e-6)
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    between = (members @ support @ members.T).toarray()
    entering = np.bincount(group) - between.diagonal()
    np.fill_diagonal(between, 0)

    _, component = csgraph.connected_components(links)
    sets = [component == label for label in range(component.max() + 1)]
    sets += [inside[group] for inside in _grown_sets(between, entering, members @ graph.share, deadline)]
    cuts = _capacity_cuts(graph, support, sets)
    if not cuts:
        cuts = _capacity_cuts(graph, support, [inside[group] for inside in _minimum_cuts(between, entering, deadline)])
    return cuts + list(_path_cuts(graph, support, deadline))


def _capacity_cuts(graph: FlowGraph, support: sparse.csr_array, sets: Iterable[Bools]) -> list[Cut]:
    """Rounded capacity cuts, which include subtour cuts: the most violated sets that are not much alike."""
    inside = np.array(list(sets), dtype=np.bool_).reshape(-1, graph.depot)
    sizes = inside.sum(axis=1)
    limits = sizes - np.array([tours_needed(load) for load in (inside * graph.share).sum(axis=1)], dtype=np.int64)
    violation = ((inside @ support) * inside).sum(axis=1) - limits
    chosen: list[int] = []
    for index in np.lexsort((sizes, -violation.round(3))):
        if violation[index] < _VIOLATION or len(chosen) == _MOST_SETS:
            break
        shared = inside[np.ix_(chosen, inside[index])].sum(axis=1)
        if np.all(shared < 0.7 * (sizes[chosen] + sizes[index] - shared)):
            chosen.append(index)
    return [Cut(np.flatnonzero(inside[index]), int(limits[index])) for index in chosen]


def _grown_sets(between: Floats, entering: Floats, share: Floats, deadline: Deadline) -> Bools:
    """Grow a set from each group, always by the one that adds least entering flow; keep its most violated stage."""
    links = between + between.T
    chosen = np.unique(np.linspace(0, len(share) - 1, _MOST_SEEDS).astype(np.int64))
    seeds = np.arange(len(chosen))
    added_flow = np.tile(entering, (len(seeds), 1))
    best = np.zeros(added_flow.shape, dtype=np.bool_)
    flow, load, worst = np.zeros(len(seeds)), np.zeros(len(seeds)), np.full(len(seeds), _VIOLATION)
    for _ in range(min(len(share), _MOST_GROWTH)):
        if deadline.passed:
            break
        flow += added_flow[seeds, chosen]
        load += share[chosen]
        added_flow -= links[chosen]
        added_flow[seeds, chosen] = np.inf
        violation = np.maximum(1, np.ceil(load - 1e-9)) - flow
        better = violation > worst + 1e-6
        best[better], worst[better] = np.isinf(added_flow[better]), violation[better]
        chosen = np.argmin(added_flow - 1e-3 * share, axis=1)
    return best[best.any(axis=1)]


def _minimum_cuts(between: Floats, entering: Floats, deadline: Deadline) -> Iterator[Bools]:
    """The sets of groups that less than one unit of flow from the depot can reach."""
    depot = len(between)
    capacity = np.pad(between, (0, 1))
    capacity[depot, :-1] = np.maximum(entering - between.sum(axis=0), 0)
    arcs = sparse.csr_array((capacity * _UNITS).round().astype(np.int32))
    covered = np.zeros(depot, dtype=np.bool_)
    for sink in range(depot):
        if covered[sink] or deadline.passed:
            continue
        result = csgraph.maximum_flow(arcs, depot, sink)
        if result.flow_value < (1 - _VIOLATION) * _UNITS:
            inside = np.zeros(depot, dtype=np.bool_)
            inside[csgraph.breadth_first_order((arcs - result.flow > 0).T, sink, return_predecessors=False)] = True
            covered |= inside
            yield inside


def _path_cuts(graph: FlowGraph, support: sparse.csr_array, deadline: Deadline) -> Iterator[Cut]:
    """Tournament cuts: k stops that miss a window when visited in a row have at most k − 2 forward arcs."""
    if not np.any(graph.latest < np.inf):
        return
    onward: list[dict[int, float]] = [{} for _ in range(graph.depot)]
    arcs = support.tocoo()
    for tail, head, flow in zip(arcs.row.tolist(), arcs.col.tolist(), arcs.data.tolist(), strict=True):
        onward[tail][head] = flow
    for first in range(graph.depot):
        if not deadline.passed and (path := _late_path(graph, onward, first)):
            yield Cut(np.array(path), len(path) - 2, ordered=True)


def _late_path(graph: FlowGraph, onward: list[dict[int, float]], first: int) -> tuple[int, ...]:
    """A path from this stop that misses a window and whose forward arcs lack less than one unit of flow, if any."""
    paths: list[tuple[tuple[int, ...], float, float]] = [((first,), graph.earliest[first], 0.0)]
    found, least_lack = tuple[int, ...](), 1 - _VIOLATION
    for _ in range(_PATH_STEPS):
        if not paths:
            break
        path, clock, lack = paths.pop()
        for stop in onward[path[-1]].keys() - path:
            lacking = lack + 1 - sum(onward[earlier].get(stop, 0) for earlier in path)
            arrival = clock + graph.leg[path[-1], stop]
            if lacking >= least_lack:
                continue
            if arrival > graph.latest[stop]:
                found, least_lack = (*path, stop), lacking
            elif arrival > graph.earliest[stop]:  # otherwise the search from that stop finds a stronger cut
                paths.append(((*path, stop), arrival, lacking))
    return found
