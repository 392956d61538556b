"""The master problem of Zhen et al. (2022) over all routes: choose[t] is 1 if route t is driven.

    min  Σ cost_t choose_t − Σ revenue_l (1 − skip_l)          (29)
    s.t. Σ_{t visits i} choose_t = 1                           (30)  serve
         Σ_{t does task l} choose_t + skip_l = 1               (75)  serve
         Σ_{t of class k} choose_t ≤ vehicles_k                (31)  fleet

There is one route for each class and set of jobs, since only the cheapest legal order and depot can matter.
"""

from functools import lru_cache

from milebound.data.errors import UnsupportedError
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import to_network, to_plan, to_tours
from milebound.data.network import Tour
from milebound.data.plan import Plan
from milebound.models.formulation import Formulation, Model
from milebound.models.mixed_fleet.enumeration import TooManyRoutes, enumerate_tours
from milebound.models.partition import build_partition, load_partition, read_partition

_MAX_JOBS = 100
_TOO_MANY = "the instance has too many routes to list"


@lru_cache(maxsize=1)  # the refusal and the build that follows it need the same list
def _all_tours(instance: MixedFleetInstance) -> tuple[Tour, ...] | None:
    if len(instance.customers) + len(instance.tasks) > _MAX_JOBS:
        return None
    try:
        return tuple(enumerate_tours(to_network(instance)))
    except TooManyRoutes:
        return None


def _build(instance: MixedFleetInstance) -> Model:
    tours = _all_tours(instance)
    if tours is None:
        raise UnsupportedError(f"set-partitioning: {_TOO_MANY}; branch-and-price makes only those it needs.")
    model = build_partition(to_network(instance), tours)
    model.routes = tours
    return model


def _load(model: Model, instance: MixedFleetInstance, plan: Plan) -> None:
    """Each route is loaded in its cheapest order, so the start may cost less than the plan."""

    def work(tour: Tour) -> tuple[int, frozenset[int]]:
        return tour.vehicle, frozenset(node for node in tour.nodes if node < len(model.jobs))

    driven = set(map(work, to_tours(instance, plan)))
    load_partition(model, model.routes, [t for t, tour in enumerate(model.routes) if work(tour) in driven])


SET_PARTITIONING = Formulation[MixedFleetInstance](
    name="set-partitioning",
    summary="The paper's master with a binary for each possible route, where the routes are few enough to list",
    build=_build,
    load=_load,
    read=lambda model, instance: to_plan(instance, read_partition(model, model.routes)),
    refusal=lambda instance: _TOO_MANY if _all_tours(instance) is None else None,
)
