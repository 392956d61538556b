"""The checkers' rules on how often a plan may use a stop or a vehicle."""

from collections import Counter
from collections.abc import Iterable, Iterator

from milebound.data.plan import Plan
from milebound.data.validation.across_records import listed


def not_visited_once(plan: Plan, noun: str, required: Iterable[str], unserved: str) -> Iterator[str]:
    """`unserved` is what to say after the names of those on no route."""
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    counts = {name: visits[name] for name in required}
    if missing := [name for name, count in counts.items() if not count]:
        yield f"{listed(missing, noun)} {unserved}"
    yield from (f"{noun} {name!r} is visited {count} times" for name, count in counts.items() if count > 1)


def second_routes(plan: Plan, noun: str, vehicles: Iterable[str]) -> Iterator[str]:
    routes = Counter(route.vehicle for route in plan.routes if route.stops)
    for vehicle in dict.fromkeys(vehicles):
        if routes[vehicle] > 1:
            yield f"{noun} {vehicle!r} drives {routes[vehicle]} routes, but may drive only one"
