"""The PICKUP_AND_DELIVERY_SECTION of VRPLIB files, whose last two columns are partners or amounts, by the TYPE."""

from collections.abc import Iterator

from milebound.data.validation.drafts import known
from milebound.io.formats.vrp_values import Values
from milebound.runtime.notes import note

PAIRED_TYPES = ("PDPTW",)
SIMULTANEOUS_TYPES = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW")

_NAME = "PICKUP_AND_DELIVERY_SECTION"
_NOT_FOR_SHIPMENTS = ("prize", "release_time", "backhaul", "mutually_exclusive_group")


def unpack(values: Values) -> Iterator[str]:
    """Put its columns under the names of the sections that they stand for, or `partners`. Yields the faults."""
    if "pickup_and_delivery" not in values:
        return
    demands, opens, closes, services, pickups, deliveries = map(list, zip(*values["pickup_and_delivery"], strict=True))
    columns = {"time_window": list(map(list, zip(opens, closes, strict=True))), "service_time": services}
    if values.get("type") in PAIRED_TYPES:
        columns |= {"demand": demands, "partners": list(zip(pickups, deliveries, strict=True))}
        for name in _NOT_FOR_SHIPMENTS:
            if name in values:
                yield f"{name.upper()}_SECTION together with paired pickups and deliveries is not supported"
        if any(partner and known(partner) for node in values["depot"] for partner in columns["partners"][node]):
            yield f"{_NAME}: a partner at a depot is not supported"
        if "vehicles_fixed_cost" not in values:
            note("vehicles cost nothing, as the file states no VEHICLES_FIXED_COST; Li and Lim count vehicles first")
    elif values.get("type") in SIMULTANEOUS_TYPES:
        columns |= {"demand": deliveries, "backhaul": pickups}
        if any(demands):
            note(f"the demand column of {_NAME} is not read, as in LKH-3: the last two columns give the amounts")
    else:
        yield f"{_NAME} needs a TYPE that tells its meaning: {', '.join((*PAIRED_TYPES, *SIMULTANEOUS_TYPES))}"
    for name, column in columns.items():
        if values.setdefault(name, column) != column:
            yield f"{name.upper()} differs from what {_NAME} gives; remove it"
