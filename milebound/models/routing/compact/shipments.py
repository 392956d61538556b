"""Shipments, by the number p of their pickup. `trip[i]` is the number of the first stop on the trip through i."""

from milebound.data.routing.rules.visits import PICKUP
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import Graph, grouped
from milebound.models.routing.compact.rows import along, constraint, driven


def add_shipments(block: Model, model: Model, graph: Graph) -> None:
    pickups, n = [i for i, visit in graph.visit.items() if visit.kind == PICKUP], len(graph.visit)
    if not pickups:
        return
    trip = block.trip = pyo.Var(list(graph.visit), bounds=(1, n))
    into = grouped(graph.arcs, lambda arc: (arc.k, arc.j))
    within = grouped((arc for arc in graph.arcs if arc.within_trip), lambda arc: (arc.i, arc.j))
    first = grouped((arc for arc in graph.arcs if arc.begins_trip), lambda arc: arc.j)
    block.both_ends = constraint(
        {(k, p): driven(model, into[k, p]) == driven(model, into[k, p + 1]) for k in model.routes for p in pickups}
    )
    block.pickup_first = constraint({p: model.position[p] + 1 <= model.position[p + 1] for p in pickups})
    block.one_trip = constraint({p: trip[p] == trip[p + 1] for p in pickups})
    block.named_at_most = constraint(
        {j: along(model, arcs, [trip[j]], [], lambda arc: arc.j, n) for j, arcs in first.items()}
    )
    block.named_at_least = constraint(
        {j: along(model, arcs, [], [trip[j]], lambda arc: -arc.j, n) for j, arcs in first.items()}
    )
    block.kept_at_most = constraint(
        {(i, j): along(model, arcs, [trip[j]], [trip[i]], lambda _: 0, n) for (i, j), arcs in within.items()}
    )
    block.kept_at_least = constraint(
        {(i, j): along(model, arcs, [trip[i]], [trip[j]], lambda _: 0, n) for (i, j), arcs in within.items()}
    )
