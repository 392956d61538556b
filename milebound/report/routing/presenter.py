"""What a report shows of a routing plan. A figure of a further rule appears only where the instance has that rule."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.routing.instance import Customer, RoutingInstance, Shipment
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven, numeric_columns
from milebound.report.routing.figures import key_of, load_text, stop_text, time_writer
from milebound.report.wording import counted, number


def _describe(instance: RoutingInstance) -> str:
    shipments = [("shipment", instance.shipments)] if instance.shipments else []
    sizes = [("customer", instance.customers), *shipments, ("depot", instance.depots)]
    return ", ".join(counted(len(records), noun) for noun, records in [*sizes, ("vehicle type", instance.vehicles)])


def _facts(instance: RoutingInstance, details: Details) -> list[Fact]:
    routes = driven(details)
    # A group is one job, whichever of its members is served.
    jobs = sum(c.group is None for c in instance.customers) + len(_groups(instance)) + len(instance.shipments)
    facts = [
        Fact("Routes", str(len(routes))),
        Fact("Served", f"{jobs - len(details['skipped'])} of {jobs}"),
        Fact("Distance", number(sum(route["distance"] for route in routes))),
    ]
    if Feature.RELOADS in instance.features:
        facts.insert(1, Fact("Trips", str(sum(len(route["trips"]) for route in routes))))
    costs = [f"{name} {number(cost)}" for name, cost in details["costs"].items() if cost]
    return [*facts, Fact("Costs", " + ".join(costs))] if len(costs) > 1 else facts


def _tables(instance: RoutingInstance, details: Details) -> list[ShownTable]:
    routes = driven(details)
    tables = [_routes(instance, routes), _trips(instance, routes), _choices(instance, routes)]
    for noun, jobs in (("Customer", instance.customers), ("Shipment", instance.shipments)):
        tables.append(_skipped(instance, noun, jobs, set(details["skipped"])))
    if instance.features & ROUTING_RULES:
        tables.append(_timetable(instance, routes))
    return [table for table in tables if table.rows]


def _routes(instance: RoutingInstance, routes: Sequence[Details]) -> ShownTable:
    kinds, time, dimensions = {kind.id: kind for kind in instance.vehicles}, time_writer(instance), instance.dimensions
    rules = instance.features & ROUTING_RULES

    def stops(route: Details) -> str:
        kind = kinds[route["vehicle"]]
        end = [] if kind.end in (None, kind.depot) else [f"end at {kind.end}"]
        return " > ".join([*map(stop_text, route["visits"]), *end])

    def rest(route: Details) -> str:
        return f"{time(route['break']['start'])}-{time(route['break']['end'])}" if route["break"] else number(None)

    cells: list[tuple[object, str, Callable[[Details], str]]] = [
        (True, "Load", lambda route: load_text(route["load"], dimensions, kinds[route["vehicle"]].capacity)),
        (True, "Distance", lambda route: number(route["distance"])),
        (rules, "Leaves", lambda route: time(route["departure"])),
        (Feature.BREAKS in rules, "Break", rest),
        (True, "Ends", lambda route: time(route["end"])),
        (rules & {Feature.MAX_DURATION, Feature.TIME_COST}, "Lasts", lambda route: number(route["duration"])),
        (True, "Cost", lambda route: number(route["cost"])),
    ]
    shown = {heading: cell for wanted, heading, cell in cells if wanted}
    rows = [
        (str(index), route["vehicle"], *(cell(route) for cell in shown.values()), stops(route))
        for index, route in enumerate(routes, 1)
    ]
    # Several amounts are long, so they may take several lines.
    figures = [ShownColumn(heading, numeric=heading != "Load" or len(dimensions) == 1) for heading in shown]
    columns = [ShownColumn("#", numeric=True), ShownColumn("Vehicle"), *figures, ShownColumn("Stops")]
    return ShownTable("Routes", columns, rows, keyed=True)


def _trips(instance: RoutingInstance, routes: Sequence[Details]) -> ShownTable:
    capacity = {kind.id: kind.capacity for kind in instance.vehicles}
    time, dimensions = time_writer(instance), instance.dimensions
    rows = [
        (
            *map(str, (index, count)),
            time(trip["departure"]),
            str(trip["stops"]),
            load_text(trip["load"], dimensions, capacity[route["vehicle"]]),
        )
        for index, route in enumerate(routes, 1)
        for count, trip in enumerate(route.get("trips", ()), 1)
    ]
    columns = numeric_columns("Route", "Trip", "Leaves", "Stops", "Load")
    return ShownTable("Trips", columns, rows if len(rows) > len(routes) else [])


def _timetable(instance: RoutingInstance, routes: Sequence[Details]) -> ShownTable:
    time, dimensions = time_writer(instance), instance.dimensions
    rows = [
        (
            str(index),
            stop_text(visit),
            time(visit["arrive"]),
            time(visit["start"]),
            load_text(visit["load"], dimensions),
        )
        for index, route in enumerate(routes, 1)
        for visit in route["visits"]
    ]
    columns = [ShownColumn("Route", True), ShownColumn("Stop"), *numeric_columns("Arrives", "Starts", "Leaves with")]
    return ShownTable("Timetable", columns, rows, terminal_rows=0)


def _groups(instance: RoutingInstance) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for customer in instance.customers:
        if customer.group is not None:
            groups[customer.group].append(customer.id)
    return groups


def _choices(instance: RoutingInstance, routes: Sequence[Details]) -> ShownTable:
    served = {key_of(visit) for route in routes for visit in route["visits"]}
    rows = [
        (group, *(", ".join(m for m in members if (("customer", m) in served) == chosen) for chosen in (True, False)))
        for group, members in _groups(instance).items()
    ]
    return ShownTable("Groups", [*map(ShownColumn, ("Group", "Served", "Not chosen"))], rows)


def _skipped(instance: RoutingInstance, noun: str, jobs: Sequence[Customer | Shipment], ids: set[str]) -> ShownTable:
    dimensions = instance.dimensions
    rows = [(job.id, load_text(job.demand, dimensions), number(job.penalty)) for job in jobs if job.id in ids]
    return ShownTable(f"Skipped {noun.lower()}s", [ShownColumn(noun), *numeric_columns("Demand", "Penalty")], rows)


def _charts(instance: RoutingInstance, details: Details) -> list[Chart]:
    from milebound.report.routing.maps import plan_map
    from milebound.report.routing.timelines import timelines

    routes = driven(details)
    timed = timelines(instance, routes) if routes and instance.features & ROUTING_RULES else []
    return [plan_map(instance, routes, details.get("skipped")), *timed]


PRESENTER = Presenter(_describe, _facts, _tables, _charts)
