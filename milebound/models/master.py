"""The master of column generation, stated in sums over the routes that are chosen.

With a weight λ_r for each route r, every variable here but `job_skipped` stands for a sum Σ_r a_r λ_r, where a_r is
what that route adds to it. So a row over these variables is a row over the routes, even those not yet generated.

    min  cost = constant + Σ_v route_cost_v + Σ_j penalty_j job_skipped_j
    s.t. job_visits_j + job_skipped_j = 1      for each job j     (job_once)
         routes_v ≤ count_v                    for each type v    (vehicles_available)
"""

import math
from collections import Counter
from itertools import product

import numpy as np

from milebound.data.errors import UnsupportedError
from milebound.data.master_names import MasterNames
from milebound.data.network import Network
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.sums import total
from milebound.runtime.arrays import Bools

_MOST_ARCS = 5_000_000


def build_master(network: Network, names: MasterNames | None = None) -> Model:
    """Without names, types and jobs go by their numbers, and the variables that only users' rows need are left out."""
    model = pyo.ConcreteModel("master")
    model.types = pyo.Set(initialize=names.types if names else range(network.class_count))
    model.jobs = pyo.Set(initialize=names.jobs if names else range(network.job_count))
    penalties = dict(zip(model.jobs, network.skip_cost.tolist(), strict=True))
    counts = dict(zip(model.types, network.fleet.size.tolist(), strict=True))

    model.routes = pyo.Var(model.types, within=pyo.NonNegativeIntegers)
    model.route_cost = pyo.Var(model.types, within=pyo.NonNegativeReals)
    model.job_visits = pyo.Var(model.jobs, within=pyo.Binary)
    model.job_skipped = pyo.Var(model.jobs, within=pyo.Binary, bounds=lambda _, j: (0, int(penalties[j] < math.inf)))
    if names:
        _add_flows(model, network, names)

    model.job_once = pyo.Constraint(model.jobs, rule=lambda m, j: m.job_visits[j] + m.job_skipped[j] == 1)
    model.vehicles_available = pyo.Constraint(model.types, rule=lambda m, v: m.routes[v] <= counts[v])
    skipping = (penalty * model.job_skipped[j] for j, penalty in penalties.items() if penalty < math.inf)
    model.cost = pyo.Expression(expr=total([float(network.offset), *model.route_cost.values(), *skipping]))
    model.objective = pyo.Objective(expr=model.cost)
    return model


def drivable_arcs(network: Network, vehicle: int) -> Bools:
    """[tail, head]: the arcs among the class's terminals and the stops that it may visit, whatever their windows."""
    fleet, jobs, stops = network.fleet, network.job_count, network.stop_count
    inner = np.zeros(len(network.distance), dtype=np.bool_)
    inner[:jobs] = fleet.allowed[vehicle] & fleet.routed[vehicle]
    inner[jobs:stops] = inner[network.nodes.partner[jobs:stops]]
    inner[stops : stops + network.gate_count] = fleet.gated[vehicle]
    arcs = np.outer(inner, inner) & ~np.eye(len(inner), dtype=np.bool_)
    arcs[stops:, stops:] = False  # a tour has one gate at most
    arcs[fleet.start[vehicle]], arcs[inner, fleet.end[vehicle]] = inner, True
    return np.asarray(arcs & np.isfinite(network.distance))


def _add_flows(model: Model, network: Network, names: MasterNames) -> None:
    if (size := int(network.fleet.routed.sum()) * network.stop_count**2) > _MOST_ARCS:
        raise UnsupportedError(f"it would have about {size:,} arcs, and the limit is {_MOST_ARCS:,}")
    inner = [*names.nodes[: network.stop_count + network.gate_count]]
    if twice := next((name for name, count in Counter(inner).items() if count > 1), None):
        raise UnsupportedError(f"two stops would have the name {twice!r}")
    nodes, named = names.nodes, np.array([name is not None for name in names.nodes])
    arcs = [
        (kind, nodes[tail], nodes[head])
        for vehicle, kind in enumerate(names.types)
        for tail, head in np.argwhere(drivable_arcs(network, vehicle) & named).tolist()
    ]
    model.arcs = pyo.Set(dimen=3, initialize=arcs)
    model.flow = pyo.Var(model.arcs, within=pyo.Binary)
    model.serves = pyo.Var(list(product(names.types, names.jobs)), within=pyo.Binary)
