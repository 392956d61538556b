"""Small routing instances."""

import math
from typing import TYPE_CHECKING

from milebound.data.routing.generate_rules import RULE_NAMES
from milebound.data.routing.instance import RoutingInstance
from milebound.testing.strategies import parts, routing_rules
from milebound.testing.strategies.parts import (
    Fields,
    among,
    apart,
    beyond,
    maybe,
    named,
    pick,
    place,
    record,
    several,
    when,
    whole,
)

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_SWITCHES = (
    "windows", "several_types", "limited_fleet", "costs", "open_routes", "penalties", "zero_demands", "matrices"
)  # fmt: skip


def routing_instances(
    *, min_size: int = 1, max_size: int = 6, plain: bool = False, rules: bool = False, **switches: bool
) -> "SearchStrategy[RoutingInstance]":
    """Instances with so many customers. A `plain` one has one depot and any number of like vehicles with a capacity.

    Switches, all on unless `plain`: `windows`, `several_types`, `limited_fleet`, `costs`, `open_routes`, `penalties`,
    `zero_demands` and `matrices`. Each further rule, such as `shipments` or `breaks`, is off unless `rules`.
    """
    parts.check_sizes(min_size, max_size)
    switches = dict.fromkeys(("rules", *RULE_NAMES), rules) | switches
    on = parts.switched_on((*_SWITCHES, *RULE_NAMES, "rules"), plain, switches)
    windows, kinds = "windows" in on, 2 if "several_types" in on else 1
    customer = place(
        demand=among(1, 2, 3, 4, 0) if "zero_demands" in on else whole(1, 4),
        open=when(windows, among(0, 0, 0, 0, 2, 4, 7, 10), 0),
        close=maybe(windows, whole(0, 6)),
        service=when(windows, whole(0, 2), 0),
        penalty=when("penalties" in on, among(*[None] * 8, 0, 3, 8, 15)),
        **routing_rules.customer_fields(on),
    )
    vehicle = record(
        depot=whole(0, kinds - 1),
        capacity=whole(0, 6),
        count=maybe("limited_fleet" in on, whole(0, 2)),
        fixed_cost=when("costs" in on, whole(0, 6), 0),
        cost_per_distance=when("costs" in on, among(1, 2, 3), 1),
        returns=when("open_routes" in on, among(True, True, False), True),
        close=when(windows, among(None, None, None, None, 0, 2)),
        **routing_rules.vehicle_fields(on),
    )
    depot = place(2, open=when(windows, among(0, 0, 2), 0), close=maybe(windows, whole(0, 4)))
    return parts.assembled(
        RoutingInstance,
        _assemble,
        customers=several(customer, min_size, max_size),
        vehicles=several(vehicle, 1, kinds),
        depots=several(depot, 1, 2 if "end_depots" in on else kinds),
        speed=when(windows, among(1, 1, 2), 1),
        matrix=parts.roads("matrices" in on),
        **routing_rules.instance_fields(on, max_size),
    )


def _assemble(fields: Fields) -> None:
    customers, depots, vehicles = (named(name[0], fields[name]) for name in ("customers", "depots", "vehicles"))
    speed, home = fields["speed"], pick(depots, vehicles[0]["depot"])
    served = back = home["open"]
    for customer in customers:
        drive = math.ceil(apart(home, customer) / speed)
        start = max(customer["open"], max(home["open"], customer.get("release", 0)) + drive)
        customer["close"] = beyond(start, customer["close"])
        served, back = max(served, start + customer["service"]), max(back, start + customer["service"] + drive)
    for shipment in fields.get("shipments", ()):
        start, here = home["open"], home
        for end in shipment["pickup"], shipment["dropoff"]:
            start, here = max(end["open"], start + math.ceil(apart(here, end) / speed)), end
        served, back = max(served, start), max(back, start + math.ceil(apart(here, home) / speed))
    for depot in depots:
        depot["close"] = beyond(max(back, depot["open"]), depot["close"])
    demands = [customer["demand"] for customer in customers]
    heaviest = max([1, *demands, *(customer.get("collect", 0) for customer in customers)])
    for vehicle in vehicles:
        vehicle["depot"] = pick(depots, vehicle["depot"])["id"]
        vehicle["capacity"] += heaviest if vehicle is vehicles[0] else 1
        vehicle["count"] = beyond(
            max(1, math.ceil(sum(demands) / vehicle["capacity"] / len(vehicles))), vehicle["count"]
        )
        vehicle["close"] = beyond(back if vehicle["returns"] else served, vehicle["close"])
    fields.update(customers=customers, depots=depots, vehicles=vehicles)
    ends = routing_rules.assemble_shipments(fields)
    routing_rules.assemble_rules(fields)
    fields["matrix"] = parts.matrix(fields["matrix"], depots + customers + ends, speed)
