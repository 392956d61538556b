"""Skills: no type enters a stop that asks for more than it has."""

from milebound.models.formulation import Model
from milebound.models.routing.compact.graph import Graph, grouped
from milebound.models.routing.compact.rows import constraint, driven
from milebound.models.routing.graph import DEPOT


def add_skills(block: Model, model: Model, graph: Graph) -> None:
    kinds = graph.instance.vehicles
    visits = grouped((arc for arc in graph.arcs if arc.j != DEPOT), lambda arc: (arc.k, arc.j))
    block.qualified = constraint(
        {
            (k, j): driven(model, arcs) == 0
            for (k, j), arcs in visits.items()
            if set(graph.job(j).skills) - set(kinds[k].skills)
        }
    )
