"""Which nodes of a user's graph are stops of which kind, and their attributes as rows of tables."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.faults import suggestion
from milebound.io.graphs.nodes import TASK_ENDS, kinds_of, stop_kinds
from milebound.io.tables.frames import cells
from milebound.io.tables.frames.grids import Grid, grid_of_records, known_headers
from milebound.io.tables.layout import COORDINATES, TableLayout, tables_of
from milebound.io.tables.matching import misspelt, positions

JUNCTION = "junction"

_OF_A_PLACE = {"id", "lon_lat", *COORDINATES}


class LocatedTable(NamedTuple):
    """A table, and for each row the node of each of its places, by the column of that place's id."""

    table: Grid | pd.DataFrame
    nodes: list[dict[str, Hashable]]


def stops_of(graph: Any, model: type[Instance], named: Mapping[str, Any], has_roads: bool) -> dict[str, LocatedTable]:
    """`named` holds the tables given by keyword: each a node, a list of nodes, or a DataFrame with a column `node`."""
    kinds = kinds_of(model)
    stops = {name: _located(graph, name, table) for name, table in named.items() if isinstance(table, pd.DataFrame)}
    members = {name: _listed(graph, name, nodes) for name, nodes in named.items() if name not in stops}
    taken = {node for nodes in members.values() for node in nodes}
    taken |= {row["id"] for table in stops.values() for row in table.nodes}
    marks = {node: _kind(node, data, model) for node, data in graph.nodes(data=True)}
    usual = stop_kinds(model)[0]
    if kinds[usual] not in named:
        plain = [node for node, kind in marks.items() if kind is None and node not in taken]
        chosen = [node for node in plain if any(_is_term(model, kinds[usual], str(key)) for key in graph.nodes[node])]
        # Without roads there are no junctions, and where no node stands out they are all meant.
        marks |= dict.fromkeys(chosen if has_roads and (chosen or usual in marks.values()) else plain, usual)
    for kind, name in kinds.items():
        if name not in named:
            members.setdefault(name, []).extend(node for node, mark in marks.items() if mark == kind)
    for name, nodes in members.items():
        if name == kinds.get("pickup"):
            stops[name] = _tasks(graph, {node: str(marks[node]) for node in nodes}, model)
        elif not nodes and name in ("depots", "depot", "store") and graph:
            kind = name.removesuffix("s")
            raise InputError(f"no node is a {kind}; give one the attribute kind={kind!r}, or name it with {name}=...")
        else:
            records = [_attributes(graph.nodes[node], model) for node in nodes]
            if name.startswith(("depot", "store")):  # a demand of 0 at the depot is a convention, not data
                records = [{k: v for k, v in r.items() if k not in ("demand", "service") or v != 0} for r in records]
            if tables_of(model)[name].columns["id"].required:
                records = [{"id": node} | record for node, record in zip(nodes, records, strict=True)]
            grid = grid_of_records(records, [f"node {node!r}" for node in nodes], "attribute")
            stops[name] = LocatedTable(grid, [{"id": node} for node in nodes])
    return stops


def coordinates(data: Mapping[Any, Any]) -> dict[str, Any]:
    """`pos`, which networkx's own generators and layouts use, stands for `x` and `y`."""
    given = {name: data[name] for name in COORDINATES if name in data}
    if not given and isinstance(pos := data.get("pos"), tuple | list | np.ndarray) and len(pos) == 2:
        return dict(zip("xy", pos, strict=True))
    return given


def _kind(node: Hashable, data: Mapping[Any, Any], model: type[Instance]) -> str | None:
    kinds = kinds_of(model)
    if not cells.is_absent(kind := data.get("kind")):
        if (kind := str(kind).lower()) not in kinds and kind != JUNCTION:
            hint = suggestion(kind, [*kinds, JUNCTION])
            raise InputError(f"node {node!r}, attribute 'kind': there is no kind {kind!r}{hint}")
        return kind
    return next((kind for key, value in data.items() if (kind := _marked(key, value, model))), None)


def _marked(key: Any, value: Any, model: type[Instance]) -> str | None:
    """The kind that an attribute such as `depot=True` or `type="depot"` gives; empty for `depot=False`."""
    kinds = kinds_of(model)
    if key in ("kind", "type", "role") and str(value).lower() in (*kinds, JUNCTION):
        return str(value).lower()
    kind, flag = str(key).removeprefix("is_"), cells.plain(value)
    if kind not in kinds or type(flag) not in (bool, int) or flag not in (0, 1):
        return None
    # Where a customer may name its depot, 1 is an id.
    is_id = type(flag) is int and any("depots" in table.columns for table in tables_of(model).values())
    return None if is_id else kind if flag else ""


@cache
def _is_term(model: type[Instance], name: str, attribute: str) -> bool:
    """Whether only a stop would have this attribute. A misspelt one counts, so that it gets reported."""
    known = known_headers(tables_of(model)[name])
    fields = {column.name for column in positions([attribute], known)} or {misspelt(attribute, known) or "id"}
    return not fields <= {*_OF_A_PLACE, "group"}  # many graphs sort all their nodes into groups


def _attributes(data: Mapping[Any, Any], model: type[Instance]) -> dict[str, Any]:
    own = {str(key): value for key, value in data.items() if _marked(key, value, model) is None}
    if (place := coordinates(data)) or "pos" not in own:
        own.pop("pos", None)
    return own | place


def _tasks(graph: Any, ends: Mapping[Hashable, str], model: type[Instance]) -> LocatedTable:
    table = tables_of(model)[kinds_of(model)["pickup"]]
    noun = table.name.removesuffix("s")
    tasks: dict[str, dict[str, Any]] = {}
    nodes: dict[str, dict[str, Hashable]] = {}
    for node, end in ends.items():
        data = _attributes(graph.nodes[node], model)
        if cells.is_absent(name := data.pop(noun if noun in data else "task", None)):
            raise InputError(f"node {node!r}, attribute {noun!r}: is missing; it pairs a pickup with its dropoff")
        name = cells.as_id(name)
        if (other := nodes.setdefault(name, {}).setdefault(f"{end}.id", node)) != node:
            raise InputError(f"node {node!r}: {noun} {name!r} already has its {end} at node {other!r}")
        for key, value in data.items():
            field = f"{end}.{key}" if key in _OF_A_PLACE or _is_of_an_end(table, f"{end}.{key}") else key
            if tasks.setdefault(name, {}).setdefault(field, value) != value:
                raise InputError(f"node {node!r}, attribute {key!r}: differs from that at the other end of {name!r}")
    for name, found in nodes.items():
        for end in (end for end in TASK_ENDS if f"{end}.id" not in found):
            raise InputError(f"node {next(iter(found.values()))!r}: {noun} {name!r} has no {end} node")
    records = [tasks.get(name, {}) | {"id": name} for name in nodes]
    return LocatedTable(
        grid_of_records(records, [f"{noun} {name!r}" for name in nodes], "attribute"), list(nodes.values())
    )


@cache
def _is_of_an_end(table: TableLayout, header: str) -> bool:
    return bool(positions([header], known_headers(table)))


def _listed(graph: Any, name: str, given: Any) -> list[Hashable]:
    several = given not in graph and isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    nodes = list(given) if several else [given]
    for node in (node for node in nodes if node not in graph):
        raise InputError(f"{name}: the graph has no node {node!r}")
    return [cells.plain(node) for node in nodes]


def _located(graph: Any, name: str, table: pd.DataFrame) -> LocatedTable:
    if "node" not in table.columns:
        raise InputError(f"{name}: needs a column 'node' that says where in the graph each row is")
    nodes = table["node"].tolist()
    for label, node in zip(table.index.tolist(), nodes, strict=True):
        if node not in graph:
            raise InputError(f"{name}, row {label!r}, column 'node': the graph has no node {node!r}")
    return LocatedTable(table.drop(columns="node"), [{"id": node} for node in nodes])
