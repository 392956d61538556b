"""The further rules of routing, for its strategy. Nothing is drawn for a rule that is off."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from milebound.testing.strategies.parts import Fields, among, apart, maybe, named, pick, place, record, several, whole

if TYPE_CHECKING:
    from milebound.testing.strategies.parts import Strategy


def customer_fields(on: Collection[str]) -> "dict[str, Strategy]":
    return _of_rules(
        on,
        named_loads={"m3": whole(0, 4)},
        collections={"collect": among(0, 0, 1, 2, 4)},
        skills={"skills": among((), (), ("cold",))},
        releases={"release": among(0, 0, 1, 3, 6)},
        several_windows={"windows": several(record(gap=whole(1, 8), length=whole(0, 3)), 0, 2)},
        groups={"group": among(None, None, "g1", "g1", "g2")},
    )


def vehicle_fields(on: Collection[str]) -> "dict[str, Strategy]":
    """The limits are slacks beyond what the farthest job needs alone."""
    return _of_rules(
        on,
        named_loads={"m3": whole(4, 9)},
        max_distance={"max_distance": maybe(True, whole(0, 10))},
        max_duration={"max_duration": maybe(True, whole(0, 10))},
        time_cost={"cost_per_time": whole(0, 2)},
        shifts={"open": maybe(True, whole(0, 3))},
        end_depots={"end": maybe(True, whole(0, 1))},
        skills={"skills": among(("cold",), ("cold",), ())},
        reloads={"reloads": whole(0, 2), "reload_time": whole(0, 2)},
        breaks={"break": maybe(True, record(open=whole(0, 12), close=whole(0, 8), duration=whole(0, 3)))},
    )


def instance_fields(on: Collection[str], size: int) -> "dict[str, Strategy]":
    end = place(open=among(0, 0, 0, 4, 9) if "windows" in on else among(0))
    penalty = among(None, None, None, 8, 15) if "penalties" in on else among(None)
    shipment = record(pickup=end, dropoff=end, demand=whole(0, 1), penalty=penalty)
    return _of_rules(on, shipments={"shipments": several(shipment, 0, (size + 2) // 3)})


def _of_rules(on: Collection[str], **by_rule: "dict[str, Strategy]") -> "dict[str, Strategy]":
    return {name: drawn for rule, fields in by_rule.items() if rule in on for name, drawn in fields.items()}


def assemble_shipments(fields: Fields) -> list[Fields]:
    """Returns their ends, for the matrix."""
    if "shipments" not in fields:
        return []
    fields["shipments"] = named("s", fields["shipments"])
    for shipment in fields["shipments"]:
        for end in ("pickup", "dropoff"):
            shipment[end]["id"] = f"{shipment['id']} {end}"
    return [shipment[end] for shipment in fields["shipments"] for end in ("pickup", "dropoff")]


def _errands(fields: Fields) -> list[list[Fields]]:
    """Each job's stops."""
    return [[c] for c in fields["customers"]] + [[s["pickup"], s["dropoff"]] for s in fields.get("shipments", ())]


def assemble_rules(fields: Fields) -> None:
    """Comes after the plain fields are assembled."""
    for customer in fields["customers"]:
        _assemble_customer(customer)
    for vehicle in fields["vehicles"]:
        _assemble_vehicle(vehicle, fields)
    if "m3" in fields["vehicles"][0]:
        for vehicle in fields["vehicles"]:
            vehicle["capacity"] = {"kg": vehicle["capacity"], "m3": vehicle.pop("m3")}
        for job in (*fields["customers"], *fields.get("shipments", ())):
            job["demand"] = {"kg": job["demand"], "m3": job.pop("m3", 0)}
            if job.get("collect"):
                job["collect"] = {"kg": job["collect"]}


def _assemble_customer(customer: Fields) -> None:
    if customer.get("group"):
        customer["penalty"] = None
    later = customer.pop("windows", ())
    if later and customer["close"] is not None:
        customer["windows"] = windows = [(customer.pop("open"), customer.pop("close"))]
        for window in later:
            opens = windows[0][1] + window["gap"]
            windows.insert(0, (opens, opens + window["length"]))


def _assemble_vehicle(vehicle: Fields, fields: Fields) -> None:
    home = end = next(depot for depot in fields["depots"] if depot["id"] == vehicle["depot"])
    if (number := vehicle.pop("end", None)) is not None and vehicle["returns"]:
        end = pick(fields["depots"], number)
        vehicle["end"] = end["id"]
    if vehicle.get("open") is not None and vehicle["close"] is not None:
        vehicle["close"] += vehicle["open"]
    if rest := vehicle.get("break"):
        rest["close"] += rest["open"]
    lengths = [_length([home, *stops, end] if vehicle["returns"] else [home, *stops]) for stops in _errands(fields)]
    service = max((customer["service"] for customer in fields["customers"]), default=0)
    farthest = max(lengths, default=0)
    for limit, needed in ("max_distance", farthest), ("max_duration", farthest / fields["speed"] + service):
        if vehicle.get(limit) is not None:
            vehicle[limit] += needed


def _length(path: Sequence[Fields]) -> int:
    return sum(map(apart, path, path[1:]))
