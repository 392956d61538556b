"""Set partitioning over a full list of routes, for any problem that has a network and can list them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from milebound.data.errors import UnsupportedError
from milebound.data.fields import InstanceT
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan
from milebound.models.formulation import Formulation, Model
from milebound.models.partition import build_partition, load_partition, read_partition

_TOO_MANY = "the instance has too many routes to list"


class TooManyRoutes(Exception):
    """Enumeration gave up. Its limits count work, not seconds, so an instance is refused on every machine or none."""


class PathEnumeration:
    """Dynamic programming over sets. It counts its work, and the paths that it holds."""

    steps = paths = 0

    def keep(self, front: list[Any], path: tuple[Any, ...]) -> None:
        """Add the path to the front, unless another is as cheap and as early. A path starts with its cost and clock."""
        cost, clock = path[:2]
        self.steps += 4 + len(front)  # making a path costs about as much as looking at four arcs
        for other in front:
            if other[0] <= cost and other[1] <= clock:
                return
        kept = [other for other in front if other[0] < cost or other[1] < clock]
        self.paths += len(kept) + 1 - len(front)
        front[:] = (*kept, path)


def over_listed_routes(
    summary: str,
    list_tours: Callable[[InstanceT], Sequence[Tour]],
    to_network: Callable[[InstanceT], Network],
    to_plan: Callable[[InstanceT, Sequence[Tour]], Plan],
    to_tours: Callable[[InstanceT, Plan], list[Tour]],
    select: Callable[[Network, Sequence[Tour]], Mapping[Tour, float]] | None = None,
) -> Formulation[InstanceT]:
    """`list_tours` gives the cheapest tour for each class and set of jobs, or raises TooManyRoutes.

    It may give others too, if `select` then picks those and prices them.
    """

    @lru_cache(maxsize=1)  # the refusal and the build that follows it need the same list
    def all_tours(instance: InstanceT) -> tuple[Tour, ...] | None:
        try:
            return tuple(list_tours(instance))
        except TooManyRoutes:
            return None

    def build(instance: InstanceT) -> Model:
        tours = all_tours(instance)
        if tours is None:
            raise UnsupportedError(f"set-partitioning: {_TOO_MANY}; branch-and-price makes only those it needs.")
        network = to_network(instance)
        costs = select(network, tours) if select else {tour: network.tour_cost(tour) for tour in tours}
        model = build_partition(network, tuple(costs), tuple(costs.values()))
        model.routes = tuple(costs)
        return model

    def load(model: Model, instance: InstanceT, plan: Plan) -> None:
        """Each route is loaded in its cheapest order, so the start may cost less than the plan."""
        jobs = len(model.jobs)

        def work(tour: Tour) -> tuple[int, frozenset[int]]:
            return tour.vehicle, frozenset(node for node in tour.nodes if node < jobs)

        driven = set(map(work, to_tours(instance, plan)))
        load_partition(model, model.routes, [t for t, tour in enumerate(model.routes) if work(tour) in driven])

    return Formulation(
        name="set-partitioning",
        summary=summary,
        build=build,
        load=load,
        read=lambda model, instance: to_plan(instance, read_partition(model, model.routes)),
        refusal=lambda instance: _TOO_MANY if all_tours(instance) is None else None,
    )
