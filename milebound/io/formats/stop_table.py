"""A plan as a table with one row a stop: CSV, or a DataFrame."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

from milebound.data.plan import BREAK, Route
from milebound.data.problems import known_problem
from milebound.data.stamps import ResourceStamp
from milebound.io.formats.csv_text import dumps_table

if TYPE_CHECKING:
    import pandas as pd

_FIRST_COLUMNS = ("route", "vehicle", "position", "stop")
_TEXTS = ("vehicle", "stop", "type", "kind", "at", "from", "item")


def dumps(routes: Sequence[Route], details: Mapping[str, Any], resources: Sequence[ResourceStamp] = ()) -> str:
    """Further columns come from the fields of routes and stops, and from the `visits` in the checker's details."""
    rows = list(_rows(routes, details.get("routes") or (), "json", resources))
    columns = list(dict.fromkeys(chain(_FIRST_COLUMNS, *rows, *map(_state_columns, resources))))
    return dumps_table(columns, ([row.get(name) for name in columns] for row in rows))


def frame(
    routes: Sequence[Route], details: Mapping[str, Any], name: str | None, resources: Sequence[ResourceStamp] = ()
) -> "pd.DataFrame":
    """The rows of `dumps`, with every time as a number, and all the columns of the named problem."""
    import pandas as pd

    rows = list(_rows(routes, details.get("routes") or (), "python", resources))
    dtypes: dict[str, Any] = {"route": "int64", "position": "int64"} | dict.fromkeys(_TEXTS, pd.Series([""]).dtype)
    dtypes |= {column: dtypes["stop"] for row in rows for column, cell in row.items() if isinstance(cell, str)}
    dtypes["trip"] = "Int64"
    problem = known_problem(name)
    dtypes |= dict.fromkeys(problem.stop_flags if problem else (), "bool")
    columns = dict.fromkeys(
        chain(_FIRST_COLUMNS, problem.stop_columns if problem else (), *rows, *map(_state_columns, resources))
    )
    return pd.DataFrame(
        {key: pd.Series([row.get(key) for row in rows], dtype=dtypes.get(key, "float64")) for key in columns}
    )


def _rows(
    routes: Sequence[Route],
    summaries: Sequence[Mapping[str, Any]],
    mode: Literal["json", "python"],
    resources: Sequence[ResourceStamp],
) -> Iterator[dict[str, Any]]:
    for index, route in enumerate(routes):
        fields = route.model_dump(mode=mode, exclude_none=True, by_alias=True)
        stops = fields.pop("stops")
        summary = summaries[index] if index < len(summaries) else {}
        if mode == "python" and route.type and route.start is None:  # a trip may leave its start to the checker
            fields["start"] = summary.get("start")
        visits = summary.get("visits", ())
        if "duration" in summary:
            visits = list(_with_trips(summary))
        legs = 0
        for position, stop in enumerate(stops):
            visit = visits[position] if position < len(visits) else {}
            legs += isinstance(stop, str) or "break" not in stop
            states = _states(summary.get("resources", {}), resources, legs)
            yield {"route": index + 1, **fields, "position": position + 1, **visit, **_cells(stop), **states}


def _with_trips(summary: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The visits under routing's further rules, each with its trip's departure. A reload starts the next trip."""
    trips, trip = summary.get("trips"), 0
    for visit in summary.get("visits", ()):
        trip += visit["kind"] == "reload"
        cells = {name: value for name, value in visit.items() if not isinstance(value, Mapping)}
        if isinstance(load := visit["load"], Mapping):
            cells |= {f"load.{name}": amount for name, amount in load.items()}
        cells |= {"trip": trip + 1} if trips else {}
        cells["departure"] = (trips[trip] if trips else summary)["departure"]
        if "break" in summary:
            cells["break_end"] = summary["break"]["end"] if visit["kind"] == "break" else None
        yield cells


def _state_columns(resource: ResourceStamp) -> list[str]:
    """The prefix keeps a user's name apart from the other columns."""
    name = f"resource.{resource.name}"
    return [name] if resource.width == 1 else [f"{name}[{part}]" for part in range(resource.width)]


def _states(courses: Mapping[str, Any], resources: Sequence[ResourceStamp], legs: int) -> dict[str, Any]:
    """After so many legs. There are none past a forbidden leg, or on a route to which resources do not apply."""
    cells: dict[str, Any] = {}
    for resource in resources:
        for state in courses.get(resource.name, {}).get("states", ())[legs : legs + 1]:
            cells.update(zip(_state_columns(resource), state if isinstance(state, list) else [state], strict=False))
    return cells


def _cells(stop: str | dict[str, Any]) -> dict[str, Any]:
    """Every stop has its id in one column. What an object does with that id is its `kind`."""
    if isinstance(stop, str):
        return {"stop": stop}
    if "break" in stop:
        return {"stop": BREAK, "kind": "break"}
    kind = "pickup" if "pickup" in stop else "deliver"
    return {"stop": stop[kind], "kind": kind} | {name: value for name, value in stop.items() if name != kind}
