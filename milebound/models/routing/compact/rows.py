"""The rows that the rules are made of: limits that hold where a binary is 1, and totals along a route."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import NEGLIGIBLE, clearance, rounded_down
from milebound.models.routing.compact.graph import Arc, Graph
from milebound.models.routing.graph import DEPOT
from milebound.models.sums import total

_LEAST_BIG_M = 1e-3  # solvers treat a tiny coefficient as zero


def at_most(plus: Sequence[Any], minus: Sequence[Any], cases: Iterable[tuple[Any, float]], scale: float) -> Any:
    """Σ plus − Σ minus ≤ limit in each case (binary, limit) whose binary is 1. No two of them can be 1 together.

    The row is Σ plus − Σ minus + Σ (M − limit) binary ≤ M, where M is the most that the variables' bounds allow. M is
    raised where a coefficient would be negligible beside the `scale` of the quantity. None if no limit can bind.
    """
    most = sum(variable.ub for variable in plus) - sum(variable.lb for variable in minus)
    least = max(NEGLIGIBLE * scale, _LEAST_BIG_M)
    out_of_reach = sum(variable.lb for variable in plus) - sum(variable.ub for variable in minus) - scale / 8 - least
    if not (binding := [(binary, max(limit, out_of_reach)) for binary, limit in cases if limit < most]):
        return None
    most = max(most, least + max(limit for _, limit in binding))
    if 0 < abs(most) < least:
        most = least
    return total([*plus, *(-variable for variable in minus), *((most - limit) * x for x, limit in binding)]) <= most


def along(
    model: Model,
    arcs: Iterable[Arc],
    plus: Sequence[Any],
    minus: Sequence[Any],
    limit: Callable[[Arc], float],
    scale: float,
) -> Any:
    """`at_most`, where one of the arcs is driven."""
    return at_most(plus, minus, ((model.x[arc.index], limit(arc)) for arc in arcs), scale)


def constraint(rows: Mapping[Any, Any]) -> Any:
    """An indexed constraint of the rows that are not None."""
    kept = {index: row for index, row in rows.items() if row is not None}
    return pyo.Constraint(list(kept), rule=kept)


def driven(model: Model, arcs: Iterable[Arc]) -> Any:
    return total(model.x[arc.index] for arc in arcs)


def limit_total(
    block: Model, model: Model, graph: Graph, step: Callable[[Arc], float], limits: dict[int, float]
) -> None:
    """The steps of a route of type k add up to `limits[k]` at most. `so_far[i]` is their sum on reaching i."""
    largest = dict.fromkeys(((arc.k, arc.i) for arc in graph.arcs), 0.0)
    for arc in graph.arcs:
        largest[arc.k, arc.i] = max(largest[arc.k, arc.i], step(arc))
    limits = {k: top for k, top in limits.items() if top < sum(most for (of, _), most in largest.items() if of == k)}
    if not limits:
        return
    scale = max(limits.values())
    limits = {k: max(limit, NEGLIGIBLE * scale) + clearance(scale) for k, limit in limits.items()}
    so_far = block.so_far = pyo.Var(list(graph.times), bounds=(0, max(limits.values())))

    def size(arc: Arc) -> float:
        return rounded_down(step(arc), scale)

    def row(arcs: list[Arc]) -> Any:
        i, j = arcs[0].i, arcs[0].j
        before, after = ([] if node == DEPOT else [so_far[node]] for node in (i, j))
        limited = (arc for arc in arcs if arc.k in limits)
        return along(model, limited, before, after, lambda arc: (limits[arc.k] if j == DEPOT else 0) - size(arc), scale)

    def all_routes(k: int) -> Any:
        arcs = [arc for arc in graph.arcs if arc.k == k]
        steps = [size(arc) * model.x[arc.index] for arc in arcs if size(arc)]
        return total([*steps, -limits[k] * model.routes[k]]) <= 0

    block.growth = constraint({pair: row(arcs) for pair, arcs in graph.parallel.items()})
    block.all_routes = constraint({k: all_routes(k) for k in limits})
