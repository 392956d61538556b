"""The two-index model for one type of vehicle: x[i, j] is 1 if some vehicle drives from i to j.

    min  Σ cost_ij x_ij + Σ penalty_i skip_i
    s.t. Σ_i x_ij + skip_j = 1                                      (serve)
         Σ_j x_ji = Σ_j x_ij                                        (continuity)
         Σ_j x_0j ≤ vehicles                                        (fleet)
         u_i − u_j + Q x_ij + (Q − q_i − q_j) x_ji ≤ Q − q_j        (loading)
         start_j ≥ start_i + duration_ij − M_ij (1 − x_ij)          (timing)

Q is the capacity, q the demand, and u_i, the variable `delivered`, lies between q_i and Q.
"""

from itertools import accumulate
from typing import Any

from milebound.data.errors import UnsupportedError
from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_down
from milebound.models.routing import arcs, potentials
from milebound.models.routing.graph import DEPOT, TypeGraph
from milebound.models.routing.restating import restated_graphs


def _build(instance: RoutingInstance) -> Model:
    if reason := _several_types(instance):
        raise UnsupportedError(f"two-index: {reason}; commodity-flow takes several.")
    network = to_network(instance)
    graphs = restated_graphs(network)
    model = arcs.arc_model("two-index", network, {(): graphs[0]} if graphs else {})
    _add_loads(model)
    potentials.add_times(model)
    potentials.add_positions(model, consumes=_consumes)
    return model


def _add_loads(model: Model) -> None:
    graph = model.layers.get(())
    loaded = graph.customers if graph and graph.capacitated else []

    def loading(_: Model, i: int, j: int) -> Any:
        if not loaded or DEPOT in (i, j):
            return pyo.Constraint.Skip
        capacity, q_i, q_j = graph.capacity, float(graph.demand[i]), float(graph.demand[j])
        lifting = rounded_down(capacity - q_i - q_j, capacity) * model.x[j, i] if graph.usable[j, i] else 0
        return model.delivered[i] - model.delivered[j] + capacity * model.x[i, j] + lifting <= capacity - q_j

    model.delivered = pyo.Var(loaded, bounds=lambda _, i: (float(graph.demand[i]), graph.capacity))
    model.loading = pyo.Constraint(model.arcs, rule=loading)


def _consumes(graph: TypeGraph, i: int, j: int) -> bool:
    return graph.takes_time(i, j) or (graph.capacitated and graph.takes_room(j))


def _load(model: Model, instance: RoutingInstance, plan: Plan) -> None:
    routes = arcs.load_arcs(model, instance, plan)
    delivered: dict[int, float] = {}
    for k, route in routes:
        delivered.update(zip(route, accumulate(model.layers[k].demand[route].tolist()), strict=True))
    for i, variable in model.delivered.items():
        variable.set_value(delivered.get(i, variable.lb), skip_validation=True)
    potentials.load_times(model, routes)
    potentials.load_positions(model, routes)


def _several_types(instance: RoutingInstance) -> str | None:
    types = sum(vehicle.count != 0 for vehicle in instance.vehicles)
    return f"it models one type of vehicle at one depot, and the instance has {types} types" if types > 1 else None


TWO_INDEX = Formulation[RoutingInstance](
    name="two-index",
    summary="A binary for each arc, with Miller-Tucker-Zemlin loads and times; one vehicle type",
    build=_build,
    load=_load,
    read=arcs.read_arcs,
    refusal=lambda instance: _several_types(instance) or arcs.size_refusal(instance),
    exclude=arcs.exclude_arcs,
)
