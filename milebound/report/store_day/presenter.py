"""What a report shows of a store's day."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from milebound.data.fields import clock
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, periods
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven, numeric_columns
from milebound.report.wording import counted, number

_Trip = dict[str, Any]


def _describe(day: StoreDayInstance) -> str:
    hours = f"{clock(day.open)}-{clock(day.close)}"
    return f"{counted(len(day.orders), 'order')}, {hours} in periods of {number(day.commitment)} min"


def _facts(day: StoreDayInstance, details: Details) -> list[Fact]:
    drivers, trips, costs = details["drivers"], driven(details), details["costs"]
    mix = [f"{len(own)} {kind}" for kind, own in _by_type(day, details).items() if own]
    split = [f"{name.replace('_', ' ')} {number(cost)}" for name, cost in costs.items()]
    facts = [
        Fact("Drivers", f"{len(drivers)} ({', '.join(mix)})" if mix else "0"),
        Fact("Trips", f"{len(trips)}, {number(sum(trip['distance'] for trip in trips), 1)} km"),
        Fact("Costs", " + ".join(split)),
    ]
    if not day.orders:
        return facts
    on_time = f"{_percentage(details['on_time'])} (at least {number(100 * day.min_on_time)}%)"
    return [
        *facts,
        Fact("Score", f"{number(details['score'], 3)} (at least {number(day.min_score, 3)})"),
        Fact("On time", f"{on_time}, {counted(len(details['late']), 'order')} late"),
    ]


def _percentage(share: float) -> str:
    """Rounded down, so that only a day without a late order shows 100%."""
    return f"{number(math.floor(share * 1e4 + 1e-9) / 100)}%"


def _by_type(day: StoreDayInstance, details: Details) -> dict[str, list[dict[str, Any]]]:
    return {kind.id: [driver for driver in details["drivers"] if driver["type"] == kind.id] for kind in day.workforce}


def _tables(day: StoreDayInstance, details: Details) -> list[ShownTable]:
    if not driven(details):
        return []
    return [_busiest_trips(day, details), _drivers(day, details), _workforce(day, details)]


def _totals(drivers: Sequence[dict[str, Any]]) -> list[str]:
    counts = [str(sum(driver[name] for driver in drivers)) for name in ("trips", "orders", "late")]
    return [*counts, f"{sum(driver['cost'] for driver in drivers):.2f}"]


_TOTALS = numeric_columns("Trips", "Orders", "Late", "Cost")


def _workforce(day: StoreDayInstance, details: Details) -> ShownTable:
    rows = [(kind, str(len(own)), *_totals(own)) for kind, own in _by_type(day, details).items()]
    return ShownTable("Workforce", [ShownColumn("Type"), ShownColumn("Drivers", numeric=True), *_TOTALS], rows)


def _drivers(day: StoreDayInstance, details: Details) -> ShownTable:
    starts = defaultdict(list)
    for trip in driven(details):
        starts[trip["vehicle"]].append(trip["start"])
    rows = [
        (driver["driver"], driver["type"], *_totals([driver]), _stretches(starts[driver["driver"]], day.commitment))
        for driver in details["drivers"]
    ]
    columns = [ShownColumn("Driver"), ShownColumn("Type"), *_TOTALS, ShownColumn("A trip in each period of")]
    return ShownTable("Drivers", columns, rows, terminal_rows=None)


def _stretches(starts: Sequence[float], length: float) -> str:
    """Periods in a row are joined, as in `11:00-13:30 17:30-18:00`."""
    stretches: list[list[float]] = []
    for start in sorted(starts):
        if stretches and start - stretches[-1][1] < length / 2:
            stretches[-1][1] = start + length
        else:
            stretches.append([start, start + length])
    return " ".join(f"{clock(start)}-{clock(end)}" for start, end in stretches)


def _busiest(day: StoreDayInstance, details: Details) -> tuple[Period, list[_Trip]]:
    period = max(periods(day), key=lambda period: len(period.orders))
    ids = {order.id for order in period.orders}
    return period, [trip for trip in driven(details) if trip["visits"][0]["stop"] in ids]


def _busiest_trips(day: StoreDayInstance, details: Details) -> ShownTable:
    period, trips = _busiest(day, details)
    rows = [
        (
            str(index),
            trip["vehicle"],
            f"{trip['distance']:.2f}",
            clock(round(trip["back"])),
            " > ".join(visit["stop"] for visit in trip["visits"]),
        )
        for index, trip in enumerate(trips, 1)
    ]
    columns = [
        ShownColumn("#", True),
        ShownColumn("Driver"),
        ShownColumn("km", True),
        ShownColumn("Back", True),
        ShownColumn("Orders"),
    ]
    return ShownTable(f"Trips at {clock(period.start)}, the busiest period", columns, rows, keyed=True, terminal_rows=0)


def _charts(day: StoreDayInstance, details: Details) -> list[Chart]:
    from milebound.report.store_day import charts

    if not day.orders:
        return []
    trips = driven(details)
    gantt = [charts.gantt(day, trips)] if trips else []
    return [*gantt, charts.orders_by_period(day, trips), charts.period_map(*_busiest(day, details))]


PRESENTER = Presenter(_describe, _facts, _tables, _charts)
