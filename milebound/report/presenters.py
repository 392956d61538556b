"""The presenter of each problem, and the plain one of a problem that brings none."""

from collections.abc import Iterator
from typing import Any

from milebound.data.fields import Instance, Place
from milebound.data.problems import find_problem
from milebound.data.resources.variants import resources_of
from milebound.data.validation.drafts import data_fields
from milebound.report.content import Chart, Details, Fact, Presenter, ShownColumn, ShownTable, driven
from milebound.report.resources.text import cost_facts, course_tables
from milebound.report.wording import number


def presenter_for(instance: Instance) -> Presenter[Any]:
    return find_problem(instance.problem).presenter or _PLAIN


def facts_of(instance: Instance, details: Details) -> list[Fact]:
    """The problem's own, and those of a variant."""
    return [*presenter_for(instance).facts(instance, details), *cost_facts(details)] if details else []


def tables_of(instance: Instance, details: Details) -> list[ShownTable]:
    own = presenter_for(instance).tables(instance, details) if details else []
    return [*own, *course_tables(resource_tracks(instance, details))]


def resource_tracks(instance: Instance, details: Details) -> list[dict[str, Any]]:
    return presenter_for(instance).tracks(details) if resources_of(instance) else []


def _describe(instance: Instance) -> str:
    fields = {name: getattr(instance, name) for name in data_fields(type(instance))}
    return ", ".join(f"{len(value)} {name}" for name, value in fields.items() if isinstance(value, tuple | list))


def _facts(instance: Instance, details: Details) -> list[Fact]:
    figures = {name: value for name, value in details.items() if isinstance(value, int | float | str)}
    return [Fact("Routes", str(len(driven(details)))), *(Fact(_label(n), _text(v)) for n, v in figures.items())]


def _tables(instance: Instance, details: Details) -> list[ShownTable]:
    routes = driven(details)
    names = list(
        dict.fromkeys(name for route in routes for name in route if name not in ("stops", "visits", "resources"))
    )
    columns = [ShownColumn("#", numeric=True), *(ShownColumn(_label(name)) for name in names), ShownColumn("Stops")]
    rows = [
        (str(index), *(_text(route.get(name, "")) for name in names), " > ".join(_stops(route)))
        for index, route in enumerate(routes, 1)
    ]
    return [ShownTable("Routes", columns, rows, keyed=True)] if rows else []


def _charts(instance: Instance, details: Details) -> list[Chart]:
    """A map of the places. A route starts at its vehicle, if that is the id of a place."""
    from milebound.report.maps.marks import Pin
    from milebound.report.maps.route_map import route_map

    pins = {(field, name): Pin(place, name, _label(field), marker) for field, name, place, marker in _places(instance)}
    keys = {name: (field, name) for field, name in pins}
    paths = [[keys[name] for name in (route["vehicle"], *_stops(route)) if name in keys] for route in driven(details)]
    return [route_map(pins, paths if all(paths) else [], instance.matrix)] if pins else []


def _places(instance: Instance) -> Iterator[tuple[str, str, Place, Any]]:
    in_matrix = set(instance.matrix.ids if instance.matrix else ())
    for field, value in instance:
        listed = isinstance(value, tuple | list)
        for index, place in enumerate(value if listed else [value]):
            name = str(getattr(place, "id", None) or (f"{field}[{index}]" if listed else field))
            if isinstance(place, Place) and (place.point is not None or name in in_matrix):
                yield field, name, place, "o" if listed else "s"


def _stops(route: Details) -> list[str]:
    return [str(visit.get("stop", "")) for visit in route["visits"]]


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _text(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)


_PLAIN = Presenter(_describe, _facts, _tables, _charts)
