"""The compact model: x[k, i, j, way] is 1 if a vehicle of type k goes from i to j, directly or by a break or a reload.

Each rule adds its variables and rows in a block of its own, which is empty where the rule cannot bind.
"""

from milebound.data.features import ROUTING_RULES
from milebound.data.routing.check import is_legal_route
from milebound.data.routing.instance import RoutingInstance
from milebound.models.formulation import Formulation, Model
from milebound.models.lazy_pyomo import pyo
from milebound.models.routing.arcs import MAX_ARCS
from milebound.models.routing.compact.breaks import add_breaks
from milebound.models.routing.compact.clock import with_clock
from milebound.models.routing.compact.distance import add_distance
from milebound.models.routing.compact.duration import add_duration
from milebound.models.routing.compact.graph import Graph, GraphBuilder
from milebound.models.routing.compact.groups import add_groups
from milebound.models.routing.compact.loads import add_loads, overloaded
from milebound.models.routing.compact.releases import add_releases
from milebound.models.routing.compact.reloads import add_reloads
from milebound.models.routing.compact.routes import as_route, driven_routes, load_plan, read_plan, route_model
from milebound.models.routing.compact.rows import driven
from milebound.models.routing.compact.shipments import add_shipments
from milebound.models.routing.compact.skills import add_skills
from milebound.models.routing.compact.timing import add_timing
from milebound.models.routing.compact.windows import add_windows
from milebound.models.routing.graph import MAX_CUSTOMERS

_BLOCKS = {
    "groups": add_groups,
    "skills": add_skills,
    "loads": add_loads,
    "shipments": add_shipments,
    "reloads": add_reloads,
    "distance": add_distance,
    "timing": add_timing,  # those that follow read its `start`
    "windows": add_windows,
    "releases": add_releases,
    "breaks": add_breaks,
    "duration": add_duration,
}


def _build(instance: RoutingInstance) -> Model:
    graph = with_clock(GraphBuilder(instance).graph())
    model = route_model(graph)
    for name, add_rule in _BLOCKS.items():
        model.add_component(name, block := pyo.Block())
        add_rule(block, model, graph)
    return model


def _refusal(instance: RoutingInstance) -> str | None:
    if (stops := len(instance.places) - len(instance.depots)) > MAX_CUSTOMERS:
        return f"{stops:,} stops are too many; the limit is {MAX_CUSTOMERS:,}"
    arcs = 0
    for layer in GraphBuilder(instance).layers():
        if (arcs := arcs + int(layer.usable.sum())) > MAX_ARCS:
            return f"the model would have more than {MAX_ARCS:,} arc variables"
    return None


def _exclude(model: Model, instance: RoutingInstance) -> bool:
    """Forbid each illegal route to its type, and the customers of a trip that is too heavy to follow one another."""
    graph: Graph = model.graph
    before = len(model.excluded)
    for route in driven_routes(model):
        if heavy := next(overloaded(graph, route), None):
            inside = (arc for arc in graph.arcs if arc.k == route[0].k and arc.within_trip and {arc.i, arc.j} <= heavy)
            model.excluded.add(driven(model, inside) <= len(heavy) - 2)
        elif not is_legal_route(instance, as_route(graph, route)):
            model.excluded.add(driven(model, route) <= len(route) - 1)
    return len(model.excluded) > before


COMPACT = Formulation[RoutingInstance](
    name="compact",
    summary="A binary for each vehicle type and arc, and a block of rows for each rule",
    build=_build,
    load=load_plan,
    read=read_plan,
    refusal=_refusal,
    exclude=_exclude,
    supports=ROUTING_RULES,
)
