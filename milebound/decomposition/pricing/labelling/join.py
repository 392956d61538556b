"""The kernel that completes forward labels into tours: at the end terminal, or with a backward label."""

import numpy as np

from milebound.data.resources.kernels import extend_states, way_count
from milebound.decomposition.pricing.labelling.dominance import cut_penalties
from milebound.decomposition.pricing.labelling.extend import least_completion, remembered, time_cost
from milebound.decomposition.pricing.labelling.graph import AWAITS_GATE, Completion, LabelGraph
from milebound.decomposition.pricing.labelling.store import Records, Store
from milebound.runtime.arrays import Floats
from milebound.runtime.compiling import entry, hot

JOINED = np.dtype([("cost", np.float64), ("forward", np.int64), ("backward", np.int64)])
NO_STOPS = np.uint64(0)


@entry
def join_labels(
    graph: LabelGraph,
    service: Floats,
    ahead: Store,
    behind: Store,
    completion: Completion,
    best: Records,
    first: int,
    work: int,
) -> int:
    """Keep in `best`, cheapest first, the best tour of each forward label that has one below zero.

    A tour is joined on the arc where its forward key passes the turn, so each is met once. Starts at the `first`
    settled label and returns where to go on.
    """
    consumption = graph.consumption
    for position in range(first, ahead.counts[0].settled):
        if work <= 0:
            return position
        index = ahead.settled[position]
        label = ahead.labels[index]
        cheapest, partner = best[-1].cost, -1
        for arc in range(graph.first_arc[label.node], graph.first_arc[label.node + 1]):
            head = graph.heads[arc]
            time = max(label.time + consumption.travel[label.node, head], consumption.open[head])
            key = time if consumption.by_time else label.load + consumption.demand[head]
            work -= 1
            if head == graph.end or key > graph.turn[head]:
                work -= behind.buckets[head].size // 32
                total, rest = join_over(graph, service, ahead, behind, completion, index, head, NO_STOPS, cheapest)
                if total < cheapest:
                    cheapest, partner = total, rest
        if cheapest < best[-1].cost:
            _insert(best, cheapest, index, partner)
    return int(ahead.counts[0].settled)


@hot
def join_over(
    graph: LabelGraph,
    service: Floats,
    ahead: Store,
    behind: Store,
    completion: Completion,
    index: int,
    head: int,
    visited: Records,
    limit: float,
) -> tuple[float, int]:
    """The cheapest tour of a forward label that goes on to `head`, and its backward label (-1 at the end terminal).

    Returns `limit` if none costs less. `visited` holds further stops, as bits of the head's memory, not to be repeated.
    """
    consumption, label, partner = graph.consumption, ahead.labels[index], -1
    arrival = label.time + consumption.travel[label.node, head]
    time = max(arrival, consumption.open[head])
    if time > consumption.close[head]:
        return limit, partner
    cost = label.cost + graph.cost[label.node, head] + time_cost(consumption, head, arrival)
    if head == graph.end:
        if not (cost < limit and _has_delivered(ahead, index)):
            return limit, partner
        return min(limit, cost + resource_cost(graph, ahead, index, head)), partner
    load = label.load + consumption.demand[head]
    least = least_completion(completion, head, time if consumption.by_time else load)
    if cost + least >= limit or load > consumption.capacity or label.memory & graph.memory.bit[label.node, head]:
        return limit, partner
    cost += resource_cost(graph, ahead, index, head)
    memory, bucket = visited | remembered(graph.memory, label.memory, label.node, head), behind.buckets[head]
    rest, service_end = behind.entries, time + service[head]
    for place in range(_last_at_least(behind, bucket, least), bucket.first - 1, -1):
        total = cost + rest.cost[place]
        if total >= limit:
            break
        # A backward label's time is minus the latest end of its service.
        if memory & rest.memory[place] or service_end > -rest.time[place]:
            continue
        if label.load + rest.load[place] > consumption.capacity:
            continue
        for word in range(ahead.cuts.shape[1]):
            seen_one = ahead.cuts[index, word] & graph.cuts.memory[label.node, head, word]
            total += cut_penalties(graph, word, seen_one & behind.cuts[rest.label[place], word])
        if total < limit:
            limit, partner = total, rest.label[place]
    return limit, partner


@hot
def resource_cost(graph: LabelGraph, store: Store, index: int, head: int) -> float:
    """The least that the resources add on the arc."""
    least = np.inf
    for choice in range(way_count(graph.resources, head)):
        least = min(least, cost_of_way(graph, store, index, head, choice))
    return least


@hot
def cost_of_way(graph: LabelGraph, store: Store, index: int, head: int, choice: int) -> float:
    """The store's last row, which no label reaches, takes the new state."""
    if not graph.resources:
        return 0.0
    label, spare = store.labels[index], len(store.states) - 1
    return extend_states(graph.resources, store.states, index, spare, label.vehicle, label.node, head, choice)


@hot
def _last_at_least(store: Store, bucket: Records, cost: float) -> int:
    """Where a scan of the bucket may start: the cheaper labels leave no room for the forward one."""
    low, high = bucket.first, bucket.first + bucket.size
    while low < high:
        middle = (low + high) // 2
        if store.entries.cost[middle] < cost:
            high = middle
        else:
            low = middle + 1
    return int(low - 1)


@hot
def _has_delivered(store: Store, index: int) -> bool:
    """Whether no drop-off is outstanding. A gated vehicle need not have passed its gate."""
    for word in range(store.carried.shape[1]):
        ignored = np.uint64(1 << AWAITS_GATE if word == 0 else 0)
        if store.carried[index, word] & ~ignored:
            return False
    return True


@hot
def _insert(best: Records, cost: float, forward: int, backward: int) -> None:
    hole = len(best) - 1
    while hole > 0 and best[hole - 1].cost > cost:
        best[hole] = best[hole - 1]
        hole -= 1
    best[hole].cost, best[hole].forward, best[hole].backward = cost, forward, backward
