"""What a report shows of a routing plan."""

from collections.abc import Sequence

from milebound.data.fields import clock
from milebound.data.routing.instance import RoutingInstance
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven, numeric_columns
from milebound.report.wording import counted, number


def _describe(instance: RoutingInstance) -> str:
    sizes = (("customer", instance.customers), ("depot", instance.depots), ("vehicle type", instance.vehicles))
    return ", ".join(counted(len(records), noun) for noun, records in sizes)


def _facts(instance: RoutingInstance, details: Details) -> list[Fact]:
    routes, customers = driven(details), len(instance.customers)
    facts = [
        Fact("Routes", str(len(routes))),
        Fact("Served", f"{customers - len(details['skipped'])} of {customers}"),
        Fact("Distance", number(sum(route["distance"] for route in routes))),
    ]
    costs = [f"{name} {number(cost)}" for name, cost in details["costs"].items() if cost]
    return [*facts, Fact("Costs", " + ".join(costs))] if len(costs) > 1 else facts


def _tables(instance: RoutingInstance, details: Details) -> list[ShownTable]:
    return [table for table in (_routes(instance, details), _skipped(instance, details["skipped"])) if table.rows]


def _routes(instance: RoutingInstance, details: Details) -> ShownTable:
    capacity = {kind.id: "" if kind.capacity is None else f"/{number(kind.capacity)}" for kind in instance.vehicles}
    figures = numeric_columns("Load", "Distance", "Ends", "Cost")
    # On the earth times are minutes; on a plane they may be in any unit.
    windows = [(d.open, d.close) for d in instance.depots] + [(c.open, c.close) for c in instance.customers]
    on_the_clock = any(d.lon is not None for d in instance.depots) and any(window != (0, None) for window in windows)
    rows = [
        (
            str(index),
            route["vehicle"],
            number(route["load"]) + capacity[route["vehicle"]],
            number(route["distance"]),
            clock(round(route["end"])) if on_the_clock else number(route["end"]),
            number(route["cost"]),
            " > ".join(visit["stop"] for visit in route["visits"]),
        )
        for index, route in enumerate(driven(details), 1)
    ]
    return ShownTable(
        "Routes",
        [ShownColumn("#", numeric=True), ShownColumn("Vehicle"), *figures, ShownColumn("Stops")],
        rows,
        keyed=True,
    )


def _skipped(instance: RoutingInstance, skipped: Sequence[str]) -> ShownTable:
    customers = {customer.id: customer for customer in instance.customers}
    rows = [(name, number(customers[name].demand), number(customers[name].penalty)) for name in skipped]
    columns = [ShownColumn("Customer"), *numeric_columns("Demand", "Penalty")]
    return ShownTable("Skipped customers", columns, rows)


def _charts(instance: RoutingInstance, details: Details) -> list[Chart]:
    from milebound.report.maps.marks import Pin
    from milebound.report.maps.route_map import route_map

    skipped = set(details.get("skipped", ()))
    pins = {("depot", depot.id): Pin(depot, depot.id, "Depot", "s") for depot in instance.depots}
    for c in instance.customers:
        pins["customer", c.id] = Pin(c, c.id, "Skipped", "x") if c.id in skipped else Pin(c, c.id, "Customer")
    kinds = {kind.id: kind for kind in instance.vehicles}
    paths = []
    for route in driven(details):
        kind = kinds[route["vehicle"]]
        depot, stops = ("depot", kind.depot), [("customer", visit["stop"]) for visit in route["visits"]]
        paths.append([depot, *stops, depot] if kind.returns else [depot, *stops])
    return [route_map(pins, paths, instance.matrix)]


PRESENTER = Presenter(_describe, _facts, _tables, _charts)
