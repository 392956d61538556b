"""A plan's routes as ways between the nodes of a graph."""

from collections.abc import Mapping

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.plan import Route, Stop
from milebound.io.graphs.nodes import PlaceNode, stop_kinds
from milebound.io.tables.form import form_of


class RouteNodes:
    """The nodes that a route passes, from its start to its end."""

    def __init__(self, instance: Instance, nodes: Mapping[str, PlaceNode]) -> None:
        self._instance, self._form, self._stops = instance, form_of(type(instance)).graph, stop_kinds(type(instance))
        self._keys = {(node.kind, node.name): key for key, node in nodes.items()}

    def of(self, route: Route) -> list[str]:
        own = self._form.route_ends
        ends = own(self._instance, route.vehicle) if own else [next(iter(self._keys))] * 2
        if not ends or any(end not in self._keys for end in ends):
            raise InputError(f"the instance has no vehicle {route.vehicle!r}")
        start, *end = (self._keys[end] for end in ends)
        return [start, *(self._stop(stop) for stop in route.stops if isinstance(stop, str) or not stop.break_), *end]

    def _stop(self, stop: str | Stop) -> str:
        if isinstance(stop, str) or stop.pickup is None:
            return self._key(stop if isinstance(stop, str) else stop.deliver, *self._stops)
        return self._key(stop.at, self._form.source) if stop.at else self._key(stop.pickup, "pickup")

    def _key(self, name: str | None, *kinds: str) -> str:
        for kind in kinds:
            if (kind, name) in self._keys:
                return self._keys[kind, name]
        raise InputError(f"the instance has no stop {name!r}")
