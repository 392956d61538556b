"""The pricing problems of all occasional or all dedicated vehicles as one model, in the instance's own ids.

    vehicle[k]                 vehicle k's pricing problem: the parts of vehicle.py, and
        visits[s]              it comes to stop s
        drives[s, t]           it goes from stop s straight to stop t
        arrives[s]             when it reaches s
        reduced_cost           (37), (76) or (49), (85)
    job_dual[j]                π, for each customer and task
    vehicle_dual[k]            ω

The blocks share no variable, so the objective, their sum, is least where each of them is.
"""

from collections import Counter
from itertools import permutations

from milebound.data.mixed_fleet.instance import MixedFleetInstance, Occasional
from milebound.data.mixed_fleet.network import to_network, vehicle_classes
from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.graph import VehicleGraph
from milebound.models.mixed_fleet.time_rows import Times
from milebound.models.mixed_fleet.vehicle import add_route, size_refusal
from milebound.models.sums import total


def build_fleet_pricing(instance: MixedFleetInstance, occasional: bool, times: Times) -> Model:
    from pyomo.repn import generate_standard_repn

    network, classes, stops = to_network(instance), _classes(instance, occasional), _stops(instance, occasional)
    model = pyo.ConcreteModel("occasional pricing" if occasional else "dedicated pricing")
    model.vehicles = pyo.Set(initialize=list(classes))
    model.customers = pyo.Set(initialize=[customer.id for customer in instance.customers])
    model.tasks = pyo.Set(initialize=[task.id for task in instance.tasks])
    model.stops = pyo.Set(initialize=stops)
    model.legs = pyo.Set(initialize=list(permutations(stops, 2)), dimen=2)
    model.node = pyo.Param(model.stops, initialize={stop: node for node, stop in enumerate(stops)})
    model.job_dual = pyo.Param([*model.customers, *model.tasks], initialize=0.0, mutable=True)
    model.vehicle_dual = pyo.Param(model.vehicles, initialize=0.0, mutable=True)
    model.vehicle = pyo.Block(model.vehicles)
    for name, block in model.vehicle.items():
        add_route(block, VehicleGraph(network, classes[name]), times)
        _add_names(block, model)
        cost = generate_standard_repn(block.cost)
        block.original_cost = list(zip(cost.linear_vars, cost.linear_coefs, strict=True))  # to tell a change by
        revenue = total(float(task.revenue) * block.visits[task.id] for task in instance.tasks)
        duals = sum(dual * block.visits[job] for job, dual in model.job_dual.items())
        block.reduced_cost = pyo.Expression(expr=block.cost - revenue - duals - model.vehicle_dual[name] * block.used)
    model.reduced_cost = pyo.Objective(expr=sum(block.reduced_cost for block in model.vehicle.values()))
    return model


def fleet_pricing_refusal(instance: MixedFleetInstance, occasional: bool) -> str | None:
    count = len(_classes(instance, occasional))
    if not count:
        return f"the instance has no {'occasional' if occasional else 'dedicated'} vehicle"
    if twice := [stop for stop, uses in Counter(_stops(instance, occasional)).items() if uses > 1]:
        return f"the id {twice[0]!r} is also the model's name for a pickup"
    return size_refusal(instance, *((0, count) if occasional else (count, 0)))


def _add_names(block: Model, model: Model) -> None:
    """Every block has every stop and leg, so that a row can be written alike for all. Those it cannot use are 0."""
    node = model.node.extract_values()

    def visited(_: Model, stop: str) -> Model:
        return block.visits[stop] == (block.gamma[node[stop]] if node[stop] in block.inner else 0)

    def driven(_: Model, tail: str, head: str) -> Model:
        arc = node[tail], node[head]
        return block.drives[tail, head] == (block.delta[arc] if arc in block.arcs else 0)

    block.visits = pyo.Var(model.stops, domain=pyo.Binary)
    block.drives = pyo.Var(model.legs, domain=pyo.Binary)
    block.arrives = pyo.Expression(
        model.stops, rule=lambda _, stop: block.arrival[node[stop]] if node[stop] in block.inner else 0
    )
    block.visits_is_gamma = pyo.Constraint(model.stops, rule=visited)
    block.drives_is_delta = pyo.Constraint(model.legs, rule=driven)


def _classes(instance: MixedFleetInstance, occasional: bool) -> dict[str, int]:
    """Identical dedicated vehicles go by the id of the first."""
    firsts = [alike[0] for alike in vehicle_classes(instance)]
    return {first.id: k for k, first in enumerate(firsts) if isinstance(first, Occasional) == occasional}


def _stops(instance: MixedFleetInstance, occasional: bool) -> list[str]:
    """In the order of the network's nodes."""
    return [
        *(customer.id for customer in instance.customers),
        *(f"{task.id} (pickup)" for task in instance.tasks),
        *(task.id for task in instance.tasks),
        *(depot.id for depot in instance.depots if occasional),
    ]
