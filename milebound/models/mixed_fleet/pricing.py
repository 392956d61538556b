"""The pricing problems of Zhen et al. (2022).

For an occasional vehicle they are (37)-(48) and (76)-(84), and for a dedicated one (49)-(60) and (85)-(91). Their
constraints are those of one vehicle in the compact model.
"""

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.graph import VehicleGraph
from milebound.models.mixed_fleet.vehicle import add_route
from milebound.models.sums import total
from milebound.runtime.arrays import Floats


def build_pricing(graph: VehicleGraph, arc_dual: Floats, vehicle_dual: float, weight: float = 1.0) -> Model:
    """The route of least reduced cost, or none at a cost of zero.

    `arc_dual` holds π_i on every arc into job i, and `vehicle_dual` is ω_k. A task's π includes its revenue, since the
    master charges that for declining it. A changed master may put another `weight` on the cost.
    """
    model = pyo.ConcreteModel("occasional pricing" if graph.occasional else "dedicated pricing")
    add_route(model, graph)
    model.excluded = pyo.ConstraintList()
    earned = total(float(arc_dual[graph.ends(arc)]) * model.delta[arc] for arc in graph.arcs)
    # (37), (49), (76), (85)
    model.reduced_cost = pyo.Objective(expr=weight * model.cost - earned - vehicle_dual * model.used)
    return model
