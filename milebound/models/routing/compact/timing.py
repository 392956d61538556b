"""When service starts: windows, shifts, and the times at which a break or a reload can be had."""

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.compact.graph import Graph
from milebound.models.routing.compact.rows import along, constraint


def add_timing(block: Model, model: Model, graph: Graph) -> None:
    if not graph.timed:
        return
    times, span = graph.times, graph.span
    start = block.start = pyo.Var(list(times), bounds=lambda _, i: (times[i].earliest, times[i].latest))
    block.travel = constraint(
        {
            (i, j): along(model, arcs, [start[i]], [start[j]], lambda arc: -arc.busy, span)
            for (i, j), arcs in graph.between.items()
        }
    )
    block.arrival = constraint(
        {j: along(model, graph.entering[j], [], [start[j]], lambda arc: -arc.arrival, span) for j in times}
    )
    block.leaving = constraint(
        {i: along(model, graph.leaving[i], [start[i]], [], lambda arc: arc.latest, span) for i in times}
    )
