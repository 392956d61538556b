"""Plans: who goes where, in which order."""

from typing import Literal

from milebound.data.fields import ClockTime, Id, Record


class Stop(Record):
    """A stop that an id alone does not describe: the `pickup` of a task or an order."""

    pickup: Id | None = None


class Route(Record):
    """One vehicle's stops, without its own start and end. A store's trip also has a driver's `type` and a `start`."""

    vehicle: Id
    type: Id | None = None
    start: ClockTime | None = None
    stops: tuple[Id | Stop, ...]


class Plan(Record):
    format_version: Literal[1] = 1
    routes: tuple[Route, ...] = ()
