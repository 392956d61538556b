"""The VRPLIB format, with the extensions of LKH-3 and PyVRP that the routing problem can express."""

import re
from collections.abc import Iterator
from itertools import chain

from milebound.data.validation.drafts import UNKNOWN, known
from milebound.data.validation.faults import input_error
from milebound.io.formats import shipment_rows, vrp_backhauls, vrp_fleet, vrp_layout, vrp_pickups
from milebound.io.formats.shipment_rows import ShipmentRow
from milebound.io.formats.site_faults import refuse_faults
from milebound.io.formats.vrp_values import Values, entries, entry, load_of

# Without its section, such a TYPE would be read as another problem: SDVRPTW also stands for split deliveries.
_DEFINING_SECTIONS = {
    "BACKHAUL_SECTION": vrp_backhauls.ORDERED_TYPES,
    "PICKUP_AND_DELIVERY_SECTION": (*vrp_pickups.PAIRED_TYPES, *vrp_pickups.SIMULTANEOUS_TYPES),
    "VEHICLES_ALLOWED_CLIENTS_SECTION": ("SDVRPTW",),
    "VEHICLES_RELOAD_DEPOT_SECTION": ("MTVRP", "MTVRPTW", "MTVRPTWR"),
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": ("GVRP", "GTSP"),
}
_PLAIN_TYPES = ("VRP", "CVRP", "ACVRP", "DCVRP", "HFVRP", "MDVRP", "VRPTW", "CVRPTW", "MDVRPTW", "PCVRPTW")
_TYPES = tuple(dict.fromkeys(chain(vrp_fleet.TOUR_TYPES, _PLAIN_TYPES, *_DEFINING_SECTIONS.values())))
# By EDGE_WEIGHT_TYPE and SCALE. LKH-3 writes truncation to one decimal as FLOOR_2D at ten times the scale.
_ROUNDINGS = {("EUC_2D", 1): "round", ("EXACT_2D", 1): "exact", ("EXPLICIT", 1): "exact", ("FLOOR_2D", 10): "trunc1"}


def recognises(text: str) -> bool:
    return re.search(r"^[^\S\n]*+(\w+_SECTION|DIMENSION\s*:)", text, re.IGNORECASE | re.MULTILINE) is not None


def fields(text: str) -> Values:
    """The fields of a routing instance. A node's id is its number minus one, as in .sol files."""
    values, cell_faults = vrp_layout.parse(text)
    values.setdefault("depot", [0])
    faults = [*vrp_backhauls.unpack(values), *vrp_pickups.unpack(values)]
    for check in (_type_faults, _geometry_faults, vrp_fleet.faults, _depot_faults, _load_faults, _group_faults):
        faults += check(values)
    if faults:
        raise input_error([*cell_faults, *faults])
    nodes, depots, skills = range(values["dimension"]), set(values["depot"]), vrp_fleet.skills_needed(values)
    stops = [node for node in nodes if node not in depots]
    found: Values = {
        "name": values.get("name"),
        "source": values.get("comment"),
        "rounding": _ROUNDINGS[values["edge_weight_type"], values.get("scale", 1)],
        "depots": [_site(values, node) for node in values["depot"]],
        "vehicles": vrp_fleet.vehicle_types(values, skills),
        "customers": [] if "partners" in values else _customers(values, stops, skills),
    }
    origins = {name: [f"node {int(site['id']) + 1}" for site in found[name]] for name in ("depots", "customers")}
    if "partners" in values:
        pairs = shipment_rows.pairs({node + 1: _shipment_row(values, node) for node in stops}, cell_faults)
        found["shipments"] = [_shipment(pair, skills) for pair in pairs]
        origins["shipments"] = [shipment_rows.origin(*pair) for pair in pairs]
    # A matrix is too large to validate twice, and an unknown one still stands in for the places.
    refuse_faults(cell_faults, found | {"matrix": UNKNOWN if "edge_weight" in values else None}, origins)
    distances = vrp_backhauls.distances(values) if vrp_backhauls.are_ordered(values) else values.get("edge_weight")
    return found | {"matrix": distances and {"ids": list(map(str, nodes)), "distance": distances}}


def _type_faults(values: Values) -> Iterator[str]:
    kind = values.get("type", "VRP")
    if kind not in _TYPES:
        yield f"TYPE {kind} is not supported; the supported types are {', '.join(_TYPES)}"
    needs = {"DEMAND_SECTION": "CVRP" in kind, "CAPACITY": "CVRP" in kind, "TIME_WINDOW_SECTION": kind.endswith("TW")}
    needs |= {name: kind in kinds for name, kinds in _DEFINING_SECTIONS.items()}
    for name, needed in needs.items():
        if needed and name.removesuffix("_SECTION").lower() not in values:
            yield f"{name} is missing, which TYPE {kind} needs"


def _geometry_faults(values: Values) -> Iterator[str]:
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


def _depot_faults(values: Values) -> Iterator[str]:
    for name in ("demand", "backhaul", "service_time", "release_time", "prize"):
        rows = [values[name][node] for node in values["depot"]] if isinstance(values.get(name), list) else []
        if any(cell and known(cell) for row in rows for cell in entries(row)):
            yield f"{name.upper()}_SECTION: a value other than 0 at a depot is not supported"


def _load_faults(values: Values) -> Iterator[str]:
    loads = [name for name in ("demand", "backhaul", "capacity") if name in values]
    widths = {name: len(entries(entry(values[name], 0))) for name in loads}
    if len(set(widths.values())) > 1:
        yield "the load dimensions differ: " + ", ".join(f"{name.upper()} has {n}" for name, n in widths.items())


def _group_faults(values: Values) -> Iterator[str]:
    seen = set[int]()
    for node in chain.from_iterable(_groups(values).values()):
        where = f"MUTUALLY_EXCLUSIVE_GROUP_SECTION: node {node + 1}"
        if node in values["depot"]:
            yield f"{where} is a depot"
        elif node in seen:
            yield f"{where} is in several groups, which is not supported"
        elif (prize := entry(values.get("prize", 0), node)) and known(prize):
            yield f"{where} has a prize, which is not supported in a group"
        seen.add(node)


def _groups(values: Values) -> dict[str, list[int]]:
    """As in PyVRP, a group of one is an ordinary customer."""
    groups = enumerate(values.get("mutually_exclusive_group", []), 1)
    return {f"group-{number}": nodes for number, nodes in groups if len(nodes) > 1}


def _site(values: Values, node: int) -> Values:
    site: Values = {"id": str(node)}
    if points := values.get("node_coord", values.get("display_data")):
        site["x"], site["y"] = points[node]
    if "time_window" in values:
        site["open"], site["close"] = values["time_window"][node]
    return site


def _customers(values: Values, nodes: list[int], skills: dict[int, str]) -> list[Values]:
    groups = {node: name for name, members in _groups(values).items() for node in members}
    return [_customer(values, node) | {"group": groups.get(node)} | _skills(skills, node) for node in nodes]


def _customer(values: Values, node: int) -> Values:
    names = ("demand", "backhaul", "service_time", "release_time", "prize")
    demand, collect, service, release, prize = (entry(values.get(name, 0), node) for name in names)
    # A prize of 0 marks a customer who must be served.
    customer = _site(values, node) | {"service": service, "release": release, "penalty": prize or None}
    return customer | {"demand": load_of(demand), "collect": load_of(collect) if any(entries(collect)) else 0}


def _shipment_row(values: Values, node: int) -> ShipmentRow:
    place = _site(values, node) | {"service": values["service_time"][node]}
    return ShipmentRow(f"node {node + 1}", place, values["demand"][node], *values["partners"][node])


def _shipment(pair: tuple[ShipmentRow, ShipmentRow], skills: dict[int, str]) -> Values:
    return shipment_rows.shipment(*pair) | _skills(skills, *(int(end.place["id"]) for end in pair))


def _skills(skills: dict[int, str], *nodes: int) -> Values:
    return {"skills": list(dict.fromkeys(skills[node] for node in nodes if node in skills))}
