"""The compact model of Zhen et al. (2022): (1)-(28), and (61)-(74) where there are tasks.

    vehicle[k]    vehicle k's route, with its δ, γ, φ and λ: see vehicle.py
    alpha[i]      α   customer i goes by an occasional vehicle
    beta[i, d]    β   its goods come from depot d
    accept[g]     ϕ   the task with pickup g is accepted

Customers, pickups and depots are numbered as the network's nodes.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import to_network, to_plan, to_tours
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.graph import VehicleGraph, tour_arcs
from milebound.models.mixed_fleet.time_rows import Times
from milebound.models.mixed_fleet.vehicle import add_route, forbid_overloads, load_route, read_route, size_refusal
from milebound.models.sums import total


def _build(instance: MixedFleetInstance, times: Times = "flow") -> Model:
    network = to_network(instance)
    graphs = [VehicleGraph(network, k) for k in range(network.class_count)]
    fleet = [graph for graph in graphs for _ in range(network.fleet.size[graph.vehicle])]
    model = pyo.ConcreteModel("compact")
    model.network = network
    model.customers = pyo.Set(initialize=range(len(instance.customers)))
    model.tasks = pyo.Set(initialize=range(len(instance.customers), network.job_count))
    model.vehicles = pyo.Set(initialize=range(len(fleet)))
    model.vehicle = pyo.Block(model.vehicles, rule=lambda block, k: add_route(block, fleet[k], times))
    _add_assignment(model)
    _add_sources(model, network)
    _add_symmetry(model, fleet)
    model.excluded = pyo.ConstraintList()
    revenue = total(float(network.skip_cost[g]) * model.accept[g] for g in model.tasks)
    model.cost = pyo.Objective(expr=sum(block.cost for block in model.vehicle.values()) - revenue)  # (1), (61)
    return model


def _add_assignment(model: Model) -> None:
    def served(job: int, *, occasional: bool) -> Model:
        blocks = (block for block in model.vehicle.values() if block.graph.occasional == occasional)
        return total(block.gamma[job] for block in blocks if job in block.inner)

    model.alpha = alpha = pyo.Var(model.customers, domain=pyo.Binary)  # (19)
    model.accept = pyo.Var(model.tasks, domain=pyo.Binary)
    # (3), (12), (74)
    model.by_occasional = pyo.Constraint(model.customers, rule=lambda _, i: served(i, occasional=True) == alpha[i])
    model.by_dedicated = pyo.Constraint(model.customers, rule=lambda _, i: served(i, occasional=False) == 1 - alpha[i])
    model.accepted = pyo.Constraint(
        model.tasks, rule=lambda _, g: model.accept[g] == served(g, occasional=True) + served(g, occasional=False)
    )


def _add_sources(model: Model, network: Network) -> None:
    stocking = {i: (network.stop_count + np.flatnonzero(network.stocked[:, i])).tolist() for i in model.customers}
    model.sources = pyo.Set(initialize=[(i, d) for i in stocking for d in stocking[i]], dimen=2)
    model.beta = beta = pyo.Var(model.sources, domain=pyo.Binary)  # (20)

    def visit_source(_: Model, k: int, i: int, d: int) -> Model:
        block = model.vehicle[k]
        if i not in block.inner:
            return pyo.Constraint.Skip
        visited = block.gamma[d] if block.graph.occasional else int(d == _home(network, block.graph.vehicle))
        return visited + 1 >= block.gamma[i] + beta[i, d]

    # (2); (4), (62)
    model.one_source = pyo.Constraint(model.customers, rule=lambda _, i: total(beta[i, d] for d in stocking[i]) == 1)
    model.visit_source = pyo.Constraint(model.vehicles, model.sources, rule=visit_source)


def _add_symmetry(model: Model, fleet: list[VehicleGraph]) -> None:
    """Not in the paper: identical vehicles take their routes in the order of each route's lowest job."""

    def symmetry(_: Model, k: int, j: int) -> Model:
        return model.vehicle[k].gamma[j] <= total(model.vehicle[k - 1].gamma[i] for i in fleet[k].jobs if i < j)

    like_previous = [k for k in range(1, len(fleet)) if fleet[k] is fleet[k - 1]]
    model.symmetry = pyo.Constraint([(k, j) for k in like_previous for j in fleet[k].jobs], rule=symmetry)


def _home(network: Network, vehicle: int) -> int:
    """A dedicated vehicle's depot, by the number under which occasional vehicles visit it."""
    return int(network.fleet.start[vehicle]) - network.gate_count


def _load(model: Model, instance: MixedFleetInstance, plan: Plan) -> None:
    network = model.network
    waiting = sorted(to_tours(instance, plan), key=lambda tour: (tour.vehicle, min(tour.nodes)))
    for variable in (model.alpha, model.beta, model.accept):
        variable.set_values(dict.fromkeys(variable, 0))
    for block in model.vehicle.values():
        vehicle = block.graph.vehicle
        tour = waiting.pop(0) if waiting and waiting[0].vehicle == vehicle else Tour(vehicle, ())
        load_route(block, tour)
        for node in tour.nodes:
            if node in model.tasks:
                model.accept[node] = 1
            elif node in model.customers:
                model.alpha[node] = int(block.graph.occasional)
                model.beta[node, max(tour.nodes) if block.graph.occasional else _home(network, vehicle)] = 1


def _read(model: Model, instance: MixedFleetInstance) -> Plan:
    return to_plan(instance, [tour for tour in map(read_route, model.vehicle.values()) if tour.nodes])


def _exclude(model: Model, instance: MixedFleetInstance) -> bool:
    """Forbid each route that only a tiny demand or the solver's tolerance let through, and those like it."""
    faulty = [block for block in model.vehicle.values() if model.network.tour_cost(read_route(block)) == math.inf]
    for block in faulty:
        tour = read_route(block)
        arcs = tour_arcs(tour)
        model.excluded.add(total(block.delta[arc] for arc in arcs) <= len(arcs) - 1)
        for other in model.vehicle.values():
            forbid_overloads(other, model.excluded, tour)
    return bool(faulty)


def _refusal(instance: MixedFleetInstance) -> str | None:
    return size_refusal(instance, len(instance.dedicated), len(instance.occasional))


COMPACT = Formulation[MixedFleetInstance](
    name="compact",
    summary="The paper's model, with a binary for each vehicle and arc: for about a dozen customers",
    build=_build,
    load=_load,
    read=_read,
    refusal=_refusal,
    exclude=_exclude,
)

COMPACT_BIG_M = replace(
    COMPACT,
    name="compact-big-m",
    summary="The compact model with the big-M rows of time that the paper prints: weaker, for comparison",
    build=partial(_build, times="big-m"),
)
