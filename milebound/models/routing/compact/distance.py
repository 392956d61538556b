"""The limit on a route's length."""

from milebound.data.fields import TOLERANCE
from milebound.data.time_limits import rounding_share
from milebound.models.formulation import Model
from milebound.models.routing.compact.graph import Graph
from milebound.models.routing.compact.rows import limit_total


def add_distance(block: Model, model: Model, graph: Graph) -> None:
    lenient = 1 + rounding_share(2 * len(graph.visit))
    limits = {k: kind.max_distance for k, kind in enumerate(graph.instance.vehicles) if kind.max_distance is not None}
    limit_total(
        block, model, graph, lambda arc: arc.length, {k: (top + TOLERANCE) * lenient for k, top in limits.items()}
    )
