"""The VRPLIB format, with the extensions of LKH-3 and PyVRP that the routing problem can express."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import input_error
from milebound.io.formats import vrp_layout
from milebound.io.formats.site_faults import refuse_faults

_Values = dict[str, Any]

_TOURS = ("TSP", "ATSP", "TSPTW")
_TYPES = (*_TOURS, "VRP", "CVRP", "ACVRP", "DCVRP", "HFVRP", "MDVRP", "VRPTW", "CVRPTW", "MDVRPTW", "PCVRPTW")
# By EDGE_WEIGHT_TYPE and SCALE. LKH-3 writes truncation to one decimal as FLOOR_2D at ten times the scale.
_ROUNDINGS = {("EUC_2D", 1): "round", ("EXACT_2D", 1): "exact", ("EXPLICIT", 1): "exact", ("FLOOR_2D", 10): "trunc1"}
_VEHICLE_FIELDS = {
    "capacity": "capacity",
    "vehicles_depot": "depot",
    "vehicles_fixed_cost": "fixed_cost",
    "vehicles_unit_distance_cost": "cost_per_distance",
}
# Without waiting, a route's clock reads its length plus its service, so these limits become the type's `close`.
_ROUTE_LIMITS = {
    "distance": "a limit on route length",
    "vehicles_max_duration": "a limit on route duration",
    "vehicles_max_distance": "a limit on route length",
}


def recognises(text: str) -> bool:
    return re.search(r"^[^\S\n]*+(\w+_SECTION|DIMENSION\s*:)", text, re.IGNORECASE | re.MULTILINE) is not None


def fields(text: str) -> _Values:
    """The fields of a routing instance. A node's id is its number minus one, as in .sol files."""
    values, cell_faults = vrp_layout.parse(text)
    values.setdefault("depot", [0])
    if faults := [*_type_faults(values), *_geometry_faults(values), *_limit_faults(values), *_depot_faults(values)]:
        raise input_error([*cell_faults, *faults])
    nodes = range(values["dimension"])
    matrix = {"ids": list(map(str, nodes)), "distance": values["edge_weight"]} if "edge_weight" in values else None
    depots = set(values["depot"])
    found: _Values = {
        "name": values.get("name"),
        "source": values.get("comment"),
        "rounding": _ROUNDINGS[values["edge_weight_type"], values.get("scale", 1)],
        "depots": [_site(values, node) for node in values["depot"]],
        "vehicles": _vehicle_types(values),
        "customers": [_customer(values, node) for node in nodes if node not in depots],
    }
    origins = {name: [f"node {int(site['id']) + 1}" for site in found[name]] for name in ("depots", "customers")}
    # A matrix is too large to validate twice, and an unknown one still stands in for the places.
    refuse_faults(cell_faults, found | {"matrix": matrix and UNKNOWN}, origins)
    return found | {"matrix": matrix}


def _type_faults(values: _Values) -> Iterator[str]:
    kind = values.get("type", "VRP")
    if kind not in _TYPES:
        yield f"TYPE {kind} is not supported; the supported types are {', '.join(_TYPES)}"
    needs = {"DEMAND_SECTION": "CVRP" in kind, "CAPACITY": "CVRP" in kind, "TIME_WINDOW_SECTION": kind.endswith("TW")}
    for name, needed in needs.items():
        if needed and name.removesuffix("_SECTION").lower() not in values:
            yield f"{name} is missing, which TYPE {kind} needs"


def _geometry_faults(values: _Values) -> Iterator[str]:
    kind, scale = values.get("edge_weight_type"), values.get("scale", 1)
    if kind is None:
        yield "EDGE_WEIGHT_TYPE is missing"
    elif (kind, scale) not in _ROUNDINGS:
        scaled = f" with SCALE {scale}" if "scale" in values else ""
        yield f"EDGE_WEIGHT_TYPE {kind}{scaled} is not supported; use EUC_2D, EXACT_2D, EXPLICIT or FLOOR_2D (SCALE 10)"
    elif kind == "EXPLICIT" and "edge_weight" not in values:
        yield "EDGE_WEIGHT_SECTION is missing, which EDGE_WEIGHT_TYPE EXPLICIT needs"
    elif kind != "EXPLICIT" and "node_coord" not in values:
        yield f"NODE_COORD_SECTION is missing, which EDGE_WEIGHT_TYPE {kind} needs"
    if values.get("node_coord_type", "NO_COORDS") not in ("TWOD_COORDS", "NO_COORDS"):
        yield f"NODE_COORD_TYPE {values['node_coord_type']} is not supported"


def _limit_faults(values: _Values) -> Iterator[str]:
    for name, feature in _ROUTE_LIMITS.items():
        if name not in values:
            continue
        if "time_window" in values:
            yield f"{name.upper()} ({feature}) together with time windows is not supported"
        elif name == "vehicles_max_distance" and any(_all(values.get("service_time", 0))):
            yield f"{name.upper()} ({feature}) together with service times is not supported"
        elif min(_all(values[name])) <= 0:
            yield f"{name.upper()} must be positive; leave it out for no limit"


def _depot_faults(values: _Values) -> Iterator[str]:
    depots = values["depot"]
    if len(depots) > 1 and "vehicles_depot" not in values:
        yield "VEHICLES_DEPOT_SECTION is missing: with several depots it must say where each vehicle is based"
    for node in sorted(set(_all(values.get("vehicles_depot", [])))):
        if node - 1 not in depots:
            yield f"VEHICLES_DEPOT_SECTION: node {node} is not a depot"
    for name in ("demand", "service_time", "prize"):
        if isinstance(values.get(name), list) and any(values[name][n] and known(values[name][n]) for n in depots):
            yield f"{name.upper()}_SECTION: a value other than 0 at a depot is not supported"
    if len({len(values[name]) for name in _vehicle_tables(values)}) > 1:
        yield "VEHICLES is missing, and the sections that list vehicles differ in length"


def _site(values: _Values, node: int) -> _Values:
    site: _Values = {"id": str(node)}
    if points := values.get("node_coord", values.get("display_data")):
        site["x"], site["y"] = points[node]
    if "time_window" in values:
        site["open"], site["close"] = values["time_window"][node]
    return site


def _customer(values: _Values, node: int) -> _Values:
    demand, service, prize = (_entry(values.get(name, 0), node) for name in ("demand", "service_time", "prize"))
    # A prize of 0 marks a customer who must be served.
    return _site(values, node) | {"demand": demand, "service": service, "penalty": prize or None}


def _vehicle_types(values: _Values) -> list[_Values]:
    """Only neighbours merge into a type, so that vehicles keep the numbers that .sol files give them."""
    tables = _vehicle_tables(values)
    if not tables:
        count = values.get("vehicles", 1 if values.get("type") in _TOURS else None)
        return [_vehicle(values, 0) | {"id": "vehicle", "count": count}]
    vehicles = (_vehicle(values, index) for index in range(len(values[tables[0]])))
    kinds = [kind | {"count": len(list(alike))} for kind, alike in groupby(vehicles)]
    return [kind | {"id": f"vehicle-{n}" if len(kinds) > 1 else "vehicle"} for n, kind in enumerate(kinds, 1)]


def _vehicle(values: _Values, index: int) -> _Values:
    vehicle = {field: _entry(values[name], index) for name, field in _VEHICLE_FIELDS.items() if name in values}
    depot = int(vehicle["depot"]) - 1 if "depot" in vehicle else values["depot"][0]
    close = min((_entry(values[name], index) for name in _ROUTE_LIMITS if name in values), default=None)
    return vehicle | {"depot": str(depot), "close": close}


def _vehicle_tables(values: _Values) -> list[str]:
    return [name for name in (*_VEHICLE_FIELDS, *_ROUTE_LIMITS) if isinstance(values.get(name), list)]


def _entry(value: Any, index: int) -> Any:
    """A section has one value a row; a specification has one for all."""
    return value[index] if isinstance(value, list) else value


def _all(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
