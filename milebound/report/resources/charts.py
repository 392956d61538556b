"""Each resource's value along each route."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from milebound.report.content import Chart, Details
from milebound.report.drawing.palette import track_colour
from milebound.report.wording import shortened

_PANELS_A_ROW = 3
_MOST_PANELS = 12
_MOST_IN_A_LEGEND = 9  # then the colours repeat
_ROW_HEIGHT = 0.24


def course_charts(routes: Sequence[Details]) -> list[Chart]:
    """`routes` are in the order that numbers them. A chart's name goes into file names, so it is not the user's."""
    names = dict.fromkeys(name for route in routes for name in route.get("resources", ()))
    return [_chart(f"resource-{number}", name, routes) for number, name in enumerate(names, 1)]


def _chart(key: str, name: str, routes: Sequence[Details]) -> Chart:
    courses = [route["resources"][name]["states"] for route in routes]
    states = [np.array(course, dtype=float).reshape(len(course), -1) for course in courses]
    width = states[0].shape[1]
    panels = min(width, _MOST_PANELS)
    caption = "The value after each leg, from a route's start to its end. Colours are those of the table of routes."
    if panels < width:
        caption += f" These are the first {panels} of the state's {width} parts."
    height = _ROW_HEIGHT * math.ceil(panels / _PANELS_A_ROW)
    return Chart(key, f"{name} along the routes", caption, partial(_draw, key, name, states, panels), height)


def _draw(key: str, name: str, states: Sequence[np.ndarray], panels: int, whole: Axes) -> None:
    """A panel for each part of the state, since the parts have their own units."""
    figure, columns = whole.figure, min(panels, _PANELS_A_ROW)
    whole.remove()
    for part in range(panels):
        axes = figure.add_subplot(math.ceil(panels / columns), columns, part + 1)
        for row, values in enumerate(states):
            # The id lets the page single the route out.
            look = {"color": track_colour(row), "gid": f"track-{row}-{key}-{part}", "label": f"Route {row + 1}"}
            axes.plot(values[:, part], marker="o", markersize=3, linewidth=1.3, **look)  # type: ignore[arg-type]
        axes.set(xlabel="legs driven", ylabel=shortened(name) + (f"[{part}]" if panels > 1 else ""))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(states) <= _MOST_IN_A_LEGEND:
        figure.legend(handles=axes.get_lines(), loc="outside right center")
