"""Backhauls in VRPLIB files: customers who send goods to the depot, after the route's deliveries."""

import math
from collections.abc import Iterator
from typing import Any

from milebound.data.validation import limits
from milebound.io.formats.vrp_values import Values, entries
from milebound.runtime.notes import note

ORDERED_TYPES = ("VRPB", "VRPBTW")


def are_ordered(values: Values) -> bool:
    """Under another TYPE, PyVRP's table of amounts to collect implies no order."""
    return "backhaul_nodes" in values or values.get("type") in ORDERED_TYPES


def unpack(values: Values) -> Iterator[str]:
    """Where backhauls are marked nodes, make their demands amounts to collect. Yields the faults."""
    if are_ordered(values) and values["dimension"] > limits.MATRIX_IDS:
        yield f"DIMENSION: {limits.excess(values['dimension'], 'nodes with backhauls', limits.MATRIX_IDS)}"
    if "backhaul_nodes" not in values:
        return
    marked = set(values["backhaul_nodes"])
    yield from (f"BACKHAUL_SECTION: node {node + 1} is a depot" for node in sorted(marked & set(values["depot"])))
    if "demand" not in values:
        yield "DEMAND_SECTION is missing, which gives the amounts of the backhauls"
        return
    demands = values["demand"]
    nothing = [0] * len(demands[0]) if isinstance(demands[0], list) else 0
    values["backhaul"] = [demand if node in marked else nothing for node, demand in enumerate(demands)]
    values["demand"] = [nothing if node in marked else demand for node, demand in enumerate(demands)]


def distances(values: Values) -> list[list[float | None]]:
    """The matrix without the arcs that would break the order."""
    nodes, depots = range(values["dimension"]), set(values["depot"])
    if "backhaul_nodes" in values:
        backhauls = set(values["backhaul_nodes"])
        linehauls = set(nodes) - backhauls - depots
    else:
        backhauls, linehauls = _with_amounts(values.get("backhaul", [])), _with_amounts(values.get("demand", []))
    points = values.get("node_coord", [])
    rows: list[list[float | None]] = values.get("edge_weight") or [[math.dist(a, b) for b in points] for a in points]
    needs_delivery = values.get("type") != "VRPBTW"
    for tail in nodes:
        for head in linehauls if tail in backhauls else backhauls if tail in depots and needs_delivery else ():
            rows[tail][head] = None if head != tail else 0
    rule = "and has at least one delivery" if needs_delivery else "but may have pickups only"
    note(f"a route makes all its deliveries before any pickup, {rule}; a matrix with missing arcs states this")
    return rows


def _with_amounts(loads: list[Any]) -> set[int]:
    return {node for node, load in enumerate(loads) if any(entries(load))}
