"""The pricing problem of one vehicle class as a MIP: the elementary tour of least reduced cost, or no tour at all."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from milebound.data.features import PAPERS, Support
from milebound.data.network import Network, Tour
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import is_too_heavy, without_negligible
from milebound.models.pricing_times import END, START, add_times, timely_legs
from milebound.models.sums import total
from milebound.runtime.arrays import Bools, Floats

_SUPPORT = Support("the pricing MIP", PAPERS)


def build_pricing(
    network: Network,
    vehicle: int,
    allowed: Bools,
    arcs: Bools,
    arc_dual: Floats,
    vehicle_dual: float,
    weight: float = 1.0,
) -> Model:
    """A tour over `arcs` and `allowed` jobs, whose cost counts `weight` times.

    Negligible demands and times count as zero: see `exclude_tour`.
    """
    _SUPPORT.require(network.features)
    fleet, nodes = network.fleet, network.nodes
    capacity = float(fleet.capacity[vehicle])
    jobs = np.flatnonzero(allowed & (nodes.demand[: network.job_count] <= capacity)).tolist()
    pairs = [(job, int(nodes.partner[job])) for job in jobs if nodes.partner[job] >= 0]
    gates = [network.stop_count + g for g in range(network.gate_count)] if fleet.gated[vehicle] else []
    inner = jobs + [drop_off for _, drop_off in pairs] + gates
    node = {START: int(fleet.start[vehicle]), END: int(fleet.end[vehicle])} | {i: i for i in inner}
    usable = arcs & np.isfinite(network.distance)
    legs = {(i, j): (node[i], node[j]) for i in (START, *inner) for j in (*inner, END) if (i, j) != (START, END)}
    legs = {arc: legs[arc] for arc in timely_legs(network, vehicle, node, [a for a in legs if usable[legs[a]]])}
    into, out_of = defaultdict(list), defaultdict(list)
    for arc in legs:
        out_of[arc[0]].append(arc)
        into[arc[1]].append(arc)

    model = pyo.ConcreteModel("pricing")
    model.inner = pyo.Set(initialize=inner)
    model.arcs = pyo.Set(initialize=list(legs), dimen=2)
    model.drive = pyo.Var(model.arcs, domain=pyo.Binary)
    model.visit = pyo.Var(list(node), domain=pyo.Binary)
    model.position = pyo.Var(model.inner, bounds=(1, len(inner)))
    drive, visit, position, size = model.drive, model.visit, model.position, len(inner)

    model.enter = pyo.Constraint([*inner, END], rule=lambda _, j: total([drive[a] for a in into[j]]) == visit[j])
    model.leave = pyo.Constraint([START, *inner], rule=lambda _, i: total([drive[a] for a in out_of[i]]) == visit[i])
    model.in_order = pyo.Constraint(
        [(i, j) for i, j in legs if i >= 0 and j >= 0],
        rule=lambda _, i, j: position[j] >= position[i] + 1 - size * (1 - drive[i, j]),
    )
    if capacity < nodes.demand[jobs].sum():
        demand = without_negligible(nodes.demand, capacity)
        model.capacity = pyo.Constraint(
            expr=total(float(demand[j]) * visit[j] for j in jobs) <= capacity * visit[START]
        )
    model.excluded = pyo.ConstraintList()
    model.together = pyo.Constraint(pairs, rule=lambda _, p, d: visit[p] == visit[d])
    model.pickup_first = pyo.Constraint(pairs, rule=lambda _, p, d: position[d] >= position[p] + 1)
    if fleet.gated[vehicle]:
        _add_gates(model, network, [job for job in jobs if nodes.partner[job] < 0], gates)

    driving = [
        float(weight * fleet.rate[vehicle] * network.distance[ends] - arc_dual[ends]) * drive[a]
        for a, ends in legs.items()
    ]
    driving += [float(weight * fleet.stop_cost[vehicle]) * visit[job] for job in jobs]
    timing = add_times(model, network, vehicle, node, into, out_of)
    model.reduced_cost = pyo.Objective(
        expr=total([float(weight * fleet.fixed_cost[vehicle] - vehicle_dual) * visit[START], *driving])
        + weight * total(timing)
    )
    return model


def read_pricing(model: Model, vehicle: int) -> Tour:
    successor = {i: j for i, j in model.arcs if model.drive[i, j].value > 0.5}
    nodes, here = [], successor.get(START, END)
    while here != END:
        nodes.append(here)
        here = successor[here]
    return Tour(vehicle, tuple(nodes))


def exclude_tour(model: Model, network: Network, tour: Tour) -> None:
    """Cut off a tour that is a hair too late, or, if it is too heavy, every tour with all its demand."""
    variables, chosen = model.drive, list[Any](pairwise([START, *tour.nodes, END]))
    if is_too_heavy(network, tour):
        variables, chosen = model.visit, [node for node in tour.nodes if network.nodes.demand[node] > 0]
    if all(index in variables for index in chosen):  # else branching has ruled it out already
        model.excluded.add(total(variables[index] for index in chosen) <= len(chosen) - 1)


def _add_gates(model: Model, network: Network, customers: list[int], gates: list[int]) -> None:
    visit, position, size = model.visit, model.position, len(model.inner)
    stocking = {j: [g for g in gates if network.stocked[g - network.stop_count, j]] for j in customers}
    model.one_gate = pyo.Constraint(expr=total([visit[g] for g in gates]) <= visit[START])
    model.stocked = pyo.Constraint(customers, rule=lambda _, j: visit[j] <= total([visit[g] for g in stocking[j]]))
    model.gate_first = pyo.Constraint(
        [(g, j) for j in customers for g in stocking[j]],
        rule=lambda _, g, j: position[j] >= position[g] + 1 - size * (2 - visit[g] - visit[j]),
    )
