"""The set-partitioning model over all routes: choose[t] is 1 if route t is driven.

    min  Σ cost_t choose_t + Σ penalty_j skip_j
    s.t. Σ_{t visits j} choose_t + skip_j = 1        (serve)
         Σ_{t of type k} choose_t ≤ vehicles_k       (fleet)

There is one route for each type and set of customers, since only the cheapest legal order can matter.
"""

from functools import lru_cache

from milebound.data.errors import UnsupportedError
from milebound.data.network import Tour
from milebound.data.plan import Plan
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network, to_plan, to_tours
from milebound.models.formulation import Formulation, Model
from milebound.models.partition import build_partition, load_partition, read_partition
from milebound.models.routing.enumeration import TooManyRoutes, enumerate_tours
from milebound.models.routing.graph import MAX_CUSTOMERS

_TOO_MANY = "the instance has too many routes to list"


@lru_cache(maxsize=1)  # the refusal and the build that follows it need the same list
def _all_tours(instance: RoutingInstance) -> tuple[Tour, ...] | None:
    if len(instance.customers) > MAX_CUSTOMERS:
        return None
    try:
        return tuple(enumerate_tours(to_network(instance)))
    except TooManyRoutes:
        return None


def _build(instance: RoutingInstance) -> Model:
    tours = _all_tours(instance)
    if tours is None:
        raise UnsupportedError(f"set-partitioning: {_TOO_MANY}; branch-and-price makes only those it needs.")
    model = build_partition(to_network(instance), tours)
    model.routes = tours
    return model


def _load(model: Model, instance: RoutingInstance, plan: Plan) -> None:
    """Each route is loaded in its cheapest order, so the start may cost less than the plan."""
    driven = {(tour.vehicle, frozenset(tour.nodes)) for tour in to_tours(instance, plan)}
    chosen = [t for t, tour in enumerate(model.routes) if (tour.vehicle, frozenset(tour.nodes)) in driven]
    load_partition(model, model.routes, chosen)


SET_PARTITIONING = Formulation[RoutingInstance](
    name="set-partitioning",
    summary="A binary for each possible route: the strongest bound, where the routes are few enough to list",
    build=_build,
    load=_load,
    read=lambda model, instance: to_plan(instance, read_partition(model, model.routes)),
    refusal=lambda instance: _TOO_MANY if _all_tours(instance) is None else None,
)
