"""Settings that a planner gives without knowing the fields: `capacity`, `vehicles` as a number, and `30km/h`."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from milebound.data.errors import InputError
from milebound.data.routing.instance import RoutingInstance
from milebound.data.spelling import km_an_hour
from milebound.data.validation.drafts import known
from milebound.runtime.notes import note

_FASTEST_LIKELY = 3  # km a minute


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
    elif changes and "vehicles" in spelt:
        raise InputError("capacity: cannot be combined with these vehicles; give each of them its own")
    return spelt


def _capacity(value: Any) -> float | None:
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
