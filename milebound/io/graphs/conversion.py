"""An instance or a plan as a graph, and a graph as an instance."""

import hashlib
import math
import struct
from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, Literal

import networkx as nx
import numpy as np

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.plan import Plan
from milebound.data.problems import instance_class, require_instance
from milebound.data.resources.belonging import note_other_resources
from milebound.data.result import Result
from milebound.data.stamps import parse_stamps
from milebound.data.travel import travel as checked_travel
from milebound.data.validation.faults import blaming, suggestion
from milebound.io.graphs.nodes import PlaceNode, kinds_of, nodes_of
from milebound.io.graphs.roads import RoadNetwork
from milebound.io.graphs.stops import stops_of
from milebound.io.graphs.ways import RouteNodes
from milebound.io.reading import as_plan
from milebound.io.tables.frames import cells
from milebound.io.tables.frames.assembly import Assembly
from milebound.io.tables.frames.matrices import matrix_fields
from milebound.io.tables.layout import settings_of, tables_of
from milebound.io.variants import GivenResources, variant_of
from milebound.runtime.arrays import Floats

_TRAVEL = ("paths", "edges", "coordinates")
_MADE = "made_edges"  # the graph's attribute that tells `from_graph` whether the edges are still those of `to_graph`


def to_graph(instance: Instance, plan: Plan | Result | Mapping[str, Any] | None = None) -> "nx.DiGraph[str]":
    """A node for each place, and an edge with its `distance` and `time` for each arc.

    With a plan it is a MultiDiGraph of the plan's legs alone, which also have a `route`, `vehicle` and `position`.
    All that is not a place, such as vehicles and settings, is in `graph.graph`.
    """
    require_instance(instance)
    nodes = nodes_of(instance)
    graph: nx.DiGraph[str] = nx.DiGraph() if plan is None else nx.MultiDiGraph()
    on_nodes: dict[str, Any] = {}
    for name in kinds_of(type(instance)).values():
        table = tables_of(type(instance))[name]
        on_nodes.setdefault(table.parent or name, {"__all__": {table.field}} if table.parent else True)
    graph.graph.update(instance.model_dump(exclude_none=True, by_alias=True, exclude=on_nodes))
    graph.add_nodes_from((key, node.attributes) for key, node in nodes.items())
    distance, time = (part.tolist() for part in _travel(instance, nodes))
    if plan is None:
        graph.add_edges_from(
            (start, end, {"distance": length, "time": duration})
            for start, lengths, durations in zip(nodes, distance, time, strict=True)
            for end, length, duration in zip(nodes, lengths, durations, strict=True)
            if start != end and length < math.inf
        )
        graph.graph[_MADE] = _digest(graph)
        return graph
    note_other_resources(plan, instance)
    ways, row = RouteNodes(instance, nodes), {key: number for number, key in enumerate(nodes)}
    for number, route in enumerate(as_plan(plan).routes, 1):
        with blaming(f"route {number}"):
            way = ways.of(route) if route.stops else []
        for position, (start, end) in enumerate(pairwise(way), 1):
            own_speed = nodes[way[0]].attributes.get("speed")  # a courier's
            pace = graph.graph["speed"] / own_speed if own_speed else 1
            leg = {"distance": distance[row[start]][row[end]], "time": pace * time[row[start]][row[end]]}
            if start != end:
                graph.add_edge(start, end, **leg, route=number, vehicle=route.vehicle, position=position)
    graph.graph[_MADE] = "plan"
    return graph


def from_graph(
    graph: "nx.Graph[Any]",
    /,
    problem: str | None = None,
    *,
    travel: Literal["paths", "edges", "coordinates"] | None = None,
    distance: str | None = None,
    time: str | None = None,
    resources: GivenResources = None,
    **given: Any,
) -> Instance:
    """The instance whose places are the graph's nodes. The problem is the graph's own, or else routing.

    `travel` is by shortest "paths", along single "edges" (a missing one is forbidden), or straight between
    "coordinates". `distance` and `time` name attributes of the edges. Any other keyword is a setting, a table such
    as `vehicles`, or says which nodes are what: `depots=[0]`. `resources` is as for `read`.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if travel is not None and travel not in _TRAVEL:
        raise InputError(f"travel: there is no way {travel!r}{suggestion(str(travel), _TRAVEL)}")
    problem = graph.graph.get("problem", "routing") if problem is None else problem
    model = instance_class(problem)
    stamps = parse_stamps(graph.graph.get("resources", ()) if _MADE in graph.graph else ())
    known = {"matrix", *tables_of(model), *settings_of(model).columns} - {"problem"}
    for name in graph.graph.keys() - known - {"problem", "resources"}:
        for meant in get_close_matches(str(name), known - graph.graph.keys() - given.keys(), 1, 0.8):
            raise InputError(f"graph attribute {name!r}: is unknown; did you mean {meant!r}? Rename it or drop it")
    parts = {name: value for name, value in graph.graph.items() if name in known} | given | {"problem": problem}
    if "depot" in parts and "depots" in known:
        parts.setdefault("depots", parts.pop("depot"))
    matrix = parts.pop("matrix", None)
    if travel is None:
        travel = _usual_travel(graph, chosen=distance is not None or time is not None, has_matrix=matrix is not None)
    elif given.get("matrix") is not None:
        raise InputError(f"matrix: is given beside travel={travel!r}; remove one")
    elif travel == "coordinates" and (distance or time):
        raise InputError('distance and time name attributes of edges, which travel="coordinates" does not use')
    if (tasks := kinds_of(model).get("pickup")) in parts:
        cause = f"come from the nodes of kind 'pickup' and 'dropoff', paired by their attribute {tasks[:-1]!r}"
        raise InputError(f"{tasks}: {cause}")
    named = {name: parts.pop(name) for name in set(kinds_of(model).values()) if name in parts}
    stops = stops_of(graph, model, named, has_roads=travel in ("paths", "edges"))
    assembly = Assembly(model, parts | {name: found.table for name, found in stops.items()})
    if (travel is None and matrix is None) or travel == "coordinates":
        return variant_of(assembly.instance(None), resources, stamps)
    # A matrix finds places by id, so a place that may go without one takes that of its node.
    located = [
        (row.values.setdefault(column, cells.as_id(node)), node)
        for name, found in stops.items()
        for row, nodes in zip(assembly.rows[name], found.nodes, strict=True)
        for column, node in nodes.items()
    ]
    if travel is not None:
        lengths, durations = RoadNetwork(graph, distance, time).between(
            [node for _, node in located], travel == "paths"
        )
        # `to_graph` has put a dispatch day's detour into its edges, and the instance would apply it again.
        matrix = _matrix(located, lengths / (graph.graph.get("detour", 1) if _MADE in graph.graph else 1), durations)
    return variant_of(assembly.instance(matrix), resources, stamps)


def _usual_travel(graph: "nx.Graph[Any]", chosen: bool, has_matrix: bool) -> Literal["paths", "edges"] | None:
    """None where the edges add nothing to the coordinates, or to the matrix that the graph carries."""
    if _MADE in graph.graph:
        return "edges" if chosen or (graph.graph[_MADE] not in ("plan", _digest(graph))) else None
    return "paths" if chosen or (graph.number_of_edges() and not has_matrix) else None


def _matrix(located: list[tuple[str, Hashable]], distance: Floats, time: Floats | None) -> dict[str, Any]:
    rows: dict[str, int] = {}
    for row, (name, node) in enumerate(located):
        first = rows.setdefault(name, row)
        if distance[first, row] or distance[row, first]:
            raise InputError(
                f"node {node!r}: has the id {name!r}, as node {located[first][1]!r} has; "
                "where edges give the distances, places apart need different ids"
            )
    kept = np.ix_(list(rows.values()), list(rows.values()))
    return matrix_fields(list(rows), distance[kept], None if time is None else time[kept])


def _travel(instance: Any, nodes: Mapping[str, PlaceNode]) -> tuple[Floats, Floats]:
    """Distances and times as the checker counts them."""
    places = [node.place for node in nodes.values()]
    if len(places) < 2:  # a store without orders need not say where it is
        return np.zeros((len(places),) * 2), np.zeros((len(places),) * 2)
    return checked_travel(instance, places)


def _digest(graph: "nx.Graph[Any]") -> str:
    number = {node: index for index, node in enumerate(graph)}
    digest = hashlib.sha256()
    for start, end, data in graph.edges(data=True):
        try:
            digest.update(struct.pack("<qqdd", number[start], number[end], data["distance"], data["time"]))
        except (KeyError, struct.error):
            return "changed"
    return digest.hexdigest()[:16]
