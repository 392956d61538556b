"""Constraints in the manner of Miller, Tucker and Zemlin: a value at each customer that grows along every arc used."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import NEGLIGIBLE, rounded_up
from milebound.models.routing.arcs import Routes, index_set
from milebound.models.routing.graph import DEPOT, TypeGraph
from milebound.models.sums import total

# A larger big-M is as valid, and solvers treat a tiny coefficient as zero.
_LEAST_BIG_M = 1e-3


def add_times(model: Model) -> None:
    """start_j ≥ start_i + duration_ij − M_ij (1 − x_ij), with the least M_ij that the windows allow.

    At the depot, start_i is the departure and start_j the route's deadline. An arc that is never late has no row.
    """
    layers = model.layers

    def window(_: Model, *visit: int) -> tuple[float, float]:
        graph, i = layers[visit[:-1]], visit[-1]
        return float(graph.earliest[i]), float(graph.latest[i])

    def timing(_: Model, *arc: int) -> Any:
        k, (i, j) = arc[:-2], arc[-2:]
        graph = layers[k]
        if not graph.timed:
            return pyo.Constraint.Skip
        before, at_most = (0.0, 0.0) if i == DEPOT else (model.start[*k, i], graph.latest[i])
        after, at_least = (float(graph.latest[j]),) * 2 if j == DEPOT else (model.start[*k, j], graph.earliest[j])
        duration = float(graph.duration[i, j])
        if (big_m := float(at_most + duration - at_least)) <= 0:
            return pyo.Constraint.Skip
        if 0 < abs(at_most - at_least) < NEGLIGIBLE * graph.span:  # it would be the row's limit
            big_m = duration + NEGLIGIBLE * graph.span
        big_m = max(rounded_up(big_m, graph.span), _LEAST_BIG_M)
        return before - after + big_m * model.x[arc] <= big_m - duration

    model.timed_visits = index_set((*k, i) for k, graph in layers.items() if graph.timed for i in graph.customers)
    model.start = pyo.Var(model.timed_visits, bounds=window)
    model.timing = pyo.Constraint(model.arcs, rule=timing)


def load_times(model: Model, routes: Routes) -> None:
    for start in model.start.values():
        start.set_value(start.lb)
    for k, route in routes:
        if model.layers[k].timed:
            for i, clock in model.layers[k].schedule(route).items():
                model.start[*k, i].set_value(clock, skip_validation=True)


def add_positions(model: Model, consumes: Callable[[TypeGraph, int, int], bool]) -> None:
    """Number the stops along arcs that use up neither time nor room, since nothing else keeps those out of cycles.

    position_i − position_j + n x_ij + (n − 2) x_ji ≤ n − 1, with x summed over the layers.
    """
    n = len(model.customers)
    free: dict[tuple[int, int], list[Any]] = defaultdict(list)
    for arc, x in model.x.items():
        i, j = arc[-2:]
        if DEPOT not in (i, j) and not consumes(model.layers[arc[:-2]], i, j):
            free[i, j].append(x)

    def ordering(_: Model, i: int, j: int) -> Any:
        arcs = [n * x for x in free[i, j]] + [(n - 2) * x for x in free.get((j, i), ())]
        return total([model.position[i], -model.position[j], *arcs]) <= n - 1

    model.free_arcs = index_set(free)
    model.position = pyo.Var(sorted({i for arc in free for i in arc}), bounds=(1, n))
    model.ordering = pyo.Constraint(model.free_arcs, rule=ordering)


def load_positions(model: Model, routes: Routes) -> None:
    position = {i: place for _, route in routes for place, i in enumerate(route, start=1)}
    model.position.set_values({i: position.get(i, 1) for i in model.position})
