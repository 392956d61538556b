"""A plan as a CSV table with one row a stop."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from milebound.data.formats.csv_text import dumps_table
from milebound.data.plan import Route

_FIRST_COLUMNS = ("route", "vehicle", "position", "stop")


def dumps(routes: Sequence[Route], details: Mapping[str, Any]) -> str:
    """Further columns come from the fields of routes and stops, and from the `visits` in the checker's details."""
    rows = list(_rows(routes, details.get("routes") or ()))
    columns = list(dict.fromkeys(chain(_FIRST_COLUMNS, *rows)))
    return dumps_table(columns, ([row.get(name) for name in columns] for row in rows))


def _rows(routes: Sequence[Route], summaries: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    for index, route in enumerate(routes):
        fields = route.model_dump(mode="json", exclude_none=True, by_alias=True)
        stops = fields.pop("stops")
        visits = summaries[index].get("visits", ()) if index < len(summaries) else ()
        for position, stop in enumerate(stops):
            visit = visits[position] if position < len(visits) else {}
            yield {"route": index + 1, **fields, "position": position + 1, **visit, **_cells(stop)}


def _cells(stop: str | dict[str, Any]) -> dict[str, Any]:
    """Every stop has its id in one column. What an object does with that id is its `kind`."""
    if isinstance(stop, str):
        return {"stop": stop}
    kind = "pickup" if "pickup" in stop else "deliver"
    return {"stop": stop[kind], "kind": kind} | {name: value for name, value in stop.items() if name != kind}
