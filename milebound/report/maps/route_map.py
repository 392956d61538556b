"""Route maps, for any problem: a presenter lists the pins and the paths between them."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from milebound.data.fields import Matrix
from milebound.report.content import Chart
from milebound.report.drawing.canvas import WIDTH_INCHES
from milebound.report.drawing.palette import INK, MUTED
from milebound.report.maps.labels import NAME_SIZE, NUMBER_SIZE, Labeller
from milebound.report.maps.layout import Layout, lay_out
from milebound.report.maps.marks import Key, Look, Pin
from milebound.report.wording import shortened
from milebound.runtime.arrays import Floats

_Track: TypeAlias = list[int]
"""A path as positions in the list of pins."""

_MOST_NAMES = 60
_MOST_BADGES = 120
_MOST_ARROWS = 150
_THRONG = 400  # places, from which a map may be as tall as it is wide
_FRAME_POINTS = 60  # of a figure's width and height, for ticks and the legend
_MARGIN = 0.02


def route_map(
    pinned: Mapping[Key, Pin],
    paths: Sequence[Sequence[Key]],
    matrix: Matrix | None,
    looks: Sequence[Look] = (),
    links: Sequence[Sequence[Key]] = (),
) -> Chart:
    """`looks` has an entry for each path, or none. `links` are dotted lines between pins that nobody drives."""
    pins, position = list(pinned.values()), {key: index for index, key in enumerate(pinned)}
    tracks, dotted = ([[position[key] for key in line] for line in lines] for lines in (paths, links))
    looks = looks or [Look(row) for row in range(len(tracks))]
    layout = lay_out([pin.place for pin in pins], matrix)
    notes = []
    if layout.kind == "schematic":
        notes.append("A sketch: not every place has coordinates, so all are placed by their distances in the matrix.")
    if tracks:
        notes.append("Lines join stops in order and do not follow roads.")
    if tracks and _crowded(pins):
        returning = any(track[0] == track[-1] for track in tracks)
        notes.append("Each route's first leg " + ("and its way back are faint." if returning else "is faint."))
    low, high = _extent(layout)
    height = float(np.clip((high - low)[1] * layout.aspect / (high - low)[0], 0.4, 1 if len(pins) > _THRONG else 0.8))
    draw = partial(_draw, pins, list(zip(tracks, looks, strict=True)), dotted, layout, height)
    return Chart("map", "Route map" if tracks else "Places", " ".join(notes), draw, height, is_map=True)


def _crowded(pins: Sequence[Pin]) -> bool:
    return len(pins) > _MOST_NAMES


def _extent(layout: Layout) -> tuple[Floats, Floats]:
    """Corners of a box round all points, with some area even where they coincide or lie in a line."""
    points = layout.points if len(layout.points) else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.02 * (high - low).max() or 0.01
    return low - margin, high + margin


def _draw(
    pins: Sequence[Pin],
    routes: Sequence[tuple[_Track, Look]],
    links: Sequence[_Track],
    layout: Layout,
    height: float,
    axes: Axes,
) -> None:
    size = float(np.clip(45 / max(len(pins), 1) ** 0.4, 3, 7))
    for link in links:
        axes.plot(*layout.points[link].T, ":", color=pins[link[0]].colour or MUTED, linewidth=0.9)
    for track, look in routes:
        _draw_track(axes, layout.points[track], look, size, _crowded(pins))
    if sum(len(track) for track, _ in routes) <= _MOST_ARROWS:
        for track, look in routes:
            _draw_arrows(axes, layout.points[track[1:-1] if _crowded(pins) else track], look, layout)
    for kind, look in {look.kind: look for _, look in routes if look.kind}.items():
        axes.plot([], [], "--" if look.dashed else "-", color=look.colour or MUTED, label=kind)
    _draw_pins(axes, pins, {pin for track, _ in routes for pin in track}, layout, size)
    _draw_labels(axes, pins, routes, layout, height)
    _frame(axes, layout)


def _draw_track(axes: Axes, points: Floats, look: Look, size: float, crowded: bool) -> None:
    line: dict[str, Any] = {"color": look.ink, "linewidth": size / 4, "linestyle": "--" if look.dashed else "-"}
    returns = len(points) > 2 and bool((points[0] == points[-1]).all())
    stops = points[1:-1] if returns else points[1:]
    faint = 0.4 if look.dashed else 0.25  # in a crowd, the legs to and from a depot would hide everything near it
    # Legs are drawn only once, since dashes laid over dashes would fill the gaps.
    ends = np.vstack([points[:2], [[np.nan, np.nan]], points[-2:]]) if returns else points[:2]
    axes.plot(*ends.T, alpha=faint if crowded else 1, gid=look.part("legs"), **line)
    axes.plot(*stops.T, marker="o", markersize=size, mew=0, gid=look.part("stops"), **line)


def _draw_arrows(axes: Axes, points: Floats, look: Look, layout: Layout) -> None:
    low, high = _extent(layout)
    for leg, (origin, target) in enumerate(pairwise(points)):
        east, north = target - origin
        if np.hypot(east, north) > 0.06 * (high - low).max():
            angle = float(np.degrees(np.arctan2(north * layout.aspect, east))) - 90
            x, y = origin + 0.65 * (target - origin)
            axes.plot(x, y, marker=(3, 0, angle), ms=7, mew=0, color=look.ink, gid=look.part(str(leg)))


def _draw_labels(
    axes: Axes, pins: Sequence[Pin], routes: Sequence[tuple[_Track, Look]], layout: Layout, height: float
) -> None:
    """Routes are numbered, so that colour is not the only key. A label for which there is no room is left out."""
    low, high = _extent(layout)
    room, stretch = 72 * WIDTH_INCHES * np.array([1, height]) - _FRAME_POINTS, np.array([1, layout.aspect])
    scale = stretch * (room / ((high - low) * stretch * (1 + 2 * _MARGIN))).min()
    labeller = Labeller(layout.points, [layout.points[track] for track, _ in routes], scale)
    numbered = [(track, look) for track, look in routes if look.colour is None]
    for track, look in numbered if len(numbered) <= _MOST_BADGES else ():
        text, inner = str(look.row + 1), slice(1, -1 if track[0] == track[-1] else None)
        if (point := labeller.number(text, layout.points[track], inner if _crowded(pins) else slice(None))) is not None:
            box = {"boxstyle": "round,pad=0.22,rounding_size=0.6", "fc": "white", "ec": look.ink, "lw": 1.1}
            style: dict[str, Any] = {"size": NUMBER_SIZE, "weight": "bold", "bbox": box, "gid": look.part("badge")}
            axes.text(point[0], point[1], text, ha="center", va="center_baseline", zorder=5, **style)
    few_squares = sum(pin.marker == "s" for pin in pins) <= _MOST_NAMES
    for pin, place in sorted(zip(pins, layout.points, strict=True), key=lambda pair: pair[0].marker != "s"):
        name, wanted = shortened(pin.name), not _crowded(pins) or (pin.marker == "s" and few_squares)
        if wanted and (offset := labeller.name(name, place)) is not None:
            style = {"size": NAME_SIZE, "ha": "center", "va": "center_baseline", "zorder": 6}
            axes.annotate(name, tuple(place), tuple(offset), textcoords="offset points", **style)


def _draw_pins(axes: Axes, pins: Sequence[Pin], visited: set[int], layout: Layout, size: float) -> None:
    for kind, sample in {pin.kind: pin for pin in pins}.items():
        marker = sample.marker
        own = [i for i, pin in enumerate(pins) if pin.kind == kind and not (marker == "o" and i in visited)]
        # A few depots or skipped customers must stand out in a crowd, and hundreds of couriers must not hide it.
        prominent = max(size, 5 if len(own) <= _MOST_NAMES else 0)
        colour, scale = {"o": (MUTED, size), "x": (INK, prominent)}.get(marker, (INK, 1.4 * prominent))
        style: dict[str, Any] = {"color": sample.colour or colour, "mfc": "white" if sample.hollow else None}
        scale *= 0.75 if marker == "D" else 1  # a diamond is a square on its corner
        axes.plot(
            *layout.points[own].T,
            marker,
            markersize=scale,
            mew=min(scale / 5, 1.2),
            label=kind,
            zorder=4.5 if marker == "s" else 4,
            **style,
        )


def _frame(axes: Axes, layout: Layout) -> None:
    axes.update_datalim(_extent(layout))
    axes.margins(_MARGIN)
    axes.set_aspect(layout.aspect, adjustable="datalim")
    if layout.kind == "schematic":
        axes.set(xticks=[], yticks=[])
    elif layout.kind == "globe":
        axes.xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180, "W", "E"))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(value, "S", "N") if abs(value) <= 90 else "")


def _degrees(value: float, negative: str, positive: str) -> str:
    return f"{round(abs(value), 6):.9g}°{negative if value < 0 else positive}"
