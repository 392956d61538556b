"""An instance's places as the nodes of a graph."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from milebound.data.fields import Instance, Place
from milebound.io.tables.form import form_of
from milebound.io.tables.layout import tables_of

TASK_ENDS = ("pickup", "dropoff")


class PlaceNode(NamedTuple):
    """`name` is what a plan calls it: its id, or that of its task."""

    kind: str
    name: str | None
    place: Place
    attributes: dict[str, Any]


@cache
def kinds_of(model: type[Instance]) -> dict[str, str]:
    """For each kind of node, the table that it is a row of."""
    tables = tables_of(model)
    kinds = {name.removesuffix("s"): name for name, table in tables.items() if table.has_places}
    return kinds | {end: name for name, table in tables.items() for end in TASK_ENDS if f"{end}.x" in table.columns}


def stop_kinds(model: type[Instance]) -> tuple[str, ...]:
    """The kinds of node that a plan may stop at, the usual one first."""
    return form_of(model).graph.stops or tuple(reversed(kinds_of(model)))


def nodes_of(instance: Instance) -> dict[str, PlaceNode]:
    """Keyed by id where no other place has it, and otherwise as `kind:name`."""
    nodes = list(_nodes(instance))
    uses = Counter(node.attributes.get("id") for node in nodes)
    keyed: dict[str, PlaceNode] = {}
    for node in nodes:
        key = node.attributes.get("id")
        if key is None or uses[key] > 1:
            key = node.kind if node.name is None else f"{node.kind}:{node.name}"
            while key in uses or key in keyed:
                key += "'"
        keyed[key] = node
    return keyed


def _nodes(instance: Instance) -> Iterator[PlaceNode]:
    for kind, name in kinds_of(type(instance)).items():
        table = tables_of(type(instance))[name]
        if table.parent:
            for number, owner in enumerate(getattr(instance, table.parent)):
                link = {str(table.link): getattr(owner, "id", number)}
                yield from (_node(kind, f"{number}:{n}", at, link) for n, at in enumerate(getattr(owner, table.field)))
        elif kind in TASK_ENDS:
            for task in getattr(instance, name):
                terms = task.model_dump(exclude={"id", *TASK_ENDS}) if kind == "pickup" else {}
                yield _node(kind, task.id, getattr(task, kind), {name.removesuffix("s"): task.id, **terms})
        else:
            held = getattr(instance, name)
            yield from (_node(kind, place.id, place, {}) for place in ([held] if table.single else held))


def _node(kind: str, name: str | None, place: Place, more: Mapping[str, Any]) -> PlaceNode:
    return PlaceNode(kind, name, place, {"kind": kind, **place.model_dump(exclude_none=True), **more})
