"""The commodity-flow model: x[k, i, j] is 1 if a vehicle of type k drives from i to j; goods and time flow along.

    min  Σ cost_kij x_kij + Σ penalty_i skip_i
    s.t. Σ_k Σ_i x_kij + skip_j = 1                                              (serve)
         Σ_j x_kji = Σ_j x_kij                                                   (continuity)
         Σ_j x_k0j ≤ vehicles_k                                                  (fleet)
         Σ_j cargo_kji − Σ_j cargo_kij = q_i Σ_j x_kji                           (unloading)
         q_j x_kij ≤ cargo_kij ≤ (Q_k − q_i) x_kij                               (least_cargo, most_cargo)
         Σ_j (clock_kji + duration_kji x_kji) ≤ Σ_j clock_kij                    (timing)
         a_ki x_kij ≤ clock_kij ≤ min(b_ki, b_kj − duration_kij) x_kij           (least_clock, most_clock)

Q is the capacity, q the demand and [a, b] the window. On an arc that is used, `cargo` is what is on board and `clock`
is when service starts at i. No cargo returns to the depot, and the clock leaves it at 0.
"""

from typing import Any

from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_down, rounded_up
from milebound.models.routing import arcs, potentials
from milebound.models.routing.graph import DEPOT, TypeGraph
from milebound.models.routing.restating import restated_graphs
from milebound.models.sums import total


def _build(instance: RoutingInstance) -> Model:
    network = to_network(instance)
    types = restated_graphs(network)
    model = arcs.arc_model("commodity-flow", network, {(k,): graph for k, graph in enumerate(types)})
    _add_cargo(model, types)
    _add_clock(model, types)
    potentials.add_positions(model, consumes=lambda graph, i, j: graph.takes_time(i, j) or graph.takes_room(j))
    return model


def _add_cargo(model: Model, types: list[TypeGraph]) -> None:
    def unloading(_: Model, k: int, i: int) -> Any:
        graph = types[k]
        brought = total(model.cargo[k, j, i] for j in graph.predecessors(i))
        taken_on = total(model.cargo[k, i, j] for j in graph.successors(i) if j != DEPOT)
        return brought - taken_on == float(graph.demand[i]) * total(arcs.entering(model, (k,), i))

    def least_cargo(_: Model, k: int, i: int, j: int) -> Any:
        return float(types[k].demand[j]) * model.x[k, i, j] <= model.cargo[k, i, j]

    def most_cargo(_: Model, k: int, i: int, j: int) -> Any:
        graph = types[k]
        return model.cargo[k, i, j] <= rounded_up(graph.capacity - graph.demand[i], graph.capacity) * model.x[k, i, j]

    model.laden_arcs = arcs.index_set((k, i, j) for k, i, j in model.arcs if j != DEPOT)
    model.cargo = pyo.Var(model.laden_arcs, domain=pyo.NonNegativeReals)
    model.unloading = pyo.Constraint(model.visits, rule=unloading)
    model.least_cargo = pyo.Constraint(model.laden_arcs, rule=least_cargo)
    model.most_cargo = pyo.Constraint(model.laden_arcs, rule=most_cargo)


def _add_clock(model: Model, types: list[TypeGraph]) -> None:
    def timing(_: Model, k: int, i: int) -> Any:
        graph = types[k]
        if not graph.timed:
            return pyo.Constraint.Skip
        started = total(model.clock[k, j, i] for j in graph.predecessors(i) if j != DEPOT)
        spent = total(float(graph.duration[j, i]) * model.x[k, j, i] for j in graph.predecessors(i))
        return started + spent <= total(model.clock[k, i, j] for j in graph.successors(i))

    def least_clock(_: Model, k: int, i: int, j: int) -> Any:
        return rounded_down(types[k].earliest[i], types[k].span) * model.x[k, i, j] <= model.clock[k, i, j]

    def most_clock(_: Model, k: int, i: int, j: int) -> Any:
        graph = types[k]
        latest = min(graph.latest[i], graph.latest[j] - graph.duration[i, j])
        return model.clock[k, i, j] <= rounded_up(latest, graph.span) * model.x[k, i, j]

    model.timed_arcs = arcs.index_set((k, i, j) for k, i, j in model.arcs if i != DEPOT and types[k].timed)
    model.clock = pyo.Var(model.timed_arcs, domain=pyo.NonNegativeReals)
    model.timing = pyo.Constraint(model.visits, rule=timing)
    model.least_clock = pyo.Constraint(model.timed_arcs, rule=least_clock)
    model.most_clock = pyo.Constraint(model.timed_arcs, rule=most_clock)


def _load(model: Model, instance: RoutingInstance, plan: Plan) -> None:
    routes = arcs.load_arcs(model, instance, plan)
    cargo, clock = {}, {}
    for k, route in routes:
        graph = model.layers[k]
        starts = graph.schedule(route)
        for served, arc in enumerate(arcs.arcs_of(k, route)):
            cargo[arc] = float(graph.demand[route[served:]].sum())
            clock[arc] = starts.get(arc[-2], 0.0)
    model.cargo.set_values({arc: cargo.get(arc, 0.0) for arc in model.laden_arcs})
    model.clock.set_values({arc: clock.get(arc, 0.0) for arc in model.timed_arcs})
    potentials.load_positions(model, routes)


COMMODITY_FLOW = Formulation[RoutingInstance](
    name="commodity-flow",
    summary="A binary for each vehicle type and arc, with goods and time as flows; no big-M",
    build=_build,
    load=_load,
    read=arcs.read_arcs,
    refusal=arcs.size_refusal,
    exclude=arcs.exclude_arcs,
)
