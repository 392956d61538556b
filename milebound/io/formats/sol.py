"""Solution files in the style of CVRPLIB: a line `Route #k: customers` for each route.

With several vehicle types, k is the number of a vehicle. Vehicles are numbered from 1 through the types in order, and a
type without a count takes as many numbers as there are customers.
"""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.plan import Plan, Route, Stop
from milebound.data.resources.belonging import note_other_names
from milebound.data.routing.instance import RoutingInstance
from milebound.data.stamps import names_of
from milebound.data.validation import limits
from milebound.data.validation.faults import input_error
from milebound.io.formats.lines import Line, lines_of

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,18})\s*:(.*)", re.IGNORECASE)
_MARKER = re.compile(r"^[^\S\n]*+(route\s*#?\s*\d|cost\b|status\b)", re.IGNORECASE | re.MULTILINE)
_RESOURCES = re.compile(r"Resources (\[.*\])")
_CUSTOMER = re.compile(r"0|[1-9][0-9]*")
_MOST_PADDING = 10_000


def recognises(text: str) -> bool:
    return _MARKER.search(text) is not None


def read(text: str, instance: Instance) -> Plan:
    """The plan. Lines such as `Cost 784` are the file's own claims, which the checker has no use for."""
    numbering = _numbering(_routing(instance))
    kinds, ends = list(numbering), [numbers.stop for numbers in numbering.values()]
    routes, faults, taken, count = list[Route](), [], set[int](), 0
    for line in lines_of(text):
        match = _ROUTE.fullmatch(line.text)
        if names := _resource_names(line):
            note_other_names(names, instance)
        elif match is None:
            faults += _stray(line)
        elif stops := match[2].split(maxsplit=limits.PLAN_STOPS):
            if (count := count + len(stops)) > limits.PLAN_STOPS or len(routes) == limits.PLAN_ROUTES:
                most = f"{limits.PLAN_ROUTES:,} routes and {limits.PLAN_STOPS:,} stops"
                raise InputError(line.fault(f"the plan passes the limit of {most}"))
            number = int(match[1])
            owner = 0 if len(kinds) == 1 else bisect_right(ends, number) if number else len(kinds)
            faults += (line.fault(f"{s!r} is not a customer's number") for s in stops if not _CUSTOMER.fullmatch(s))
            if owner == len(kinds):
                size = max(ends, default=1) - 1
                faults.append(line.fault(f"route {number} names no vehicle: the instance has {size}, numbered from 1"))
            elif number in taken and len(numbering) > 1:
                faults.append(line.fault(f"vehicle {number} already has a route"))
            else:
                routes.append(Route(vehicle=kinds[owner], stops=tuple(stops)))
            taken.add(number)
    if faults:
        raise input_error(faults)
    return Plan(routes=tuple(routes))


def dumps(routes: Sequence[Route], instance: Instance | None, claim: str | None) -> str:
    """The text of these routes, with the `claim` as its last line."""
    routing = representable(instance)
    numbered = dict(_numbered([route for route in routes if route.stops], routing))
    _require_numbers([stop for route in routes for stop in route.stops])
    # Other programs count lines instead of reading numbers, so idle vehicles get an empty route.
    last = max(numbered, default=1)
    numbers = range(1, last + 1) if last <= len(numbered) + _MOST_PADDING else sorted(numbered)
    lines = [" ".join([f"Route #{number}:", *numbered.get(number, ())]) for number in numbers]
    if routing.resources:
        lines.append(f"Resources {json.dumps(names_of(routing.resources))}")
    return "\n".join([*lines, claim] if claim else lines) + "\n"


def representable(instance: Instance | None) -> RoutingInstance:
    """The instance, if a .sol file can hold its plans."""
    if instance is None:
        raise InputError("a .sol file numbers the vehicles of an instance; give the instance too, or write .json")
    routing = _routing(instance)
    _require_numbers([customer.id for customer in routing.customers])
    return routing


def _routing(instance: Instance) -> RoutingInstance:
    if not isinstance(instance, RoutingInstance):
        raise InputError(f"a .sol file holds routing plans only, not {instance.problem} plans; use .json")
    return instance


def _require_numbers(ids: Sequence[str | Stop]) -> None:
    for name in ids:
        if isinstance(name, Stop) or not _CUSTOMER.fullmatch(name):
            raise InputError(f"a .sol file holds customers as plain numbers, which {name!r} is not; use .json or .csv")


def _resource_names(line: Line) -> list[str]:
    """Those in the remark that marks a variant's plan."""
    match = _RESOURCES.fullmatch(line.text)
    try:
        return [*map(str, json.loads(match[1]))] if match else []
    except (ValueError, RecursionError):
        return []


def _stray(line: Line) -> list[str]:
    """A line that is no route may be a remark, but not a route that is mistyped or wrapped."""
    if line.text[0].isalpha() and not re.match(r"route(?!s)|.*#\s*\d+\s*:", line.text, re.IGNORECASE):
        return []
    return [line.fault(f"expected 'Route #k: customers', found {line.text[:40]!r}")]


def _numbering(instance: RoutingInstance) -> dict[str, range]:
    numbering, first = {}, 1
    for kind in instance.vehicles:
        size = len(instance.customers) if kind.count is None else kind.count
        numbering[kind.id] = range(first, first + size)
        first += size
    return numbering


def _numbered(routes: Sequence[Route], instance: RoutingInstance) -> Iterator[tuple[int, tuple[str, ...]]]:
    numbering = _numbering(instance)
    if len(numbering) == 1:
        numbering = dict.fromkeys(numbering, range(1, len(routes) + 1))
    free = {kind: iter(numbers) for kind, numbers in numbering.items()}
    for route in routes:
        number = next(free.get(route.vehicle, iter(())), None)
        if number is None:
            raise InputError(f"the plan uses more {route.vehicle!r} vehicles than a .sol file can number; use .json")
        yield number, route.ids
