"""PDVRPCS, (14)-(28) of Ge et al. (2023), without the van index, since vans are identical.

    x[i, j]       a van drives from i to j
    omega[h, i]   ω   shopper h takes customer i; only eligible pairs have a variable
    skip[i]       1 − z   no van serves i
    vans          Σ x_ok
    y[i, j]       what the van carries from i to j

Node 0 is the depot; the static customers follow, then the planned ones. Shoppers count from 1. Times are in timing.py.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from milebound.data.cooperative.instance import CooperativeInstance
from milebound.data.cooperative.network import to_network, to_plan, to_tours
from milebound.data.features import Feature, Support
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.models.cooperative.timing import add_soft_windows, load_soft_windows
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_up
from milebound.models.routing import arcs, potentials
from milebound.models.routing.graph import DEPOT, TypeGraph, type_graphs
from milebound.models.routing.restating import without_tiny_demands
from milebound.models.sums import total

_SUPPORT = Support("the cooperative model", {Feature.PRICED_TIME, Feature.OFFERS, Feature.SEVERAL_CLASSES})
_VAN = 0  # the network's class
_MAX_BINARIES = 50_000


def _build(instance: CooperativeInstance) -> Model:
    network = to_network(instance)
    first = next(type_graphs(network, _SUPPORT), None)
    # None where vans can serve nobody.
    graph = without_tiny_demands(first) if first and first.vehicle_type == _VAN else None
    # (19)-(22). Vans may skip whoever some shopper can take, and `by_shopper` then finds the shopper.
    skip_cost = np.where(network.fleet.allowed[~network.fleet.routed].any(axis=0), 0.0, np.inf)
    model = arcs.arc_model("compact", replace(network, skip_cost=skip_cost), {(): graph} if graph else {})
    _add_shoppers(model, network)
    _add_vans(model, network)
    _add_loads(model, graph)
    add_soft_windows(model, network, graph)
    potentials.add_positions(model, consumes=lambda graph, _, j: graph.takes_room(j))
    model.van_cost = pyo.Expression(expr=model.cost.expr)  # (14), (15)
    model.cost.set_value(model.van_cost + model.window_cost + model.shopper_pay)  # (18)
    return model


def _add_shoppers(model: Model, network: Network) -> None:
    eligible, pay = network.fleet.allowed & ~network.fleet.routed[:, None], network.fleet.offer

    def by_shopper(_: Model, i: int) -> Any:
        return total(model.omega[h, i] for h in np.flatnonzero(eligible[:, i - 1]).tolist()) == model.skip[i]

    def one_order(_: Model, h: int) -> Any:
        return total(model.omega[h, job + 1] for job in np.flatnonzero(eligible[h]).tolist()) <= 1

    model.matches = pyo.Set(initialize=[(h, job + 1) for h, job in np.argwhere(eligible).tolist()], dimen=2)  # (10)
    model.omega = pyo.Var(model.matches, domain=pyo.Binary)  # (12)
    model.by_shopper = pyo.Constraint(model.optional, rule=by_shopper)  # (19)
    model.one_order = pyo.Constraint(np.flatnonzero(eligible.any(axis=1)).tolist(), rule=one_order)  # (11)
    paid = total(float(pay[h, i - 1]) * model.omega[h, i] for h, i in model.matches)
    model.shopper_pay = pyo.Expression(expr=paid)  # (17)


def _add_vans(model: Model, network: Network) -> None:
    """Neither changes the optimum: a whole number of vans to branch on, and a cut against cycles of two."""

    def no_u_turn(_: Model, i: int, j: int) -> Any:
        return total([model.x[i, j], model.x[j, i], *([model.skip[i]] if i in model.optional else [])]) <= 1

    model.vans = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, network.job_count))
    model.van_count = pyo.Constraint(expr=total(model.x[i, j] for i, j in model.arcs if i == DEPOT) == model.vans)
    two_way = [(i, j) for i, j in model.arcs if DEPOT not in (i, j) and (j, i) in model.arcs]
    model.no_u_turn = pyo.Constraint([(i, j) for i, j in two_way if i < j or i in model.optional], rule=no_u_turn)


def _add_loads(model: Model, graph: TypeGraph | None) -> None:
    model.laden_arcs = pyo.Set(initialize=[(i, j) for i, j in model.arcs if j != DEPOT], dimen=2)  # (23)
    model.y = y = pyo.Var(model.laden_arcs, domain=pyo.NonNegativeReals)
    if graph is None:
        return
    x, demand = model.x, graph.demand.tolist()

    def unloading(_: Model, i: int) -> Any:
        left = [y[j, i] for j in graph.predecessors(i)] + [-y[i, j] for j in graph.successors(i) if j != DEPOT]
        return total(left) == demand[i] * total(arcs.entering(model, (), i))

    model.unloading = pyo.Constraint(graph.customers, rule=unloading)  # (26)
    model.capacity = pyo.Constraint(  # (27)
        model.laden_arcs,
        rule=lambda _, i, j: y[i, j] <= rounded_up(graph.capacity - demand[i], graph.capacity) * x[i, j],
    )
    model.least_load = pyo.Constraint(model.laden_arcs, rule=lambda _, i, j: y[i, j] >= demand[j] * x[i, j])


def _load(model: Model, instance: CooperativeInstance, plan: Plan) -> None:
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0, skip_validation=True)
    routes = []
    for vehicle, nodes in to_tours(instance, plan):
        if vehicle == _VAN:
            routes.append([node + 1 for node in nodes])
        else:
            model.omega[vehicle, nodes[0] + 1] = model.skip[nodes[0] + 1] = 1
    model.vans.set_value(len(routes))
    for route in routes:
        graph = model.layers[()]
        for served, arc in enumerate(arcs.arcs_of((), route)):
            model.x[arc] = 1
            if arc in model.laden_arcs:
                model.y[arc] = float(graph.demand[route[served:]].sum())
        load_soft_windows(model, route)
    potentials.load_positions(model, [((), route) for route in routes])


def _read(model: Model, instance: CooperativeInstance) -> Plan:
    driven = [arc for arc, x in model.x.items() if x.value > 0.5]
    successor = dict(driven)
    tours = [Tour(h, (i - 1,)) for (h, i), omega in model.omega.items() if omega.value > 0.5]
    for first in (j for i, j in driven if i == DEPOT):
        nodes, stop = [], first
        while stop != DEPOT:
            nodes.append(stop - 1)
            stop = successor.pop(stop, DEPOT)
        tours.append(Tour(_VAN, tuple(nodes)))
    return to_plan(instance, tours)


def _refusal(instance: CooperativeInstance) -> str | None:
    stops = len(instance.customers) + len(instance.planned)
    binaries = stops * (stops + 1) + len(instance.customers) * len(instance.willing_shoppers)
    if binaries > _MAX_BINARIES:
        return f"it would need up to {binaries:,} binary variables; the limit is {_MAX_BINARIES:,}"
    return None


COMPACT = Formulation[CooperativeInstance](
    name="compact",
    summary="The paper's model, with a binary for each arc and each match: for small instances",
    build=_build,
    load=_load,
    read=_read,
    refusal=_refusal,
    exclude=arcs.exclude_arcs,
)
