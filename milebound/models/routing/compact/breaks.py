"""The break: `rested[i]` is 1 if it was taken before i, and `early[k, i]` if a route ends after i without one."""

from typing import Any

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import Graph, grouped
from milebound.models.routing.compact.rows import along, at_most, constraint
from milebound.models.routing.graph import DEPOT


def add_breaks(block: Model, model: Model, graph: Graph) -> None:
    arcs = [arc for arc in graph.arcs if graph.instance.vehicles[arc.k].break_]
    if not arcs:
        return
    rested = block.rested = pyo.Var(list(graph.times), domain=pyo.Binary)
    pairs = grouped(arcs, lambda arc: (arc.i, arc.j))

    def at(node: int) -> list[Any]:
        return [] if node == DEPOT else [rested[node]]

    block.once = constraint(
        {
            (i, j): along(model, ways, at(i), at(j), lambda arc: (arc.j == DEPOT) - arc.rests, 1)
            for (i, j), ways in pairs.items()
        }
    )
    block.taken = constraint(
        {
            (i, j): along(model, ways, at(j), at(i), lambda arc: arc.rests, 1)
            for (i, j), ways in pairs.items()
            if j != DEPOT
        }
    )
    if graph.timed:
        ends = {(arc.k, arc.i): arc for arc in arcs if arc.j == DEPOT and not arc.rests}
        start, early = model.timing.start, pyo.Var(list(ends), domain=pyo.Binary)
        block.early = early
        block.needed = constraint({end: model.x[arc.index] <= rested[arc.i] + early[end] for end, arc in ends.items()})
        block.home = constraint(
            {end: at_most([start[arc.i]], [], [(early[end], arc.unrested_by)], graph.span) for end, arc in ends.items()}
        )
