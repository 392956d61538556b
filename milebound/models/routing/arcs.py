"""What the arc formulations share: binary arcs that form routes, and the way from plans to arcs and back.

A model has one or more layers, each a copy of a graph. A layer's key comes first in an index: it is `(k,)` for a
vehicle or a type k, and empty in the two-index model, so that x[*k, i, j] reads x[k, i, j] or x[i, j].
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, permutations
from typing import Any

from milebound.data.fields import Instance
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network, to_plan, to_tours
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import is_too_heavy
from milebound.models.routing.graph import DEPOT, MAX_CUSTOMERS, TypeGraph, type_graphs, usable_capacity
from milebound.models.sums import total

Key = tuple[int, ...]
Layers = Mapping[Key, TypeGraph]
Routes = list[tuple[Key, list[int]]]
"""Each route's layer and customers."""

MAX_ARCS = 100_000


def arc_model(name: str, network: Network, layers: Layers) -> Model:
    """Arcs that visit each customer once, or pay its penalty. They may still form cycles, and ignore load and time."""
    model = pyo.ConcreteModel(name)
    model.network, model.layers = network, layers
    penalty = dict(enumerate(network.skip_cost.tolist(), start=1))
    model.customers = pyo.Set(initialize=list(penalty))
    model.optional = pyo.Set(initialize=[i for i in penalty if penalty[i] < math.inf])
    model.visits = index_set((*k, i) for k, graph in layers.items() for i in graph.customers)
    model.arcs = index_set((*k, i, j) for k, graph in layers.items() for i, j in graph.arcs())
    model.x = pyo.Var(model.arcs, domain=pyo.Binary)
    model.skip = pyo.Var(model.optional, bounds=(0, 1))

    driving = [float(layers[arc[:-2]].cost[arc[-2:]]) * x for arc, x in model.x.items()]
    model.cost = pyo.Objective(expr=total(driving + [penalty[i] * model.skip[i] for i in model.optional]))

    def serve(_: Model, i: int) -> Any:
        skipped = [model.skip[i]] if i in model.optional else []
        return total([x for k in layers for x in entering(model, k, i)] + skipped) == 1

    def continuity(_: Model, *visit: int) -> Any:
        k, i = visit[:-1], visit[-1]
        return total(entering(model, k, i)) == total(leaving(model, k, i))

    def fleet(_: Model, layer: int) -> Any:
        k = keys[layer]
        return total(leaving(model, k, DEPOT)) <= layers[k].size

    keys = list(layers)
    model.serve = pyo.Constraint(model.customers, rule=serve)
    model.continuity = pyo.Constraint(model.visits, rule=continuity)
    model.fleet = pyo.Constraint(range(len(keys)), rule=fleet)
    departures = [x for k in layers for x in leaving(model, k, DEPOT)]
    model.least_routes = pyo.Constraint(expr=total(departures) >= _least_routes(network, layers))
    model.excluded = pyo.ConstraintList()
    return model


def index_set(members: Iterable[tuple[int, ...]]) -> Any:
    return pyo.Set(initialize=list(members))


def entering(model: Model, k: Key, j: int) -> list[Any]:
    return [model.x[*k, i, j] for i in model.layers[k].predecessors(j)]


def leaving(model: Model, k: Key, i: int) -> list[Any]:
    return [model.x[*k, i, j] for j in model.layers[k].successors(i)]


def size_refusal(instance: RoutingInstance, each_vehicle: bool = False) -> str | None:
    """Why a model with a layer for each type, or for each vehicle, would be too large."""
    if len(instance.customers) > MAX_CUSTOMERS:
        return f"{len(instance.customers):,} customers are too many; the limit is {MAX_CUSTOMERS:,}"
    arcs = 0
    for graph in type_graphs(to_network(instance)):
        for layer in vehicle_graphs(graph) if each_vehicle else [graph]:
            arcs += int(layer.usable.sum())
            if arcs > MAX_ARCS:
                return f"the model would have more than {MAX_ARCS:,} arc variables"
    return None


def vehicle_graphs(graph: TypeGraph) -> Iterator[TypeGraph]:
    """Take a type's routes in the order of their lowest customers: the r-th cannot serve the r − 1 lowest."""
    return (graph.one_vehicle(first) for first in graph.customers[: graph.size])


def load_arcs(model: Model, instance: RoutingInstance, plan: Plan) -> Routes:
    """Set `x` and `skip`. A type's routes fill its layers in the order of their lowest customers."""
    room = {k: graph.size for k, graph in model.layers.items()}
    routes: Routes = []
    for tour in sorted(to_tours(instance, plan), key=lambda tour: min(tour.nodes)):
        k = next(k for k, graph in model.layers.items() if graph.vehicle_type == tour.vehicle and room[k])
        room[k] -= 1
        routes.append((k, [node + 1 for node in tour.nodes]))
    driven = {arc for k, route in routes for arc in arcs_of(k, route)}
    served = {i for _, route in routes for i in route}
    model.x.set_values({arc: int(arc in driven) for arc in model.arcs})
    model.skip.set_values({i: int(i not in served) for i in model.optional})
    return routes


def read_arcs(model: Model, instance: RoutingInstance) -> Plan:
    return to_plan(instance, [_tour(model, k, route) for k, route in _routes(_driven(model))])


def exclude_arcs(model: Model, instance: Instance) -> bool:
    """Forbid each illegal route of the present solution to its whole type, and the cycles that miss the depot."""
    driven = _driven(model)
    routes = _routes(driven)
    illegal = [tour for k, route in routes if model.network.tour_cost(tour := _tour(model, k, route)) == math.inf]
    for tour in illegal:
        pairs, most = _fault(model.network, tour)
        alike = [k for k, graph in model.layers.items() if graph.vehicle_type == tour.vehicle]
        model.excluded.add(total(model.x[*k, *arc] for k in alike for arc in pairs if (*k, *arc) in model.x) <= most)
    if cycles := sorted(set(driven).difference(*(arcs_of(k, route) for k, route in routes))):
        model.excluded.add(total(model.x[arc] for arc in cycles) <= len(cycles) - 1)
    return bool(illegal or cycles)


def arcs_of(k: Key, route: list[int]) -> list[tuple[int, ...]]:
    return [(*k, i, j) for i, j in pairwise([DEPOT, *route, DEPOT])]


def _fault(network: Network, tour: Tour) -> tuple[list[tuple[int, ...]], int]:
    """Arcs, and the most of them that legal routes can drive. Customers too heavy together are so in any order."""
    route = [node + 1 for node in tour.nodes]
    if is_too_heavy(network, tour):
        return list(permutations(route, 2)), len(route) - 2
    return arcs_of((), route), len(route)


def _driven(model: Model) -> list[tuple[int, ...]]:
    return [arc for arc, x in model.x.items() if x.value > 0.5]


def _routes(driven: list[tuple[int, ...]]) -> Routes:
    successor = {arc[-2]: arc[-1] for arc in driven}
    routes = [(arc[:-2], [arc[-1]]) for arc in driven if arc[-2] == DEPOT]
    for _, route in routes:
        while (following := successor.pop(route[-1], DEPOT)) != DEPOT:
            route.append(following)
    return routes


def _tour(model: Model, k: Key, route: list[int]) -> Tour:
    return Tour(model.layers[k].vehicle_type, tuple(i - 1 for i in route))


def _least_routes(network: Network, layers: Layers) -> int:
    """How many of the largest vehicles the customers that must be served would fill."""
    required = network.skip_cost == math.inf
    demands = network.nodes.demand[: network.job_count]  # not the layers', which may count tiny ones as zero
    limit = max((float(network.fleet.capacity[graph.vehicle_type]) for graph in layers.values()), default=0.0)
    demand, largest = float(demands[required].sum()), usable_capacity(limit, demands)
    return max(int(required.any()), math.ceil(demand / largest - 1e-9) if largest else 0)
