"""What a report shows of a mixed fleet's plan."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven, numeric_columns
from milebound.report.resources.text import added_term
from milebound.report.wording import counted, listed, number

_Route = dict[str, Any]

_STOP_WORDS = {"customer": "{}", "depot": "load at {}", "pickup": "pick up {}", "dropoff": "drop off {}"}


def _describe(instance: MixedFleetInstance) -> str:
    sizes = (("customer", instance.customers), ("task", instance.tasks), ("depot", instance.depots))
    fleets = f"{len(instance.dedicated)} dedicated and {counted(len(instance.occasional), 'occasional vehicle')}"
    return ", ".join([*(counted(len(records), noun) for noun, records in sizes), fleets])


def _driven(details: Details) -> list[_Route]:
    """Dedicated vehicles first. The map and the table number routes in this order."""
    return sorted(driven(details), key=lambda route: route["fleet"] != "dedicated")


def _facts(instance: MixedFleetInstance, details: Details) -> list[Fact]:
    costs, routes = details["costs"], _driven(details)
    facts = [
        Fact(fleet.capitalize(), _use([route for route in routes if route["fleet"] == fleet], len(vehicles)))
        for fleet, vehicles in (("dedicated", instance.dedicated), ("occasional", instance.occasional))
        if vehicles
    ]
    parts = f"travel {number(costs['travel'])} + lateness {number(costs['lateness'])}{added_term(details)}"
    if not instance.tasks:
        return [*facts, Fact("Costs", parts)]
    return [
        *facts,
        Fact("Accept", listed(details["accepted"], len(instance.tasks), "task")),
        Fact("Decline", listed(details["declined"], len(instance.tasks), "task")),
        Fact("Costs", f"{parts} - revenue {number(costs['revenue'])}"),
    ]


def _use(routes: Sequence[_Route], vehicles: int) -> str:
    kinds = Counter(visit["kind"] for route in routes for visit in route["visits"])
    work = f"{counted(kinds['customer'], 'customer')}, {counted(kinds['dropoff'], 'task')}"
    distance = number(sum(route["distance"] for route in routes))
    return f"{len(routes)} of {counted(vehicles, 'vehicle')}" + (f": {work}, distance {distance}" if routes else "")


def _tables(instance: MixedFleetInstance, details: Details) -> list[ShownTable]:
    routes = _driven(details)
    return [table for table in (_routes(instance, routes), _tasks(instance, routes)) if table.rows]


def _routes(instance: MixedFleetInstance, routes: Sequence[_Route]) -> ShownTable:
    capacity = {v.id: v.capacity for v in instance.dedicated} | {v.id: v.capacity for v in instance.occasional}
    rows = [
        (
            str(index),
            route["vehicle"],
            route["fleet"],
            route["depot"] or "",
            f"{number(route['load'])}/{number(capacity[route['vehicle']])}",
            *(number(route[name]) for name in ("distance", "lateness", "cost")),
            " > ".join(_STOP_WORDS[visit["kind"]].format(visit["stop"]) for visit in route["visits"]),
        )
        for index, route in enumerate(routes, 1)
    ]
    figures = numeric_columns("Load", "Distance", "Late by", "Net cost")
    columns = [
        ShownColumn("#", numeric=True),
        *map(ShownColumn, ("Vehicle", "Fleet", "Depot")),
        *figures,
        ShownColumn("Stops"),
    ]
    return ShownTable("Routes", columns, rows, keyed=True, terminal_rows=None)


def _tasks(instance: MixedFleetInstance, routes: Sequence[_Route]) -> ShownTable:
    delivered = {
        visit["stop"]: (route["vehicle"], number(visit["arrive"]))
        for route in routes
        for visit in route["visits"]
        if visit["kind"] == "dropoff"
    }
    rows = [
        (
            task.id,
            "accept" if task.id in delivered else "decline",
            *map(number, (task.revenue, task.demand, task.due)),
            *reversed(delivered.get(task.id, ("", ""))),
        )
        for task in sorted(instance.tasks, key=lambda task: task.id not in delivered)
    ]
    figures = numeric_columns("Revenue", "Demand", "Due", "Arrives")
    return ShownTable(
        "Tasks", [ShownColumn("Task"), ShownColumn("Decision"), *figures, ShownColumn("Vehicle")], rows, terminal_rows=0
    )


def _charts(instance: MixedFleetInstance, details: Details) -> list[Chart]:
    from milebound.report.mixed_fleet.charts import fleet_maps

    return fleet_maps(instance, _driven(details), details.get("declined"))


PRESENTER = Presenter(_describe, _facts, _tables, _charts, tracks=_driven)
