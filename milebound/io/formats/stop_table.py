"""A plan as a table with one row a stop: CSV, or a DataFrame."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

from milebound.data.plan import Route
from milebound.data.problems import known_problem
from milebound.io.formats.csv_text import dumps_table

if TYPE_CHECKING:
    import pandas as pd

_FIRST_COLUMNS = ("route", "vehicle", "position", "stop")
_TEXTS = ("vehicle", "stop", "type", "kind", "at", "from", "item")


def dumps(routes: Sequence[Route], details: Mapping[str, Any]) -> str:
    """Further columns come from the fields of routes and stops, and from the `visits` in the checker's details."""
    rows = list(_rows(routes, details.get("routes") or (), "json"))
    columns = list(dict.fromkeys(chain(_FIRST_COLUMNS, *rows)))
    return dumps_table(columns, ([row.get(name) for name in columns] for row in rows))


def frame(routes: Sequence[Route], details: Mapping[str, Any], name: str | None) -> "pd.DataFrame":
    """The rows of `dumps`, with every time as a number, and all the columns of the named problem."""
    import pandas as pd

    rows = list(_rows(routes, details.get("routes") or (), "python"))
    dtypes: dict[str, Any] = {"route": "int64", "position": "int64"} | dict.fromkeys(_TEXTS, pd.Series([""]).dtype)
    dtypes |= {column: dtypes["stop"] for row in rows for column, cell in row.items() if isinstance(cell, str)}
    problem = known_problem(name)
    dtypes |= dict.fromkeys(problem.stop_flags if problem else (), "bool")
    columns = dict.fromkeys(chain(_FIRST_COLUMNS, problem.stop_columns if problem else (), *rows))
    return pd.DataFrame(
        {key: pd.Series([row.get(key) for row in rows], dtype=dtypes.get(key, "float64")) for key in columns}
    )


def _rows(
    routes: Sequence[Route], summaries: Sequence[Mapping[str, Any]], mode: Literal["json", "python"]
) -> Iterator[dict[str, Any]]:
    for index, route in enumerate(routes):
        fields = route.model_dump(mode=mode, exclude_none=True, by_alias=True)
        stops = fields.pop("stops")
        summary = summaries[index] if index < len(summaries) else {}
        if mode == "python" and route.type and route.start is None:  # a trip may leave its start to the checker
            fields["start"] = summary.get("start")
        visits = summary.get("visits", ())
        for position, stop in enumerate(stops):
            visit = visits[position] if position < len(visits) else {}
            yield {"route": index + 1, **fields, "position": position + 1, **visit, **_cells(stop)}


def _cells(stop: str | dict[str, Any]) -> dict[str, Any]:
    """Every stop has its id in one column. What an object does with that id is its `kind`."""
    if isinstance(stop, str):
        return {"stop": stop}
    kind = "pickup" if "pickup" in stop else "deliver"
    return {"stop": stop[kind], "kind": kind} | {name: value for name, value in stop.items() if name != kind}
