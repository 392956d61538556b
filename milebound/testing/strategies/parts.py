"""What the strategies share. Each draws plain fields that do not depend on each other, and then assembles them.

So Hypothesis can delete any record or lower any number, and the rest still makes a valid instance. A limit is drawn as
the slack beyond what each stop needs alone, which makes most instances feasible and most limits tight.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.validation.faults import suggestion, validated
from milebound.testing.lazy_hypothesis import st

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Fields: TypeAlias = dict[str, Any]
Strategy: TypeAlias = "SearchStrategy[Any]"
_Instance = TypeVar("_Instance", bound=Instance)


def switched_on(known: Collection[str], plain: bool, switches: Mapping[str, bool]) -> set[str]:
    for name, value in {"plain": plain, **switches}.items():
        if name != "plain" and name not in known:
            raise InputError(f"{name}: there is no such switch{suggestion(name, known)}")
        if not isinstance(value, bool):
            raise InputError(f"{name}: must be True or False, not {value!r}")
    return {name for name in known if switches.get(name, not plain)}


def check_sizes(min_size: int, max_size: int) -> None:
    if type(min_size) is not int or min_size < 0:
        raise InputError(f"min_size: must be a whole number of at least 0, not {min_size!r}")
    if type(max_size) is not int or max_size < min_size:
        raise InputError(f"max_size: must be a whole number of at least min_size, {min_size}, not {max_size!r}")


def whole(least: int, most: int) -> Strategy:
    return st.integers(least, most)


def among(*values: object) -> Strategy:
    """It shrinks towards the first."""
    return st.sampled_from(values)


def when(switch: bool, strategy: Strategy, otherwise: object = None) -> Strategy:
    return strategy if switch else st.just(otherwise)


def maybe(switch: bool, strategy: Strategy) -> Strategy:
    """A value about half of the time, and it shrinks to None."""
    return when(switch, st.tuples(st.booleans(), strategy).map(lambda pair: pair[1] if pair[0] else None))


def record(**fields: Strategy) -> Strategy:
    return st.fixed_dictionaries(fields)


def place(reach: int = 4, /, **fields: Strategy) -> Strategy:
    return record(x=whole(-reach, reach), y=whole(-reach, reach), **fields)


def several(records: Strategy, least: int, most: int) -> Strategy:
    """Left to itself, Hypothesis makes half of all lists as short as can be, and in those nothing binds."""
    longer = max(least, (most + 1) // 2 + 1 if most > 1 else 0)
    return among(least, longer, longer).flatmap(lambda size: st.lists(records, min_size=size, max_size=most))


def roads(switch: bool, longest: int = 12) -> Strategy:
    """None for no matrix, or the roads that differ from the straight line: longer, shorter, slower or closed."""
    length = whole(0, longest)
    road = record(start=whole(0, 11), end=whole(0, 11), distance=length, time=length, closed=among(False, False, True))
    drawn = st.tuples(among(False, False, True), st.booleans(), several(road, 0, 8))
    return when(switch, drawn.map(lambda three: {"timed": three[1], "changes": three[2]} if three[0] else None))


def named(prefix: str, records: Sequence[Fields]) -> list[Fields]:
    return [{"id": f"{prefix}{number}", **fields} for number, fields in enumerate(records, 1)]


def pick(records: Sequence[Fields], number: int) -> Fields:
    return records[number % len(records)]


def apart(one: Fields, other: Fields) -> int:
    """The straight line, rounded up."""
    return math.ceil(math.hypot(one["x"] - other["x"], one["y"] - other["y"]))


def beyond(needed: float, slack: int | None) -> float | None:
    return None if slack is None else needed + slack


def matrix(drawn: Fields | None, places: Sequence[Fields], speed: float = 1) -> Fields | None:
    if drawn is None:
        return None
    distance: list[list[float | None]] = [[apart(one, other) for other in places] for one in places]
    time: list[list[float | None]] = [[apart(one, other) / speed for other in places] for one in places]
    for road in drawn["changes"]:
        i, j = road["start"] % len(places), road["end"] % len(places)
        if i != j:
            distance[i][j], time[i][j] = (None, None) if road["closed"] else (road["distance"], road["time"] / speed)
    return {"ids": [site["id"] for site in places], "distance": distance, "time": time if drawn["timed"] else None}


def assembled(
    kind: type[_Instance], assemble: Callable[[Fields], None], **fields: Strategy
) -> "SearchStrategy[_Instance]":
    """`assemble` turns the drawn fields into the instance's, in place."""

    def build(drawn: Fields) -> _Instance:
        assemble(own := deepcopy(drawn))
        return validated(kind, own)

    return record(**fields).map(build)
