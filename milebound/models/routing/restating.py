"""A graph's loads and times, restated so that the numbers in a row are of like size. Ordinary graphs keep theirs."""

from dataclasses import replace

import numpy as np

from milebound.data.network import Network
from milebound.models.negligible import NEGLIGIBLE, clearance, without_negligible, without_outsize
from milebound.models.routing.graph import DEPOT, TypeGraph, type_graphs, usable_capacity
from milebound.models.timeline import Timeline


def restated_graphs(network: Network) -> list[TypeGraph]:
    """Each type's graph, for rows on hard limits. Every legal route keeps them, and rarely one that is not."""
    return [_with_hard_times(without_tiny_demands(graph)) for graph in type_graphs(network)]


def without_tiny_demands(graph: TypeGraph) -> TypeGraph:
    demand = without_negligible(graph.demand, graph.capacity)
    capacity = usable_capacity(graph.capacity, demand)
    if capacity > demand.sum():  # then it should not come within the solver's tolerance of binding
        capacity *= 1 + NEGLIGIBLE
    return replace(graph, demand=demand, capacity=capacity + clearance(capacity))


def closed_up(graph: TypeGraph, timeline: Timeline) -> TypeGraph:
    earliest, latest = timeline.closed_up(graph.earliest), timeline.closed_up(graph.latest)
    latest = np.minimum(latest, timeline.span)
    return replace(graph, earliest=earliest, latest=latest + clearance(latest[DEPOT]))


def _with_hard_times(graph: TypeGraph) -> TypeGraph:
    if not graph.timed:
        return graph
    legs = np.where(graph.usable, graph.duration, 0.0)
    legs = without_outsize(legs, graph.earliest[:, None] + legs > graph.last_limit)
    graph = closed_up(graph, Timeline.of(graph.earliest[graph.customers], legs))
    return replace(graph, duration=without_negligible(legs, graph.span))
