"""A plan as a CSV table with one row a stop."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from milebound.data.plan import Route

_FIRST_COLUMNS = ("route", "vehicle", "position", "stop")
_FORMULA_STARTS = ("=", "+", "-", "@")


def dumps(routes: Sequence[Route], details: Mapping[str, Any]) -> str:
    """Further columns come from the fields of routes and stops, and from the `visits` in the checker's details."""
    rows = list(_rows(routes, details.get("routes") or ()))
    columns = list(dict.fromkeys(chain(_FIRST_COLUMNS, *rows)))
    table = io.StringIO()
    csv.writer(table).writerows([columns, *([as_text(row.get(name)) for name in columns] for row in rows)])
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return table.getvalue() if table.getvalue().isascii() else "\ufeff" + table.getvalue()


def as_text(cell: Any) -> Any:
    """The cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _rows(routes: Sequence[Route], summaries: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    for index, route in enumerate(routes):
        fields = route.model_dump(exclude_none=True, by_alias=True)
        stops = fields.pop("stops")
        visits = summaries[index].get("visits", ()) if index < len(summaries) else ()
        for position, stop in enumerate(stops):
            visit = visits[position] if position < len(visits) else {}
            own = stop if isinstance(stop, dict) else {"stop": stop}
            yield {"route": index + 1, **fields, "position": position + 1, **visit, **own}
