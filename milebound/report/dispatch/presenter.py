"""What a report shows of a day of food dispatch."""

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.fields import TOLERANCE, clock
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, numeric_columns
from milebound.report.wording import ABSENT, counted, listed, number

_MOST_TERMINAL_ROWS = 20
_MOST_LATE_ROWS = 20
_WITHOUT_BOUND = (
    "The plan keeps every rule. The objective is its total of minutes late. "
    "A live policy proves no bound on that; `milebound check FILE PLAN --bound` proves one with hindsight."
)


def _describe(day: DispatchInstance) -> str:
    counts = {"order": day.orders, "restaurant": day.restaurants, "courier": day.couriers}
    return ", ".join(counted(len(records), noun) for noun, records in counts.items())


def _facts(day: DispatchInstance, details: Details) -> list[Fact]:
    if not day.orders:
        return []
    metrics, late, unserved = details["metrics"], details["late"], details["unserved"]
    delayed = f"{len(late)} late" + (f" and {len(unserved)} unserved" if unserved else "")
    jobs = [details["jobs"].get(courier.id, 0) for courier in day.couriers]
    spread = f"{number(metrics['workload_sd'])} jobs (standard deviation; {min(jobs)} to {max(jobs)} a courier)"
    facts = [
        Fact("Delay rate", f"{number(100 * metrics['delay_rate'])}% ({delayed} of {len(day.orders)})"),
        Fact("Lateness", _mean_minutes(metrics["mean_late"], "a late order")),
        Fact("Earliness", _mean_minutes(metrics["mean_early"], "an early order")),
        Fact("Workload spread", spread),
    ]
    return [*facts, Fact("Unserved", listed(unserved, len(day.orders), "order"))] if unserved else facts


def _mean_minutes(mean: float | None, whose: str) -> str:
    return f"{number(mean)} min {whose}, on average" if mean else "none"


def _tables(day: DispatchInstance, details: Details) -> list[ShownTable]:
    return [table for table in (_latest_orders(day, details), _couriers(day, details)) if day.orders and table.rows]


def _couriers(day: DispatchInstance, details: Details) -> ShownTable:
    """A large fleet's rows would push the figures off a terminal, so they are for the page alone."""
    routes = {route["vehicle"]: route for route in details["routes"] if route["visits"]}
    rows = []
    for courier in day.couriers:
        route = routes.get(courier.id, {"jobs": 0, "distance": 0, "visits": ()})
        visits = route["visits"]
        late = sum(visit["kind"] == "dropoff" and visit["late"] > TOLERANCE for visit in visits)
        hours = f"{_minute(visits[0]['arrive'])}-{_minute(visits[-1]['leave'])}" if visits else ABSENT
        rows.append((courier.id, str(route["jobs"]), str(late), f"{route['distance']:.1f}", hours))
    figures = numeric_columns("Jobs", "Late jobs", "Distance")
    columns = [ShownColumn("Courier"), *figures, ShownColumn("First to last stop")]
    return ShownTable("Couriers", columns, rows, terminal_rows=None if len(rows) <= _MOST_TERMINAL_ROWS else 0)


def _latest_orders(day: DispatchInstance, details: Details) -> ShownTable:
    dropoffs = sorted(
        (visit["arrive"], visit["stop"], route["vehicle"])
        for route in details["routes"]
        for visit in route["visits"]
        if visit["kind"] == "dropoff"
    )
    last = {order: (arrive, courier) for arrive, order, courier in dropoffs}
    ids = set(details["late"])
    late = sorted(((o, *last[o.id]) for o in day.orders if o.id in ids), key=lambda row: row[0].due - row[1])
    rows = [
        (order.id, courier, *map(_minute, (order.placed, order.due, arrive)), f"{arrive - order.due:.2f}")
        for order, arrive, courier in late[:_MOST_LATE_ROWS]
    ]
    times = numeric_columns("Placed", "Due", "Delivered", "Minutes late")
    title = "Late orders" if len(rows) == len(late) else f"The {len(rows)} latest of {len(late)} late orders"
    return ShownTable(title, [ShownColumn("Order"), ShownColumn("Last courier"), *times], rows, terminal_rows=0)


def _minute(time: float) -> str:
    return clock(round(time))


def _charts(day: DispatchInstance, details: Details) -> list[Chart]:
    from milebound.report.dispatch import charts

    if not any(route["visits"] for route in details.get("routes", ())):
        return []
    return [charts.courier_timeline(day, details), charts.workload(day, details)]


PRESENTER = Presenter(_describe, _facts, _tables, _charts, without_bound=_WITHOUT_BOUND)
