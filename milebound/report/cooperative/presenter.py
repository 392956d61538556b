"""What a report shows of a plan for vans and shoppers."""

from collections.abc import Sequence
from typing import Any

from milebound.data.cooperative.instance import CooperativeInstance
from milebound.data.fields import clock
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven, numeric_columns
from milebound.report.resources.text import added_term
from milebound.report.wording import counted, listed, number

_Route = dict[str, Any]

_COST_NAMES = {"C1": "distance", "C2": "fixed", "C3": "waiting and lateness", "C4": "shoppers"}


def _describe(instance: CooperativeInstance) -> str:
    customers = f"{counted(len(instance.customers), 'static customer')}, {len(instance.dynamic)} dynamic"
    shoppers = counted(len(instance.shoppers), "shopper")
    return f"scenario {instance.scenario}, {customers} ({len(instance.planned)} planned), {shoppers}"


def _driven(details: Details, fleet: str) -> list[_Route]:
    return [route for route in driven(details) if route["fleet"] == fleet]


def _facts(instance: CooperativeInstance, details: Details) -> list[Fact]:
    vans, costs = _driven(details, "van"), details["costs"]
    work = counted(sum(route["stops"] for route in vans), "customer")
    facts = [Fact("Vans", f"{len(vans)}: {work}, distance {number(sum(route['distance'] for route in vans))}")]
    if instance.willing_shoppers:
        facts.append(Fact("Shoppers", f"{len(_driven(details, 'shopper'))} of {len(instance.shoppers)} matched"))
    parts = " + ".join(f"{part} {name} {number(costs[part])}" for part, name in _COST_NAMES.items())
    return [*facts, Fact("Costs", parts + added_term(details)), *_late_facts(details)]


def _late_facts(details: Details) -> list[Fact]:
    late, realised = details["late_requests"], number(details["realised_cost"])
    matched = [match["customer"] for match in late["matches"]]
    requests = len(matched) + len(late["denied"])
    if not requests:
        return [Fact("Realised", f"{realised}, with no late request")]
    parts = f"late pay {number(late['pay'])} + denials {number(late['denial_cost'])}"
    return [
        Fact("Matched", listed(matched, requests, "late request")),
        Fact("Denied", listed(late["denied"], requests, "late request")),
        Fact("Realised", f"{realised} = plan {number(sum(details['costs'].values()))} + {parts}"),
    ]


def _tables(instance: CooperativeInstance, details: Details) -> list[ShownTable]:
    if not details:
        return []
    tables = _vans(instance, _driven(details, "van")), _matches(_driven(details, "shopper")), _late(instance, details)
    return [table for table in tables if table.rows]


def _vans(instance: CooperativeInstance, routes: Sequence[_Route]) -> ShownTable:
    rows = [
        (
            str(index),
            f"{number(route['load'])}/{number(instance.capacity)}",
            *(number(route[name]) for name in ("distance", "waiting", "lateness", "cost")),
            " > ".join(visit["stop"] for visit in route["visits"]),
        )
        for index, route in enumerate(routes, 1)
    ]
    columns = [*numeric_columns("#", "Load", "Distance", "Waits", "Late by", "Cost"), ShownColumn("Stops")]
    return ShownTable("Van routes", columns, rows, keyed=True, terminal_rows=None)


def _matches(routes: Sequence[_Route]) -> ShownTable:
    rows = [
        (route["vehicle"], visit["stop"], clock(round(visit["arrive"])), number(route["cost"]))
        for route in routes
        for visit in route["visits"]
    ]
    columns = [ShownColumn("Shopper"), ShownColumn("Customer"), *numeric_columns("Arrives", "Pay")]
    return ShownTable("Shopper matches", columns, rows, terminal_rows=None)


def _late(instance: CooperativeInstance, details: Details) -> ShownTable:
    late = details["late_requests"]
    rows = [(match["customer"], "matched", match["shopper"], number(match["pay"])) for match in late["matches"]]
    rows += [(customer, "denied", "", number(instance.denial_cost)) for customer in late["denied"]]
    return ShownTable(
        "Late requests", [*map(ShownColumn, ("Customer", "Outcome", "Shopper")), *numeric_columns("Cost")], rows
    )


def _charts(instance: CooperativeInstance, details: Details) -> list[Chart]:
    from milebound.report.cooperative.charts import cooperative_maps

    vans = [[visit["stop"] for visit in route["visits"]] for route in _driven(details, "van")]
    matches = {route["vehicle"]: route["visits"][0]["stop"] for route in _driven(details, "shopper")}
    late = details.get("late_requests", {"matches": (), "denied": ()})
    late_matches = {match["shopper"]: match["customer"] for match in late["matches"]}
    return cooperative_maps(instance, vans, matches, late_matches, late["denied"])


PRESENTER = Presenter(_describe, _facts, _tables, _charts, tracks=lambda details: _driven(details, "van"))
