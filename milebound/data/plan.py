"""Plans: who goes where, in which order."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, TypeAdapter

from milebound.data.fields import ClockTime, Id, Record, Ruled, Time
from milebound.data.validation import limits
from milebound.data.validation.drafts import known
from milebound.data.validation.limits import Limit

if TYPE_CHECKING:
    import pandas as pd

BREAK = "break"
"""What stands for the break where stops are listed by id."""


class Stop(Ruled):
    """A stop that an id alone does not describe: it names what to `pickup` or what to `deliver`.

    Some problems add the place it is picked up `at` or came `from` (`from_` in Python), an `item`, or when to `arrive`.
    A routing vehicle's rest is `{"break": true}` (`break_` in Python).
    """

    pickup: Id | None = None
    deliver: Id | None = None
    at: Id | None = None
    from_: Annotated[Id | None, Field(alias="from")] = None
    item: Id | None = None
    arrive: Time | None = None
    break_: Annotated[Literal[True] | None, Field(alias="break")] = None

    def _broken_rules(self) -> Iterator[str]:
        if self.break_ is not None:
            if any(value is not None for name, value in self if name != "break_"):
                yield 'the break is the stop {"break": true}, with no other field'
        elif (self.pickup is None) == (self.deliver is None) and known(self.pickup, self.deliver):
            yield "a stop that is an object needs exactly one of 'pickup' and 'deliver'"

    def __repr__(self) -> str:
        return f"Stop({', '.join(f'{name}={value!r}' for name, value in self if value is not None)})"


_ID: TypeAdapter[str] = TypeAdapter(Id)


def _id_or_stop(value: object) -> str | Stop:
    # Left to itself, a union reports one fault for each of its alternatives.
    return Stop.model_validate(value) if isinstance(value, Mapping | Stop) else _ID.validate_python(value)


class Route(Record):
    """One vehicle's stops, without its own start and end. A store's trip also has a driver's `type` and a `start`."""

    vehicle: Id
    type: Id | None = None
    start: ClockTime | None = None
    stops: tuple[Annotated[Id | Stop, BeforeValidator(_id_or_stop)], ...]

    @property
    def ids(self) -> tuple[str, ...]:
        """The id that each stop is about: itself, or what it picks up or delivers. The break's is "break"."""
        return tuple(stop if isinstance(stop, str) else stop.pickup or stop.deliver or BREAK for stop in self.stops)


class Plan(Record):
    _limits: ClassVar = (Limit(("routes",), limits.PLAN_ROUTES), Limit(("routes.stops",), limits.PLAN_STOPS))

    format_version: Literal[1] = 1
    routes: tuple[Route, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """One row a stop, with only what the plan itself states."""
        return stop_frame(self.routes, {})


def stop_frame(
    routes: Sequence[Route], details: Mapping[str, Any], problem: str | None = None, resources: Sequence[object] = ()
) -> "pd.DataFrame":
    frame: pd.DataFrame = resolve_name("milebound.io.formats.stop_table:frame")(routes, details, problem, resources)
    return frame


def unused_route_fields(route: Route) -> Iterator[str]:
    """For checkers of problems other than store-day: faults that read on from the route's name."""
    for field in ("type", "start"):
        if getattr(route, field) is not None:
            yield f"has a {field!r}, which only a store-day trip has"


def unused_stop_fields(route: Route, problem: str, used: Collection[str] = (), breaks: bool = False) -> Iterator[str]:
    """For checkers: a fault for each stop with a field, as files spell it, that is not among those `used`."""
    for position, stop in enumerate(route.stops, 1):
        if isinstance(stop, Stop) and stop.break_:
            if not breaks:
                yield f"takes a break in stop {position}, but {problem} has no breaks"
        elif isinstance(stop, Stop):
            given = stop.model_dump(by_alias=True, exclude_none=True)
            if unused := ", ".join(repr(name) for name in given if name not in used):
                rule = f"no {problem} stop has" if used else f"no {problem} stop has; give a plain id"
                yield f"has {unused} in stop {position}, which {rule}"
