"""What a user's pricing routine is given."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from milebound.data.plan import Route
from milebound.data.trace import Tracer

if TYPE_CHECKING:
    from milebound.data.network import Tour
    from milebound.decomposition.master.route_master import RouteMaster
    from milebound.methods.own.translation import Translation
    from milebound.runtime.arrays import Floats

_RouteLike: TypeAlias = Route | Mapping[str, Any] | Sequence[str]


class Prices:
    """The duals of one master LP in branch-and-price. `solve` makes one for each call of a pricing routine.

    A route is a `Route`, a dict with its fields or, in routing with one vehicle type, a list of customer ids. Before
    any cut or branch, its reduced cost is its `cost`, less the `duals` of those it serves and its vehicle's dual.
    """

    instance: Any
    """A copy of the instance, the same one in every call."""
    duals: dict[str, float]
    """By the id of each customer and task."""
    vehicle_duals: dict[str, float]
    """By each id that a route can have as its `vehicle`."""
    node: int
    """The node in work, as `result.tree` numbers it. The root is 0."""
    round: int
    """The round that this call belongs to, as `result.trace` numbers it: from 1, and on through all nodes."""
    master_value: float
    """The optimum of this LP. It is no bound while a route with a negative reduced cost is left."""

    def __init__(
        self, instance: Any, translation: "Translation", tariff: "Tariff", tracer: Tracer, master_value: float
    ) -> None:
        self.node, self.round, self.master_value = tracer.node, tracer.round_count + 1, master_value
        self._translation, self._tariff = translation, tariff
        jobs = zip(translation.jobs, tariff.prices.job.tolist(), translation.revenues, strict=True)
        self.instance = instance
        self.duals = {job: dual - revenue for job, dual, revenue in jobs}
        self.vehicle_duals = {name: float(tariff.prices.vehicle[k]) for name, k in translation.classes.items()}

    def cost(self, route: _RouteLike) -> float:
        """The route's cost as the checker counts it; infinity if it breaks a rule. An unknown id is an InputError."""
        tour, revenues = self._translation.tour(route), self._translation.revenues
        return self._translation.cost(tour) - sum(revenues[node] for node in tour.nodes if node < len(revenues))

    def reduced_cost(self, route: _RouteLike) -> float:
        """With cuts and branches. Infinity if the route breaks a rule, serves no one, or is ruled out at this node."""
        return self._tariff.reduced_cost(self._translation.tour(route))


class Tariff:
    """Reduced costs of single tours at one optimum of the master. It stays true when the master moves on."""

    def __init__(self, translation: "Translation", master: "RouteMaster", duals: "Floats") -> None:
        self.duals, self.prices, self.tolerance = duals, master.prices(duals), master.tolerance
        self._translation, self._restriction = translation, master.restriction
        self._arcs = master.restriction.arcs(len(self.prices.arc))
        self._credits, self._admits = cache(self.prices.arc_of), master.admits

    def reduced_cost(self, tour: "Tour") -> float:
        if not self.allows(tour) or (cost := self._translation.cost(tour)) == math.inf:
            return math.inf
        arcs = self._legs(tour)
        credits = self._credits(tour.vehicle)
        credit = self.prices.vehicle[tour.vehicle] + sum(credits[arc] for arc in arcs)
        reduced = float(self.prices.weight_of(tour.vehicle) * cost - credit + self._penalty(arcs))
        # Asking a user's pricing model takes a MIP, so it only judges the tours that could enter.
        return math.inf if reduced < 0 and self._admits and not self._admits(tour) else reduced

    def allows(self, tour: "Tour") -> bool:
        """Whether the tour does a job, and keeps to the node's branches and to the arcs that fixing has left."""
        network, restriction, (vehicle, nodes) = self._translation.network, self._restriction, tour
        jobs = [node for node in nodes if node < network.job_count]
        return (
            bool(jobs and restriction.most[vehicle] > 0)
            and all(restriction.allowed[vehicle, job] for job in jobs)
            and all(self._arcs[arc] for arc in self._legs(tour))
        )

    def _legs(self, tour: "Tour") -> list[tuple[int, int]]:
        fleet = self._translation.network.fleet
        return list(pairwise((fleet.start[tour.vehicle], *tour.nodes, fleet.end[tour.vehicle])))

    def _penalty(self, arcs: Sequence[tuple[int, int]]) -> float:
        """Of the subset-row cuts: each is paid at every second visit to its jobs that it remembers."""
        members, memory, penalty = self.prices.cuts
        total, seen_one = 0.0, 0
        for tail, head in arcs if len(penalty) else ():
            here = int.from_bytes(members[head].tobytes(), "little")
            seen_one &= int.from_bytes(memory[tail, head].tobytes(), "little")
            due, seen_one = seen_one & here, seen_one ^ here
            while due:
                cut = due.bit_length() - 1
                total, due = total + penalty[cut], due ^ (1 << cut)
        return total
