"""A routing plan against the clock: what each route does, and when each stop is served within its windows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes

from milebound.data.routing.instance import Customer, RoutingInstance
from milebound.report.content import Chart, Details
from milebound.report.drawing import timeline
from milebound.report.drawing.palette import series_colour
from milebound.report.routing.figures import is_on_the_clock, job_places, key_of, stop_text

_ACTIVITIES = {
    "Driving": (series_colour(5), ""),
    "Waiting": ("#c9d0d6", ""),
    "Service": (series_colour(0), ""),
    "Reload": (series_colour(2), "xxxx"),
    "Break": (series_colour(1), "////"),
}
_PAUSES = {"reload": "Reload", "break": "Break"}


class _TimeAxis(NamedTuple):
    first: float
    last: float
    on_the_clock: bool

    def apply(self, axes: Axes) -> None:
        if self.on_the_clock:
            timeline.clock_axis(axes, self.first, self.last)
        else:
            margin = (self.last - self.first) / 100
            axes.set(xlim=(self.first - margin, self.last + margin), xlabel="Time")


class _Appointment(NamedTuple):
    name: str
    start: float
    windows: Sequence[tuple[float, float]]


def timelines(instance: RoutingInstance, routes: Sequence[Details]) -> list[Chart]:
    first, last = min(route["departure"] for route in routes), max(route["end"] for route in routes)
    scale = _TimeAxis(first, last if last > first else first + 1, is_on_the_clock(instance))
    caption = "Each route from its departure to its end. A dot marks the start of a service."
    draw = partial(_draw_routes, instance, routes, scale)
    charts = [Chart("timeline", "Routes against the clock", caption, draw, 0.05 + timeline.height(2 * len(routes)))]
    if 0 < len(stops := list(_appointments(instance, routes))) <= timeline.MOST_NAMES:
        ends = [time for stop in stops for window in stop.windows for time in window if time < math.inf]
        # Every window is shown, unless it is far from all that happens.
        reach = 2 * (scale.last - first)
        low, high = max(min(first, *ends), first - reach), min(max(scale.last, *ends), scale.last + reach)
        draw = partial(_draw_windows, stops, scale._replace(first=low, last=high))
        caption = "The stops that have windows, by route and in their order."
        charts.append(Chart("windows", "Service within the windows", caption, draw, 0.06 + timeline.height(len(stops))))
    return charts


def _draw_routes(instance: RoutingInstance, routes: Sequence[Details], scale: _TimeAxis, axes: Axes) -> None:
    places, kinds = job_places(instance), {kind.id: kind for kind in instance.vehicles}
    bars: dict[str, list[timeline.Bar]] = defaultdict(list)
    dots: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for row, route in enumerate(routes, 1):
        clock, later_trips = route["departure"], iter(route.get("trips", ())[1:])
        for visit in route["visits"]:
            activity, start = _PAUSES.get(visit["kind"], "Service"), visit["start"]
            if activity == "Reload":
                done, left = start + kinds[route["vehicle"]].reload_time, next(later_trips)["departure"]
            else:
                done = left = route["break"]["end"] if activity == "Break" else start + places[key_of(visit)].service
            bars["Driving"].append((row, clock, visit["arrive"]))
            bars["Waiting"] += [(row, visit["arrive"], start), (row, done, left)]
            bars[activity].append((row, start, done))
            if activity == "Service" or done == start:  # a pause that takes no time has no bar
                dots[activity].append((start, row))
            clock = left
        bars["Driving"].append((row, clock, route["end"]))
    for activity, (colour, hatch) in _ACTIVITIES.items():
        lasting = [bar for bar in bars[activity] if bar[2] - bar[1] > 1e-9]
        timeline.draw_bars(axes, lasting, activity, colour, hatch=hatch)
        if activity in _PAUSES.values() and dots[activity]:
            label = "" if lasting else activity
            axes.plot(*zip(*dots[activity], strict=True), "D", color=colour, mec="white", label=label)
    timeline.draw_dots(axes, dots["Service"], len(routes))
    timeline.name_rows(axes, [f"{row}: {route['vehicle']}" for row, route in enumerate(routes, 1)], "Routes")
    scale.apply(axes)


def _appointments(instance: RoutingInstance, routes: Sequence[Details]) -> Iterator[_Appointment]:
    places = job_places(instance)
    for row, route in enumerate(routes, 1):
        for visit in (visit for visit in route["visits"] if key_of(visit) in places):
            place, name = places[key_of(visit)], f"{row}: {stop_text(visit)}"
            if isinstance(place, Customer) and place.windows:
                yield _Appointment(name, visit["start"], place.windows)
            elif place.open or place.close is not None:
                yield _Appointment(
                    name, visit["start"], [(place.open, math.inf if place.close is None else place.close)]
                )


def _draw_windows(stops: Sequence[_Appointment], scale: _TimeAxis, axes: Axes) -> None:
    bars = [
        (row, max(opens, scale.first), min(closes, scale.last))
        for row, stop in enumerate(stops, 1)
        for opens, closes in stop.windows
        if opens <= scale.last and closes >= scale.first
    ]
    timeline.draw_bars(axes, bars, "Window", series_colour(5))
    timeline.draw_dots(axes, [(stop.start, row) for row, stop in enumerate(stops, 1)], len(stops), "Service starts")
    timeline.name_rows(axes, [stop.name for stop in stops], "Stops")
    scale.apply(axes)
