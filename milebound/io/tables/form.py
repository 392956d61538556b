"""What is a problem's own in its tables. Each problem registers one `TableForm`, or makes do with the defaults."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from milebound.data.fields import Instance
from milebound.data.problems import known_problem, problems
from milebound.io.tables.columns import Column, Kind
from milebound.io.tables.files.header import Header
from milebound.io.tables.files.sheets import Sheet
from milebound.io.tables.rows import Row

_Fields = AbstractContextManager[dict[str, Any]]


@dataclass(frozen=True)
class SingleTable:
    """A whole instance in one table. Of all problems' forms, the one with the highest `fit` to its header reads it.

    `fields` takes the sheets, and the names of the settings and of the lists that come from elsewhere. A fault that
    is raised while it is open names its row. Only the `side_lists` may come from tables of their own. `review` makes
    notes on the finished instance, and `dumps` writes one as CSV.
    """

    description: str
    columns: Callable[[], Sequence[Column]]
    fields: Callable[[Sequence[Sheet], Collection[str], Collection[str]], _Fields]
    fit: Callable[[Header], float] = lambda header: len(header.positions)
    side_lists: tuple[str, ...] = ()
    review: Callable[[Any], None] | None = None
    dumps: Callable[[Any], str] | None = None


@dataclass(frozen=True)
class GraphForm:
    """A kind of node is a table of places, named in the singular.

    A plan's stops are sought among the kinds `stops`, by default from the last table to the first. The first of them
    is the kind of a node that states none. A pickup `at` a place is at a `source`. Given the instance and a vehicle,
    `route_ends` has the kind and id of its start, and of its end if it goes on after the last stop. Without it, routes
    start and end at the instance's first place.
    """

    stops: tuple[str, ...] = ()
    source: str = "store"
    route_ends: Callable[[Any, str], Sequence[tuple[str, str | None]]] | None = None


@dataclass(frozen=True, eq=False)
class TableForm:
    """The tables and their columns are read off the instance class. This adds what the class does not tell."""

    # Other headers for a field, in place of those that all problems share; `vehicles.open` is one table's.
    usual_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # What people call a row of a table, as in `driver id`.
    nouns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # How files write a time, and the times that may fall before the instance's day.
    times: Kind = "clock"
    any_date: tuple[str, ...] = ()
    # The numbers that may be written as 0:15 or `15 min`.
    durations: tuple[str, ...] = ("service",)
    # A list inside each record is a table named after its field, with a column named after the record that says whose
    # a row is. This has other names for the two, by the list's path.
    inner_lists: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # A table's columns beside its fields', or in their place. `arranged` takes the rows of all tables and a list for
    # faults, and leaves one row for each record, with only its fields.
    more_columns: Callable[[str], Iterable[Column]] = lambda table: ()
    arranged: Callable[[Mapping[str, list[Row]], list[str]], Mapping[str, list[Row]]] = lambda rows, faults: rows
    # Amends an instance's fields, of which some came from tables.
    reconciled: Callable[[dict[str, Any]], dict[str, Any]] = lambda fields: fields
    single_table: SingleTable | None = None
    graph: GraphForm = GraphForm()


_PLAIN = TableForm()


def form_of(model: type[Instance]) -> TableForm:
    """A class that states its problem finds it without loading the others."""
    problem = known_problem(model.model_fields["problem"].default)
    problem = problem or next((problem for problem in problems("tables") if problem.instance is model), None)
    return (problem and problem.tables) or _PLAIN
