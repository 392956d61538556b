"""Settings that a planner gives without knowing the fields: `capacity`, `vehicles` as a number, and `30km/h`."""

import re
from collections.abc import KeysView, Mapping
from numbers import Integral, Real
from typing import Any

from milebound.data.errors import InputError
from milebound.data.routing.instance import RoutingInstance
from milebound.data.spelling import km_an_hour
from milebound.data.validation.drafts import known
from milebound.runtime.notes import note

_FASTEST_LIKELY = 3  # km a minute
_NAMED_AMOUNT = re.compile(r"\s*([^=\s][^=]*?)\s*=\s*(\d+(?:\.\d+)?)\s*")
_LOADS = {"vehicles": ("capacity",), "customers": ("demand", "collect"), "shipments": ("demand",)}


def sole_vehicle(instance: RoutingInstance) -> str | None:
    return instance.vehicles[0].id if len(instance.vehicles) == 1 else None


def spelt_out(fields: Mapping[str, Any], spelt: dict[str, Any]) -> dict[str, Any]:
    if "speed" in spelt and _is_on_earth(fields) and not fields.get("matrix"):
        spelt["speed"] = _km_a_minute(spelt["speed"])
    changes = {}
    if "capacity" in spelt:
        changes["capacity"] = _capacity(spelt.pop("capacity"))
    if not isinstance(spelt.get("vehicles", ()), list | tuple):
        changes["count"] = _count(spelt.pop("vehicles"))
    types = spelt.get("vehicles", fields.get("vehicles"))
    if changes and isinstance(types, list | tuple) and all(isinstance(kind, Mapping) for kind in types):
        _refuse_if_unclear(types, changes)
        spelt["vehicles"] = [{**kind, **changes} for kind in types]
        if "capacity" in changes:
            spelt |= in_one_unit({**fields, **spelt})
    elif changes and "vehicles" in spelt:
        raise InputError("capacity: cannot be combined with these vehicles; give each of them its own")
    return spelt


def in_one_unit(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The lists that change if only the jobs, or only the vehicles, name their unit: loads become plain numbers."""
    lists = {name: records for name in _LOADS if isinstance(records := fields.get(name), list | tuple)}
    if not all(isinstance(record, Mapping) for records in lists.values() for record in records):
        return {}
    loads = {
        name: [record.get(field) for record in lists.get(name, ()) for field in own] for name, own in _LOADS.items()
    }
    capacities, demands = _units(loads["vehicles"]), _units(loads["customers"] + loads["shipments"])
    if {None} not in (capacities, demands) or None in (named := demands if capacities == {None} else capacities):
        return {}
    if len(named) > 1 and named is demands:
        example = ",".join(f"{name}=100" for name in named)
        raise InputError(
            f"capacity: is one number, but the demands are in {' and '.join(map(str, named))}; give one for each, "
            f"as in --capacity {example} or in columns such as capacity_{next(iter(named))}"
        )
    if len(named) != 1:
        return {}
    (unit,) = named
    plain, other = ("capacity is", "demands are") if named is demands else ("demands are", "capacity is")
    note(f"the {plain} taken to be in {unit}, as the {other}")
    return {name: [_unnamed(record, _LOADS[name], unit) for record in records] for name, records in lists.items()}


def _units(loads: list[Any]) -> KeysView[str | None]:
    """None stands for a plain number."""
    stated = (load for load in loads if known(load) and load)
    return dict.fromkeys(name for load in stated for name in (load if isinstance(load, Mapping) else [None])).keys()


def _unnamed(record: Mapping[str, Any], loads: tuple[str, ...], unit: str | None) -> dict[str, Any]:
    named = {field: load for field in loads if isinstance(load := record.get(field), Mapping)}
    return {**record} | {field: load.get(unit, None if field == "capacity" else 0) for field, load in named.items()}


def _capacity(value: Any) -> float | dict[str, Any] | None:
    """Named amounts are a mapping, or a text such as `kg=100,m3=2`."""
    if isinstance(value, str) and all(parts := [_NAMED_AMOUNT.fullmatch(part) for part in value.split(",")]):
        return {part[1]: float(part[2]) for part in parts if part}
    if isinstance(value, Mapping):
        return {name: _capacity(amount) for name, amount in value.items()}
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= 1e100):  # type: ignore[operator]
        raise InputError(f"capacity: must be a number of at least 0, not {value!r:.40}")
    return None if value is None else float(value)


def _count(value: Any) -> int | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0):
        raise InputError(f"vehicles: must be a whole number of at least 0, or a list of types, not {value!r:.40}")
    return None if value is None else int(value)


def _refuse_if_unclear(types: list[Any] | tuple[Any, ...], changes: Mapping[str, Any]) -> None:
    """One figure stands for several types only where they share a capacity, or are one a depot."""
    if not types:
        raise InputError("vehicles: there is no vehicle type to which capacity or a number of vehicles could apply")
    cure = f"name one, as in --set vehicles.{types[0].get('id')}"
    capacities = [kind.get("capacity") for kind in types if known(kind.get("capacity"))]
    if "capacity" in changes and any(capacity != capacities[0] for capacity in capacities):
        raise InputError(f"capacity: the {len(types)} vehicle types differ in it; {cure}.capacity=100")
    if "count" in changes and len(types) > 1:
        depots = [str(kind.get("depot")) for kind in types if known(kind.get("depot"))]
        if len(set(depots)) < len(depots):
            raise InputError(f"vehicles: a depot has several vehicle types, so one number is unclear; {cure}.count=5")
        if count := changes["count"]:
            note(f"vehicles: each of the {len(types)} depots has {count}, which makes {count * len(types)} in all")


def _is_on_earth(fields: Mapping[str, Any]) -> bool:
    """By any stop, since some may be at fault."""
    lists = (stops for name in ("depots", "customers") if isinstance(stops := fields.get(name), list | tuple))
    return any(isinstance(stop, Mapping) and stop.get("lon") is not None for stops in lists for stop in stops)


def _km_a_minute(value: Any) -> Any:
    if isinstance(value, int | float) and _FASTEST_LIKELY < value < 1e100:
        note(f"speed: {value:g} km a minute is {value * 60:g} km/h; for km an hour, write {value:g}km/h")
    return value if (speed := km_an_hour(value)) is None else speed / 60
