"""For each problem, an instance of any size, and a plan that serves all of it. The plan need not keep the rules."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from typing import Any, NamedTuple

import milebound as mb
from milebound.data.validation import limits

Fields = dict[str, Any]

_ROUTE = 5


class Case(NamedTuple):
    """A size counts stops or orders. The fleet grows with it. `records` is the list that is also read as a table."""

    usual: int
    largest: int
    records: str
    fields: Callable[[int], Fields]
    routes: Callable[[Fields], list[Fields]]


def _generated(problem: str, **parameters: int) -> Fields:
    return mb.generate(problem, **parameters).model_dump(mode="json", exclude_none=True)


def _groups(records: Sequence[Fields]) -> Iterator[list[str]]:
    return ([record["id"] for record in records[first : first + _ROUTE]] for first in range(0, len(records), _ROUTE))


def _vans(customers: Sequence[Fields]) -> list[Fields]:
    return [{"vehicle": "van", "stops": stops} for stops in _groups(customers)]


def _trips(day: Fields) -> list[Fields]:
    groups = enumerate(_groups(day["orders"]))
    return [{"vehicle": f"driver-{n}", "type": "in-house", "stops": stops} for n, stops in groups]


def _mixed_fleet(size: int) -> Fields:
    tasks = size // 5
    return _generated("mixed-fleet", customers=size - tasks, tasks=tasks, dedicated=size // 5, occasional=tasks)


def _mixed_routes(fields: Fields) -> list[Fields]:
    own = zip(fields["dedicated"], _groups(fields["customers"]), strict=False)
    tasks = ([{"pickup": task["id"]}, task["id"]] for task in fields["tasks"])
    hired = zip(fields["occasional"], tasks, strict=True)
    return [{"vehicle": vehicle["id"], "stops": stops} for vehicle, stops in (*own, *hired)]


def _help_me_buy(size: int) -> Fields:
    """Couriers are matched to future orders through a matrix, so the future stays as it is."""
    return _generated("help-me-buy", orders=size, couriers=size, stores=30, scenarios=20, future_orders=50)


def _errands(fields: Fields) -> list[Fields]:
    return [
        {"vehicle": courier["id"], "stops": [{"pickup": order["id"], "at": order["offers"][0]["store"]}, order["id"]]}
        for courier, order in zip(fields["couriers"], fields["orders"], strict=True)
    ]


def _cooperative(size: int) -> Fields:
    return _generated("cooperative", customers=size - size // 3, dynamic=size // 3, shoppers=size // 3)


def _dispatch(size: int) -> Fields:
    """The generator's day, with its orders repeated."""
    day = _generated("dispatch", dataset=5, couriers=size // 20)
    orders = (order | {"id": f"o{n}", "split": False} for n, order in enumerate(islice(cycle(day["orders"]), size)))
    return day | {"orders": list(orders)}


def _trace(day: Fields) -> list[Fields]:
    routes = [{"vehicle": courier["id"], "stops": []} for courier in day["couriers"]]
    for order, route in zip(day["orders"], cycle(routes)):
        stops = [{"pickup": order["id"], "at": item["restaurant"]} for item in order["items"]]
        for stop in (*stops, {"deliver": order["id"]}):
            route["stops"].append(stop | {"arrive": 300 + 30 * len(route["stops"])})
    return routes


CASES = {
    "routing": Case(
        1000, limits.STOPS, "customers", lambda n: _generated("routing", customers=n), lambda f: _vans(f["customers"])
    ),
    "store-day": Case(2380, limits.DAY_ORDERS, "orders", lambda n: _generated("store-day", orders=n), _trips),
    "mixed-fleet": Case(240, limits.STOPS, "customers", _mixed_fleet, _mixed_routes),
    "help-me-buy": Case(50, limits.STOPS, "orders", _help_me_buy, _errands),
    "cooperative": Case(150, limits.STOPS, "customers", _cooperative, lambda f: _vans(f["customers"])),
    "dispatch": Case(500, limits.DAY_ORDERS, "orders", _dispatch, _trace),
}
