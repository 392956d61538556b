"""The most reloads on a route. The arcs themselves say where they are, and how long they take."""

from milebound.models.formulation import Model
from milebound.models.routing.compact.graph import Graph
from milebound.models.routing.compact.rows import limit_total


def add_reloads(block: Model, model: Model, graph: Graph) -> None:
    limits = {k: float(kind.reloads) for k, kind in enumerate(graph.instance.vehicles) if kind.reloads}
    limit_total(block, model, graph, lambda arc: arc.reloads, limits)
