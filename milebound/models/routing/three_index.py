"""The three-index model: x[k, i, j] is 1 if vehicle k drives from i to j.

min  Σ cost_kij x_kij + Σ penalty_i skip_i
s.t. Σ_k Σ_i x_kij + skip_j = 1                                 (serve)
     Σ_j x_kji = Σ_j x_kij                                      (continuity)
     Σ_j x_k0j ≤ 1                                              (fleet)
     Σ_j demand_j Σ_i x_kij ≤ capacity_k                        (capacity)
     start_kj ≥ start_ki + duration_kij − M_kij (1 − x_kij)     (timing)
     Σ_j x_k0j ≤ Σ_j x_(k−1)0j   if both are of one type        (symmetry)
"""

from typing import Any

from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing import arcs, potentials
from milebound.models.routing.graph import DEPOT, TypeGraph
from milebound.models.routing.restating import restated_graphs
from milebound.models.sums import total


def _build(instance: RoutingInstance) -> Model:
    network = to_network(instance)
    vehicles = [vehicle for graph in restated_graphs(network) for vehicle in arcs.vehicle_graphs(graph)]
    model = arcs.arc_model("three-index", network, {(k,): graph for k, graph in enumerate(vehicles)})

    def capacity(_: Model, k: int) -> Any:
        graph = vehicles[k]
        if not graph.capacitated:
            return pyo.Constraint.Skip
        load = total(float(graph.demand[j]) * model.x[k, i, j] for i, j in graph.arcs())
        return load <= graph.capacity

    def symmetry(_: Model, k: int) -> Any:
        if k == 0 or vehicles[k].vehicle_type != vehicles[k - 1].vehicle_type:
            return pyo.Constraint.Skip
        return total(arcs.leaving(model, (k,), DEPOT)) <= total(arcs.leaving(model, (k - 1,), DEPOT))

    model.vehicles = pyo.Set(initialize=range(len(vehicles)))
    model.capacity = pyo.Constraint(model.vehicles, rule=capacity)
    model.symmetry = pyo.Constraint(model.vehicles, rule=symmetry)
    potentials.add_times(model)
    potentials.add_positions(model, consumes=TypeGraph.takes_time)
    return model


def _load(model: Model, instance: RoutingInstance, plan: Plan) -> None:
    routes = arcs.load_arcs(model, instance, plan)
    potentials.load_times(model, routes)
    potentials.load_positions(model, routes)


THREE_INDEX = Formulation[RoutingInstance](
    name="three-index",
    summary="A binary for each vehicle and arc: the most general arc model, and the weakest",
    build=_build,
    load=_load,
    read=arcs.read_arcs,
    refusal=lambda instance: arcs.size_refusal(instance, each_vehicle=True),
    exclude=arcs.exclude_arcs,
)
