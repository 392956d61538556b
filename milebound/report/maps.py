"""Route maps, for any problem: a presenter lists the pins and the tracks between them."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from milebound.data.arrays import Floats
from milebound.data.fields import Matrix, Place
from milebound.report import canvas
from milebound.report.content import Chart
from milebound.report.layout import Layout, lay_out
from milebound.report.palette import INK, MUTED, track_colour
from milebound.report.wording import printable

_MOST_NAMES = 60
_MOST_BADGES = 40
_MOST_ARROWS = 150
_LONGEST_NAME = 24


class Pin(NamedTuple):
    """A place on the map. `kind` names it in the legend; a dot takes the colour of the track that visits it."""

    place: Place
    name: str
    kind: str
    marker: Literal["o", "s", "x", "^", "D"] = "o"


Track: TypeAlias = list[int]
"""A route as positions in the list of pins, from its start to its end."""


def route_map(pins: Sequence[Pin], tracks: Sequence[Track], matrix: Matrix | None) -> Chart:
    layout = lay_out([pin.place for pin in pins], matrix)
    notes = []
    if layout.kind == "schematic":
        notes.append("A sketch: not every place has coordinates, so all are placed by their distances in the matrix.")
    if tracks:
        notes.append("Lines join stops in order and do not follow roads. Point at a route or its row to single it out.")
    if _crowded(pins):
        notes.append("The first and last leg of each route are faint.")
    low, high = _extent(layout)
    height = float(np.clip((high - low)[1] * layout.aspect / (high - low)[0], 0.4, 0.8))
    svg = canvas.render(partial(_draw, pins, tracks, layout), height)
    return Chart("Route map" if tracks else "Places", " ".join(notes), svg)


def _crowded(pins: Sequence[Pin]) -> bool:
    return len(pins) > _MOST_NAMES


def _extent(layout: Layout) -> tuple[Floats, Floats]:
    """Corners of a box round all points, with some area even where they coincide or lie in a line."""
    points = layout.points if len(layout.points) else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.02 * (high - low).max() or 0.01
    return low - margin, high + margin


def _draw(pins: Sequence[Pin], tracks: Sequence[Track], layout: Layout, axes: Axes) -> None:
    size = float(np.clip(45 / max(len(pins), 1) ** 0.4, 2.6, 7))
    for index, track in enumerate(tracks):
        _draw_track(axes, layout.points[track], index, size, _crowded(pins))
    if sum(len(track) for track in tracks) <= _MOST_ARROWS:
        for index, track in enumerate(tracks):
            _draw_arrows(axes, layout.points[track[1:-1] if _crowded(pins) else track], index, layout)
    if len(tracks) <= _MOST_BADGES:
        for index, track in enumerate(tracks):
            _draw_badge(axes, layout.points[track], index)
    _draw_pins(axes, pins, {pin for track in tracks for pin in track}, layout, size)
    _frame(axes, layout)


def _draw_track(axes: Axes, points: Floats, index: int, size: float, crowded: bool) -> None:
    """Each part has an id that starts `track-N-`, by which the page singles a route out."""
    colour, width = track_colour(index), size / 4
    returns = len(points) > 2 and bool((points[0] == points[-1]).all())
    stops = points[1:-1] if returns else points[1:]
    # In a crowd, the legs to and from a depot would hide everything near it.
    axes.plot(*points.T, color=colour, linewidth=width, alpha=0.22 if crowded else 1, gid=f"track-{index}-legs")
    axes.plot(*stops.T, "o-", color=colour, linewidth=width, markersize=size, mew=0, gid=f"track-{index}-stops")


def _draw_arrows(axes: Axes, points: Floats, index: int, layout: Layout) -> None:
    low, high = _extent(layout)
    for leg, (origin, target) in enumerate(pairwise(points)):
        east, north = target - origin
        if np.hypot(east, north) > 0.06 * (high - low).max():
            angle = float(np.degrees(np.arctan2(north * layout.aspect, east))) - 90
            x, y = origin + 0.65 * (target - origin)
            axes.plot(x, y, marker=(3, 0, angle), ms=7, mew=0, color=track_colour(index), gid=f"track-{index}-{leg}")


def _draw_badge(axes: Axes, points: Floats, index: int) -> None:
    """The route's number, on a leg far from its start, so that colour is not the only key."""
    middles = (points[:-1] + points[1:]) / 2
    x, y = middles[np.hypot(*(middles - points[0]).T).argmax()]
    box = {"boxstyle": "round,pad=0.25,rounding_size=0.6", "fc": "white", "ec": track_colour(index), "lw": 1.2}
    gid = f"track-{index}-badge"
    axes.text(x, y, str(index + 1), size=7.5, weight="bold", ha="center", va="center", bbox=box, zorder=5, gid=gid)


def _draw_pins(axes: Axes, pins: Sequence[Pin], visited: set[int], layout: Layout, size: float) -> None:
    for kind, marker in dict.fromkeys((pin.kind, pin.marker) for pin in pins):
        own = [i for i, pin in enumerate(pins) if pin.kind == kind and not (marker == "o" and i in visited)]
        colour, scale = (MUTED, size) if marker in "ox" else (INK, max(size, 5) * 1.4)
        axes.plot(*layout.points[own].T, marker, color=colour, markersize=scale, label=kind, zorder=4)
    if not _crowded(pins):
        for pin, (x, y) in zip(pins, layout.points, strict=True):
            name = printable(pin.name)
            name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            axes.annotate(name, (x, y), (5, 5), textcoords="offset points", size=8, zorder=6)


def _frame(axes: Axes, layout: Layout) -> None:
    axes.update_datalim(_extent(layout))
    axes.margins(0.04)
    axes.set_aspect(layout.aspect, adjustable="datalim")
    if layout.kind == "schematic":
        axes.set(xticks=[], yticks=[])
    elif layout.kind == "globe":
        axes.xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180, "W", "E"))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(value, "S", "N") if abs(value) <= 90 else "")


def _degrees(value: float, negative: str, positive: str) -> str:
    return f"{round(abs(value), 6):.9g}°{negative if value < 0 else positive}"
