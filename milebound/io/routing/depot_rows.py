"""Which rows of a customer table are depots."""

import re
from collections.abc import Iterator, Sequence

from milebound.data.errors import InputError
from milebound.data.validation.drafts import known
from milebound.io.routing.shipment_rows import ROLE
from milebound.io.tables.cells import NO_VALUE, read_flag
from milebound.io.tables.columns import Column
from milebound.io.tables.rows import Row
from milebound.runtime.notes import note

COLUMNS = (
    ROLE,
    Column("is_depot", "id", ("depot",)),
)

_WORD = r"(?:(?:main|central|the)[\W_]+)?(?:d[eé]p[oô]t|warehouse|hub|dc|distribution cent(?:er|re)|仓库|配送中心|车场)"
_DEPOT = re.compile(rf"{_WORD}(?:[\W_]*\d+|[\W_]+\w)?", re.IGNORECASE)
_DEPOT_OF_A_PLACE = re.compile(r"d[eé]p[oô]t[\W_].+", re.IGNORECASE | re.DOTALL)
_MOST_NAMED = 5
_MARKS = ("type", "is_depot", "id", "name")


def depot_places(rows: Sequence[Row], may_be_all: bool) -> set[str]:
    """The places of the rows that a column marks, or else of those whose id or name says depot.

    There are none only if a row that could not be read may be the depot.
    """
    count, rows = len(rows), [row for row in rows if known(*map(row.values.get, _MARKS))]
    depots = [row for row in rows if _is_flagged(row) or _DEPOT.fullmatch(row.values.get("type", ""))]
    depots = depots or next(_named(rows), [])
    if not depots and len(rows) == count:
        raise InputError(
            "no row is marked as the depot; write depot as that row's id, or add a column type with depot in that "
            "row. (A store's order table has the columns store_lon and store_lat instead.)"
        )
    if len(depots) == count > 1 and not may_be_all:
        raise InputError("every row is marked as a depot; mark only the rows from which vehicles leave")
    return {row.place for row in depots}


def _is_flagged(row: Row) -> bool:
    if (mark := row.values.get("is_depot", "no").casefold()) in ("x", "✓", "depot"):
        return True
    try:
        return mark not in NO_VALUE and read_flag(mark)
    except ValueError:
        raise InputError(
            f"{row.place}, is_depot: {row.values['is_depot']!r} is neither yes nor no. This column marks the "
            "depots' own rows; if it says which depot serves a customer, rename it, since any depot may serve any"
        ) from None


def _named(rows: Sequence[Row]) -> Iterator[list[Row]]:
    for column in ("id", "name"):
        sure = [row for row in rows if _DEPOT.fullmatch(row.values.get(column, ""))]
        likely = [
            row
            for row in rows
            if _DEPOT_OF_A_PLACE.fullmatch(text := row.values.get(column, "")) and not _DEPOT.fullmatch(text)
        ]
        if sure and likely:
            raise InputError(
                f"{likely[0].place}: {likely[0].values[column]!r} may be a customer, or a depot like "
                f"{sure[0].place}; add a column type with depot in the depots' rows"
            )
        if depots := sure or likely:
            if likely or len(sure) > 1:
                names = ", ".join(repr(row.values[column]) for row in depots[:_MOST_NAMED])
                note(f"taken for depots by their {column}: {names}{' and more' * (len(depots) > _MOST_NAMED)}")
            yield depots
