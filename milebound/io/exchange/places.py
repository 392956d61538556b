"""An instance's places as the nodes of a graph, and a plan as ways between them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from milebound.data.cooperative.instance import VAN
from milebound.data.errors import InputError
from milebound.data.fields import Instance, Place
from milebound.data.plan import Route, Stop
from milebound.io.exchange.layout import tables_of

TASK_ENDS = ("pickup", "dropoff")


class Node(NamedTuple):
    """`name` is what a plan calls it: its id, or that of its task."""

    kind: str
    name: str | None
    place: Place
    attributes: dict[str, Any]


def kinds_of(model: type[Instance]) -> dict[str, str]:
    """For each kind of node, the table that it is a row of."""
    tables = tables_of(model)
    kinds = {name.removesuffix("s"): name for name, table in tables.items() if table.has_places}
    return kinds | (dict.fromkeys(TASK_ENDS, "tasks") if "tasks" in tables else {})


def nodes_of(instance: Instance) -> dict[str, Node]:
    """Keyed by id where no other place has it, and otherwise as `kind:name`."""
    nodes = list(_nodes(instance))
    uses = Counter(node.attributes.get("id") for node in nodes)
    keyed: dict[str, Node] = {}
    for node in nodes:
        key = node.attributes.get("id")
        if key is None or uses[key] > 1:
            key = node.kind if node.name is None else f"{node.kind}:{node.name}"
            while key in uses or key in keyed:
                key += "'"
        keyed[key] = node
    return keyed


def _nodes(instance: Any) -> Iterator[Node]:
    for kind, name in kinds_of(type(instance)).items():
        if kind in TASK_ENDS:
            for task in instance.tasks:
                terms = task.model_dump(exclude={"id", *TASK_ENDS}) if kind == "pickup" else {}
                yield _node(kind, task.id, getattr(task, kind), task=task.id, **terms)
        elif kind == "future_order":
            for number, scenario in enumerate(instance.scenarios):
                yield from (_node(kind, f"{number}:{n}", at, scenario=number) for n, at in enumerate(scenario.orders))
        else:
            held = getattr(instance, name)
            yield from (_node(kind, place.id, place) for place in (held if isinstance(held, tuple) else [held]))


def _node(kind: str, name: str | None, place: Place, **more: Any) -> Node:
    return Node(kind, name, place, {"kind": kind, **place.model_dump(exclude_none=True), **more})


class Ways:
    """The nodes that a route passes, from its start to its end."""

    def __init__(self, instance: Instance, nodes: Mapping[str, Node]) -> None:
        self._instance: Any = instance
        self._keys = {(node.kind, node.name): key for key, node in nodes.items()}

    def of(self, route: Route) -> list[str]:
        start, end = self._ends(route.vehicle)
        return [start, *map(self._stop, route.stops), *end]

    def _ends(self, vehicle: str) -> tuple[str, list[str]]:
        instance = self._instance
        for own in (*getattr(instance, "vehicles", ()), *getattr(instance, "dedicated", ())):
            if own.id == vehicle:
                depot = self._key(own.depot, "depot")
                return depot, [depot] * getattr(own, "returns", True)
        if instance.problem == "store-day":
            store = self._key(instance.store.id, "store")
            return store, [store]
        if instance.problem == "cooperative":
            depot = self._key(instance.depot.id, "depot")
            return depot, [depot if vehicle == VAN else self._key(vehicle, "shopper", noun="vehicle")]
        return self._key(vehicle, "occasional", "courier", noun="vehicle"), []

    def _stop(self, stop: str | Stop) -> str:
        if isinstance(stop, str) or stop.pickup is None:
            name = stop if isinstance(stop, str) else stop.deliver
            return self._key(name, "customer", "dynamic", "order", "dropoff", "depot")
        return self._key(stop.at, "store", "restaurant") if stop.at else self._key(stop.pickup, "pickup")

    def _key(self, name: str | None, *kinds: str, noun: str = "stop") -> str:
        for kind in kinds:
            if (kind, name) in self._keys:
                return self._keys[kind, name]
        raise InputError(f"the instance has no {noun} {name!r}")
