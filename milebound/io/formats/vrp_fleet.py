"""The vehicles of a VRPLIB file: their types, limits, reloads and allowed customers."""

from collections.abc import Iterator
from itertools import groupby

from milebound.io.formats.vrp_values import Values, entries, entry, load_of
from milebound.runtime.notes import note

TOUR_TYPES = ("TSP", "ATSP", "TSPTW", "GTSP")

_COSTS = {"vehicles_fixed_cost": "fixed_cost", "vehicles_unit_distance_cost": "cost_per_distance"}
_ROUTE_LIMITS = ("distance", "vehicles_max_duration", "vehicles_max_distance")


def faults(values: Values) -> Iterator[str]:
    for name in _ROUTE_LIMITS:
        if name in values and _limit_field(values, name) is None:
            yield "DISTANCE (a limit on length plus service) is not supported where a route may have to wait"
        elif name in values and min(entries(values[name])) <= 0:
            yield f"{name.upper()} must be positive; leave it out for no limit"
    if len(values["depot"]) > 1 and "vehicles_depot" not in values:
        yield "VEHICLES_DEPOT_SECTION is missing: with several depots it must say where each vehicle is based"
    for node in sorted(set(entries(values.get("vehicles_depot", [])))):
        if node - 1 not in values["depot"]:
            yield f"VEHICLES_DEPOT_SECTION: node {node} is not a depot"
    if any(most < 0 or most != int(most) for most in entries(values.get("vehicles_max_reloads", 0))):
        yield "VEHICLES_MAX_RELOADS must be a whole number, at least 0"
    if len({len(values[name]) for name in _tables(values)}) > 1:
        yield "VEHICLES is missing, and the sections that list vehicles differ in length"
        return
    for index, depots in enumerate(values.get("vehicles_reload_depot", [])):
        for node in sorted(set(depots) - {_depot(values, index)}):
            cause = f"vehicle {index + 1} reloads at node {node + 1}, but only its own depot is supported"
            yield f"VEHICLES_RELOAD_DEPOT_SECTION: {cause}"


def skills_needed(values: Values) -> dict[int, str]:
    """For each node that some vehicle may not visit, a skill. Nodes that allow the same vehicles share it."""
    allowed = [set(nodes) for nodes in values.get("vehicles_allowed_clients", [])]
    names: dict[tuple[bool, ...], str] = {}
    needed = {}
    for node in sorted(set(range(values["dimension"])) - set(values["depot"])):
        if not all(admits := tuple(node in nodes for nodes in allowed)):
            needed[node] = names.setdefault(admits, f"site-{len(names) + 1}")
    return needed


def vehicle_types(values: Values, skills: dict[int, str]) -> list[Values]:
    """Only neighbours merge into a type, so that vehicles keep the numbers that .sol files give them."""
    if "vehicles_max_reloads" in values and "vehicles_reload_depot" not in values:
        note("no vehicle reloads, as in PyVRP: VEHICLES_MAX_RELOADS needs a VEHICLES_RELOAD_DEPOT_SECTION")
    limits = {name: field for name in _ROUTE_LIMITS if name in values and (field := _limit_field(values, name))}
    tables = _tables(values)
    if not tables:
        count = values.get("vehicles", 1 if values.get("type") in TOUR_TYPES else None)
        return [_vehicle(values, 0, limits, skills) | {"id": "vehicle", "count": count}]
    vehicles = (_vehicle(values, index, limits, skills) for index in range(len(values[tables[0]])))
    kinds = [kind | {"count": len(list(alike))} for kind, alike in groupby(vehicles)]
    return [kind | {"id": f"vehicle-{n}" if len(kinds) > 1 else "vehicle"} for n, kind in enumerate(kinds, 1)]


def _vehicle(values: Values, index: int, limits: dict[str, str], skills: dict[int, str]) -> Values:
    vehicle = {field: entry(values[name], index) for name, field in _COSTS.items() if name in values}
    vehicle["depot"] = str(_depot(values, index))
    if "capacity" in values:
        vehicle["capacity"] = load_of(entry(values["capacity"], index))
    for field in limits.values():
        vehicle[field] = min(entry(values[name], index) for name in limits if limits[name] == field)
    if "vehicles_allowed_clients" in values:
        allowed = sorted(values["vehicles_allowed_clients"][index])
        vehicle["skills"] = list(dict.fromkeys(skills[node] for node in allowed if node in skills))
    if entry(values.get("vehicles_reload_depot"), index):
        # Every trip serves a customer, so this many are as good as no limit.
        enough = max(values["dimension"] - len(values["depot"]) - 1, 0)
        vehicle["reloads"] = int(entry(values.get("vehicles_max_reloads", enough), index))
    return vehicle


def _depot(values: Values, index: int) -> int:
    return int(entry(values.get("vehicles_depot", values["depot"][0] + 1), index)) - 1


def _limit_field(values: Values, name: str) -> str | None:
    """The type's field for this limit. Where the clock reads just what it counts, `close`, which every method takes."""
    waits = any(window[0] for window in values.get("time_window", [])) or any(entries(values.get("release_time", 0)))
    serves = any(entries(values.get("service_time", 0)))
    if name == "vehicles_max_distance":
        return "max_distance" if waits or serves else "close"
    if name == "vehicles_max_duration":
        return "max_duration" if waits else "close"
    return "close" if not waits else None if serves else "max_distance"


def _tables(values: Values) -> list[str]:
    of_vehicles = (name for name in values if name == "capacity" or name.startswith("vehicles_"))
    return [name for name in of_vehicles if isinstance(values[name], list)]
