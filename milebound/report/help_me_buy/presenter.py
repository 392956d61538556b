"""What a report shows of a help-me-buy plan."""

from collections.abc import Sequence
from typing import Any

from milebound.data.help_me_buy.instance import BuyOrder, HelpMeBuyInstance
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, numeric_columns
from milebound.report.wording import counted, listed, number

_Route = dict[str, Any]


def _describe(instance: HelpMeBuyInstance) -> str:
    lists = {
        "order": instance.orders,
        "store": instance.stores,
        "courier": instance.couriers,
        "scenario": instance.scenarios,
    }
    return ", ".join(counted(len(records), noun) for noun, records in lists.items())


def _driven(instance: HelpMeBuyInstance, details: Details) -> list[_Route]:
    """As their orders are listed in the instance. The maps and the table number routes in this order."""
    position = {order.id: r for r, order in enumerate(instance.orders)}
    routes = [route for route in details.get("routes", ()) if route["orders"]]
    return sorted(routes, key=lambda route: min(position[order] for order in route["orders"]))


def _facts(instance: HelpMeBuyInstance, details: Details) -> list[Fact]:
    profit = {part: number(value) for part, value in details["profit"].items()}
    orders, routes = len(instance.orders), _driven(instance, details)
    distance = number(sum(route["distance"] for route in routes))
    future = f"{profit['future']} expected over {counted(len(instance.scenarios), 'scenario')}"
    return [
        Fact("Accept", f"{len(details['accepted'])} of {counted(orders, 'order')}"),
        Fact("Decline", listed(details["declined"], orders, "order")),
        Fact("Couriers", f"{len(routes)} of {len(instance.couriers)}, distance {distance}"),
        Fact("Profit now", f"{profit['first_stage']} = revenue {profit['revenue']} - travel {profit['travel']}"),
        Fact("Future profit", future if instance.scenarios else "none: there are no scenarios"),
        Fact("Goal", "the most profit, now plus future; the bound is an upper limit"),
    ]


def _tables(instance: HelpMeBuyInstance, details: Details) -> list[ShownTable]:
    declined = set(details["declined"])
    tables = (
        _errands(instance, _driven(instance, details)),
        _declined([order for order in instance.orders if order.id in declined]),
    )
    return [table for table in tables if table.rows]


def _errands(instance: HelpMeBuyInstance, routes: Sequence[_Route]) -> ShownTable:
    limit = {order.id: order.limit for order in instance.orders}
    simple = all(len(route["visits"]) == 2 for route in routes)
    rows = [
        (
            str(index),
            ", ".join(visit["stop"] for visit in _deliveries(route)),
            route["vehicle"],
            route["visits"][0]["at"] if simple else " > ".join(map(_stop, route["visits"])),
            ", ".join(f"{number(v['arrive'], 1)}/{number(limit[v['stop']], 1)}" for v in _deliveries(route)),
            *(number(route[name]) for name in ("distance", "revenue", "profit")),
        )
        for index, route in enumerate(routes, 1)
    ]
    words = map(ShownColumn, ("Order", "Courier", "Store" if simple else "Stops"))
    figures = numeric_columns("Distance", "Revenue", "Profit")
    columns = [ShownColumn("#", numeric=True), *words, ShownColumn("Arrives/limit", numeric=simple), *figures]
    return ShownTable("Accepted orders", columns, rows, keyed=True, terminal_rows=None)


def _deliveries(route: _Route) -> list[dict[str, Any]]:
    return [visit for visit in route["visits"] if visit["kind"] == "delivery"]


def _stop(visit: dict[str, Any]) -> str:
    if visit["kind"] == "delivery":
        return f"deliver {visit['stop']}"
    item = "" if visit["item"] is None else f"{visit['item']} "
    return f"buy {item}for {visit['stop']} at {visit['at']}"


def _declined(orders: Sequence[BuyOrder]) -> ShownTable:
    rows = [
        (
            order.id,
            number(order.limit, 1),
            number(sum(max(o.revenue for o in order.offers if o.item == item) for item in order.items)),
            ", ".join(dict.fromkeys(offer.store for offer in order.offers)),
        )
        for order in orders
    ]
    columns = [
        ShownColumn("Order"),
        ShownColumn("Limit", numeric=True),
        ShownColumn("Best revenue", numeric=True),
        ShownColumn("Stores"),
    ]
    return ShownTable("Declined orders", columns, rows, terminal_rows=0)


def _charts(instance: HelpMeBuyInstance, details: Details) -> list[Chart]:
    from milebound.report.help_me_buy.charts import errand_maps

    return errand_maps(instance, _driven(instance, details), details.get("declined"))


PRESENTER = Presenter(_describe, _facts, _tables, _charts)
