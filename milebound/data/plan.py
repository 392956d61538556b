"""Plans: who goes where, in which order."""

from typing import Literal

from milebound.data.fields import Id, Record


class Route(Record):
    """One vehicle's stops, without its own start and end."""

    vehicle: Id
    stops: tuple[Id, ...]


class Plan(Record):
    format_version: Literal[1] = 1
    routes: tuple[Route, ...] = ()
