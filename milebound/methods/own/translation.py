"""Between a user's routes and the network's tours, fast enough for the inner loop of a pricing routine."""

import math
from collections.abc import Mapping
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.network import Network, Tour
from milebound.data.plan import Plan, Route, Stop, unused_route_fields
from milebound.data.problems import check_plan
from milebound.data.validation.faults import suggestion, validated
from milebound.methods.engine import Engine
from milebound.methods.own.answers import bare_route_vehicle


class Translation:
    """Needs a network with at least one class of vehicles."""

    def __init__(self, engine: Engine[Any], instance: Instance, network: Network) -> None:
        engine = engine.matching(instance, network)
        self.network, self._engine, self._instance = network, engine, instance
        # The problem's own `to_plan` names every node and vehicle, so that no second numbering can drift from it.
        every_node = Tour(0, tuple(range(network.stop_count + network.gate_count)))
        everywhere = engine.to_plan(instance, [every_node]).routes[0]
        self.stops = everywhere.stops
        self._nodes = {stop: node for node, stop in enumerate(everywhere.stops)}
        self.jobs = everywhere.ids[: network.job_count]
        self.classes = {
            route.vehicle: index
            for index, size in enumerate(network.fleet.size.tolist())
            for route in engine.to_plan(instance, [Tour(index, ())] * max(1, size)).routes
        }
        revenues = {task.id: float(task.revenue) for task in getattr(instance, "tasks", ())}
        self.revenues = [revenues.get(job, 0.0) for job in self.jobs]
        """The checker takes a task's revenue off its route's cost, while the network charges it for a skip."""

    def tour(self, route: object) -> Tour:
        """InputError unless the route has the form of one, and names only what the instance has."""
        vehicle, stops = self._parts(route)
        if vehicle not in self.classes:
            raise InputError(f"{vehicle!r} is no vehicle that can be used{suggestion(vehicle, self.classes)}")
        return Tour(self.classes[vehicle], tuple(map(self._node, stops)))

    def cost(self, tour: Tour) -> float:
        """As the network counts it; infinite if the tour breaks a rule, repeats a stop or has no vehicle."""
        if len(set(tour.nodes)) < len(tour.nodes) or (tour.nodes and not self.network.fleet.size[tour.vehicle]):
            return math.inf
        return self.network.tour_cost(tour)

    def fault(self, tour: Tour) -> str:
        """What is wrong with a tour of infinite cost, in the checker's words."""
        plan: Plan = self._engine.to_plan(self._instance, [tour])
        faults = [
            fault for fault in check_plan(self._instance, plan).violations if " must be served, but " not in fault
        ]
        reason = faults[0].replace("route 1 ", "it ", 1).removesuffix(" (route 1, route 1)") if faults else "is illegal"
        return f"{plan.routes[0].vehicle!r} through {list(plan.routes[0].stops)}: {reason}"

    def _parts(self, route: object) -> tuple[str, Any]:
        if isinstance(route, list | tuple):
            return bare_route_vehicle(self._instance), route
        if not isinstance(route, Route | Mapping):
            raise InputError(f"a route is a Route, a dict or a list of stops, not {type(route).__name__}")
        whole = route if isinstance(route, Route) else validated(Route, route)
        for fault in unused_route_fields(whole):
            raise InputError(f"the route {fault}")
        return whole.vehicle, whole.stops

    def _node(self, stop: object) -> int:
        if not isinstance(stop, str | Stop):
            raise InputError(f"a stop is an id, which is text, not {type(stop).__name__}")
        if stop not in self._nodes:
            raise InputError(f"{stop!r} is no stop that a route can list")
        return self._nodes[stop]
