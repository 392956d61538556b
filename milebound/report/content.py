"""What a problem has to show, apart from how the terminal or the page shows it. All of it is plain text, not markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias

from milebound.data.fields import InstanceT

if TYPE_CHECKING:
    from matplotlib.axes import Axes


PAGE_SUFFIXES = (".html", ".htm")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

Details: TypeAlias = Mapping[str, Any]
"""The checker's figures for a plan; empty where there is no plan."""


def driven(details: Details) -> list[dict[str, Any]]:
    """The checker's routes that have a stop."""
    return [route for route in details.get("routes", ()) if route["stops"]]


class Fact(NamedTuple):
    label: str
    value: str


class ShownColumn(NamedTuple):
    heading: str
    numeric: bool = False


def numeric_columns(*headings: str) -> list[ShownColumn]:
    return [ShownColumn(heading, numeric=True) for heading in headings]


@dataclass(frozen=True)
class ShownTable:
    """In a `keyed` table, row k is track k of the map and is shown with its colour."""

    title: str
    columns: Sequence[ShownColumn]
    rows: Sequence[Sequence[str]]
    keyed: bool = False
    terminal_rows: int | None = 30
    """The most rows that a terminal shows: None for all, 0 for a table that belongs on the page alone."""


class Chart(NamedTuple):
    """A picture that is not drawn yet. Users ask for it by `name`; it is `height` times as tall as wide."""

    name: str
    title: str
    caption: str
    draw: "Callable[[Axes], None]"
    height: float
    is_map: bool = False

    @property
    def svg(self) -> str:
        from milebound.report.drawing import canvas

        return canvas.render(self.draw, self.height)


@dataclass(frozen=True)
class Presenter(Generic[InstanceT]):
    """One problem's share of a report. Only `charts` may import Matplotlib, so that the terminal never waits for it."""

    describe: Callable[[InstanceT], str]
    """The instance's size, in a few words."""
    facts: Callable[[InstanceT, Details], list[Fact]]
    tables: Callable[[InstanceT, Details], list[ShownTable]]
    charts: Callable[[InstanceT, Details], list[Chart]]
    """The main one first. Unlike `facts` and `tables`, also called where there is no plan."""
    without_bound: str | None = None
    """Said of a plan that comes with no bound, where that is the rule; the chart of bounds is then left out."""
    tracks: Callable[[Details], list[dict[str, Any]]] = driven
    """The routes to which resources apply, in the order in which the map and the table number them."""
