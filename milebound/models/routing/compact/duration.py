"""The limit on duration, and its cost.

`began[i]` is when the route through i left its depot, and `lasts[k, i]` the duration of a route that ends after i.
"""

from typing import Any

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_down, rounded_up
from milebound.models.routing.compact.graph import Arc, Graph, grouped
from milebound.models.routing.compact.rows import along, constraint, driven
from milebound.models.routing.graph import DEPOT
from milebound.models.sums import total


def add_duration(block: Model, model: Model, graph: Graph) -> None:
    arcs = [arc for arc in graph.arcs if graph.counts_duration(arc.k)]
    if not arcs:
        return
    times, span, start, kinds = graph.times, graph.span, model.timing.start, graph.instance.vehicles
    onward = grouped((arc for arc in arcs if DEPOT not in (arc.i, arc.j)), lambda arc: (arc.i, arc.j))
    first = grouped((arc for arc in arcs if arc.i == DEPOT), lambda arc: arc.j)
    last = grouped((arc for arc in arcs if arc.j == DEPOT), lambda arc: (arc.k, arc.i))
    longest = [rounded_up(min(limit, span), span) for limit in graph.max_duration]
    began = block.began = pyo.Var(list(times), bounds=lambda _, i: (0, times[i].latest))
    lasts = block.lasts = pyo.Var(list(last), bounds=lambda _, k, i: (0, longest[k]))

    def least_time(arc: Arc) -> float:
        waits_until = 0.0 if DEPOT in (arc.i, arc.j) else times[arc.j].earliest - times[arc.i].latest
        return rounded_down(max(arc.busy, waits_until), span)

    def all_routes(k: int, own: list[Arc]) -> Any:
        spent = [least_time(arc) * model.x[arc.index] for arc in own if least_time(arc)]
        return total([*spent, *(-lasts[end] for end in last if end[0] == k)]) <= 0

    block.same_route = constraint(
        {(i, j): along(model, ways, [began[j]], [began[i]], lambda _: 0, span) for (i, j), ways in onward.items()}
    )
    block.leaving = constraint(
        {j: along(model, ways, [began[j]], [start[j]], lambda arc: -arc.busy, span) for j, ways in first.items()}
    )
    block.before_break = constraint(
        {j: along(model, ways, [began[j]], [], lambda arc: arc.latest, span) for j, ways in first.items()}
    )
    block.ending = constraint(
        {
            (k, i): along(model, ways, [start[i]], [began[i], lasts[k, i]], lambda arc: -arc.busy, span)
            for (k, i), ways in last.items()
        }
    )
    block.after_break = constraint(
        {
            (k, i): along(model, ways, [], [began[i], lasts[k, i]], lambda arc: -arc.arrival, span)
            for (k, i), ways in last.items()
        }
    )
    block.limit = constraint({(k, i): lasts[k, i] <= longest[k] * driven(model, ways) for (k, i), ways in last.items()})
    block.all_routes = constraint({k: all_routes(k, own) for k, own in grouped(arcs, lambda arc: arc.k).items()})
    model.cost.expr += total(kinds[k].cost_per_time * lasts[k, i] for k, i in last if kinds[k].cost_per_time)
