"""The chart of plan and bound over time."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from milebound.data.result import Result
from milebound.report.content import Chart
from milebound.report.drawing import palette


def bounds_chart(result: Result) -> Chart:
    title = "Plan and bound over time"
    if any(event.is_of_model for event in result.history):
        title, result = "Your changed model's objective and bound over time", _as_the_model_sees_it(result)
    caption = "The optimum lies between the two lines. Dots mark improvements."
    if result.objective is None:
        caption = "No plan was found." if result.status == "unknown" else "The bound rose until no plan was left."
    elif result.bound is None:
        caption = "This run has no bound. Dots mark improvements."
    window = _window(result)
    if window:
        caption += " Early values far from the last ones are off the scale."
    return Chart("bounds", title, caption, partial(_draw, result, window), 0.32)


def _as_the_model_sees_it(result: Result) -> Result:
    events = [e.model_copy(update={"objective": e.model_objective, "bound": e.model_bound}) for e in result.history]
    outcome = {"status": result.model_status, "objective": result.model_objective, "bound": result.model_bound}
    return result.model_copy(update=outcome | {"history": tuple(events)})


def _window(result: Result) -> tuple[float, float] | None:
    """Limits that keep one poor first plan or trivial first bound from flattening the rest; None if all fits."""
    last = [value for value in (result.objective, result.bound) if value is not None]
    values = [value for event in result.history for value in (event.objective, event.bound) if value is not None]
    if not last or not values:
        return None
    reach = max(2 * (max(last) - min(last)), 0.15 * max(map(abs, last)))
    low, high = max(min(values), min(last) - reach), min(max(values), max(last) + reach)
    if low >= high or (low, high) == (min(values), max(values)):
        return None
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _draw(result: Result, window: tuple[float, float] | None, axes: Axes) -> None:
    events = [*result.history, *result.history[-1:]]
    times = [*(event.seconds for event in result.history), result.seconds]
    plans = _floats([event.objective for event in events])
    bounds = _floats([event.bound for event in events])
    axes.fill_between(times, plans, bounds, step="post", color=palette.PLAN, alpha=0.08, linewidth=0)
    for name, values, colour, dashes in (("plan", plans, palette.PLAN, "-"), ("bound", bounds, palette.BOUND, "--")):
        if not np.isnan(values).all():
            moves = [index for index, event in enumerate(result.history) if event.moved == name]
            axes.step(times, values, dashes, where="post", color=colour, linewidth=1.6, label=name.capitalize())
            axes.plot([times[i] for i in moves], [values[i] for i in moves], "o", color=colour, markersize=3.5)
    axes.set_xlim(0, max(result.seconds, 1e-3) * 1.01)
    axes.set_xlabel("seconds")
    if window:
        axes.set_ylim(*window)


def _floats(values: Sequence[float | None]) -> list[float]:
    return [np.nan if value is None else value for value in values]
