"""Release times: `ready[i]` is when the goods for i and for the rest of its trip are at the depot."""

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import Graph, grouped
from milebound.models.routing.compact.rows import along, constraint


def add_releases(block: Model, model: Model, graph: Graph) -> None:
    times, span = graph.times, graph.span
    last = max((each.release for each in times.values()), default=0.0)
    if last <= 0 or not graph.timed:
        return
    start = model.timing.start
    ready = block.ready = pyo.Var(list(times), bounds=lambda _, i: (max(0.0, times[i].release), last))
    within = grouped((arc for arc in graph.arcs if arc.within_trip), lambda arc: (arc.i, arc.j))
    first = grouped((arc for arc in graph.arcs if arc.begins_trip), lambda arc: arc.j)
    block.same_trip = constraint(
        {(i, j): along(model, arcs, [ready[j]], [ready[i]], lambda _: 0, span) for (i, j), arcs in within.items()}
    )
    block.leaving = constraint(
        {j: along(model, arcs, [ready[j]], [start[j]], lambda arc: -arc.outbound, span) for j, arcs in first.items()}
    )
    block.before_break = constraint(
        {j: along(model, arcs, [ready[j]], [], lambda arc: arc.release_by, span) for j, arcs in first.items()}
    )
