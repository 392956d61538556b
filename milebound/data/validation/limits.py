"""How large an input may be. What is larger is refused before it is built."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any, NamedTuple

from milebound.data.errors import InputError

FILE_BYTES = 500_000_000
LINES = 2_000_000  # of a benchmark or .sol file
NESTING = 32
JSON_CONTAINERS = 5_000_000  # objects and lists

STOPS = 10_000
DEPOTS = 1_000
VEHICLES = 10_000
MATRIX_IDS = 6_000
DIMENSIONS = 100
WINDOWS_EACH = 100
WINDOWS = 100_000
SKILLS_EACH = 10_000  # a file that lists each vehicle's allowed stops may need one for each
RELOADS = 10**9
DAY_ORDERS = 200_000
SCENARIOS = 100_000
PARTS = 1_000_000  # such as the offers of all orders together

# Enough for a trip for each order, and for a pickup and a delivery for each part.
PLAN_ROUTES = 2 * DAY_ORDERS
PLAN_STOPS = 2 * PARTS


class Limit(NamedTuple):
    """The most entries in these lists together. `orders.offers` is the offers of all orders, or with `each`, of one.

    A list that is named twice counts twice.
    """

    lists: tuple[str, ...]
    most: int
    each: bool = False


def excess(count: int, noun: str, most: int) -> str:
    return f"has {count:,} {noun}, but the limit is {most:,}"


def require_at_most(count: int, noun: str, most: int) -> None:
    if count > most:
        raise InputError(excess(count, noun, most))


def past(name: str, amount: float, most: int) -> Iterator[str]:
    """A fault if a generator is asked for more than an instance may hold."""
    if amount > most:
        yield f"{name}: is {amount:,}, but the limit is {most:,}"


def size_faults(fields: Mapping[str, Any], limits: Iterable[Limit]) -> Iterator[str]:
    """The limits that these fields pass. They are not validated yet, so they may hold anything."""
    for lists, most, each in limits:
        lengths = [length for path in lists for length in _lengths(fields, path)]
        if (count := max(lengths, default=0) if each else sum(lengths)) > most:
            noun = "entries in one list" if each else "entries in all" if len(lengths) > 1 else "entries"
            given = [path for path in dict.fromkeys(lists) if any(_lengths(fields, path)) or lists.count(path) == 1]
            names = (f"{path} (counted twice)" if lists.count(path) > 1 else path for path in given)
            yield f"{' and '.join(names)}: {excess(count, noun, most)}"


def _lengths(record: Any, path: str) -> Iterator[int]:
    name, _, rest = path.partition(".")
    value = record.get(name) if isinstance(record, Mapping) else getattr(record, name, None)
    if rest:
        for inner in value if isinstance(value, list | tuple) else [value]:
            yield from _lengths(inner, rest)
    elif isinstance(value, Sized) and not isinstance(value, str):
        yield len(value)
