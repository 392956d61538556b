"""Capacities, with a block `dimension[d]` for the d-th of the instance's dimensions.

On leaving i, `to_deliver[i]` is what is left of the goods from the depot, and `taken[i]` the collections and shipments
aboard.
"""

import math
from collections.abc import Iterator

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.routing.loads import capacity_in
from milebound.data.time_limits import rounding_share
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import clearance, without_negligible
from milebound.models.routing.compact.graph import Arc, Graph, grouped, moved
from milebound.models.routing.compact.rows import along, constraint, driven
from milebound.models.routing.graph import DEPOT


def add_loads(block: Model, model: Model, graph: Graph) -> None:
    block.dimension = pyo.Block(range(len(graph.instance.dimensions)))
    for number, dimension in enumerate(graph.instance.dimensions):
        _add_dimension(block.dimension[number], model, graph, dimension)


def overloaded(graph: Graph, route: list[Arc]) -> Iterator[set[int]]:
    """The route's trips whose deliveries are too heavy together, in whichever order."""
    trips: list[set[int]] = []
    for arc in route[:-1]:
        trips += [set()] if arc.begins_trip else []
        trips[-1].add(arc.j)
    for trip in trips:
        sums = {name: sum(moved(graph.visit[i], name)[0] for i in trip) for name in graph.instance.dimensions}
        if any(load > _capacity(graph, route[0].k, name) for name, load in sums.items()):
            yield trip


def _add_dimension(block: Model, model: Model, graph: Graph, dimension: str | None) -> None:
    stops = list(graph.times)
    amounts = np.array([moved(graph.visit[i], dimension) for i in stops], dtype=np.float64).reshape(-1, 2)
    limits = {k: _capacity(graph, k, dimension) for k in model.routes}
    limits = {k: limit for k, limit in limits.items() if limit < amounts.clip(0).sum()}
    if not limits:
        return
    scale = max(limits.values())
    amounts = np.sign(amounts) * without_negligible(np.abs(amounts), scale)
    if len(limits) == len(model.routes):
        _add_least_trips(block, model, graph, dimension, scale)
    is_whole = bool(np.all(amounts == amounts.round()))
    limits = {k: (math.floor(limit) if is_whole else limit) + clearance(scale) for k, limit in limits.items()}
    most = max(limits.values())
    # What only an unlimited type can carry never enters these rows.
    brought, adds = (dict(zip(stops, column.tolist(), strict=True)) for column in amounts.clip(-most, most).T)

    arcs = [arc for arc in graph.arcs if arc.k in limits and arc.j != DEPOT]
    within = grouped((arc for arc in arcs if arc.within_trip), lambda arc: (arc.i, arc.j))
    entering = grouped(arcs, lambda arc: arc.j)
    left = block.to_deliver = pyo.Var(stops, bounds=lambda _, i: (0, most - brought[i]))
    block.delivering = constraint(
        {
            (i, j): along(model, ways, [left[j]], [left[i]], lambda arc: -brought[arc.j], scale)
            for (i, j), ways in within.items()
        }
    )
    block.arriving = constraint(
        {
            j: along(model, ways, [left[j]], [], lambda arc: limits[arc.k] - brought[arc.j], scale)
            for j, ways in entering.items()
        }
    )
    if any(adds.values()):
        taken = block.taken = pyo.Var(stops, bounds=lambda _, i: (max(0.0, adds[i]), most))
        block.taking = constraint(
            {
                (i, j): along(model, ways, [taken[i]], [taken[j]], lambda arc: -adds[arc.j], scale)
                for (i, j), ways in within.items()
            }
        )
        block.leaving = constraint(
            {
                j: along(model, ways, [left[j], taken[j]], [], lambda arc: limits[arc.k], scale)
                for j, ways in entering.items()
            }
        )


def _add_least_trips(block: Model, model: Model, graph: Graph, dimension: str | None, largest: float) -> None:
    customers = enumerate(graph.instance.customers, 1)
    required = [moved(graph.visit[i], dimension) for i, c in customers if c.penalty is None and c.group is None]
    trips = math.ceil(max(map(sum, zip(*required, strict=True)), default=0) / largest - 1e-9)
    begun = driven(model, (arc for arc in graph.arcs if arc.begins_trip))
    block.least_trips = pyo.Constraint(expr=begun >= min(trips, len(graph.visit)))


def _capacity(graph: Graph, k: int, dimension: str | None) -> float:
    capacity = capacity_in(graph.instance.vehicles[k].capacity, dimension)
    return (capacity + TOLERANCE) * (1 + rounding_share(len(graph.visit)))
