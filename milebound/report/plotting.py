"""A result's charts as Matplotlib figures. Pyplot is never imported, so no backend is chosen and no window opens."""

import os
import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.data.validation.faults import suggestion
from milebound.methods.blocks.outcome import Decomposition
from milebound.report import summary
from milebound.report.content import Chart
from milebound.report.drawing import canvas
from milebound.report.drawing.figures import encode, save_figure
from milebound.report.drawing.fonts import make_legible
from milebound.report.drawing.palette import MUTED
from milebound.report.loop_charts import convergence_chart, tree_chart
from milebound.report.paths import EACH_FIGURE, figure_path
from milebound.report.subject import charts_of, loop_charts, rechecked
from milebound.report.wording import printable, shortened

_WORDS_INCHES = 0.7  # for the heading and the caption


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """For a notebook, which knows how to show a plain figure only once pyplot has drawn one."""
        return encode(self, "png", dpi=100)


def plot(
    result: Result | Decomposition,
    instance: Instance | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    figure: str | None = None,
) -> Figure:
    """Draw the main figure of the result's report, or the one that `figure` names, such as "bounds".

    A result fresh from `solve` knows its instance, and the figures "convergence" and "tree" need none. `path` also
    saves the figure, as .png, .svg or .pdf. The outcome of `decompose` has only those two.
    """
    if isinstance(result, Decomposition):
        if not result.loop.rounds:
            raise InputError("result: no master was solved, so there is nothing to draw")
        chart = _chosen([convergence_chart(result.loop, result.objective), tree_chart(result.loop)], figure)
        return _finished(framed(chart, result.name, result.in_brief), chart, path)
    if not isinstance(result, Result):
        raise InputError(f"result: must be an mb.Result or an mb.Decomposition, not {type(result).__name__}")
    instance = result._instance if instance is None else instance
    charts = loop_charts(result)
    if instance is not None:
        result = rechecked(instance, result)
        charts = [*_charts(instance, result), *charts]
    elif figure not in [chart.name for chart in charts]:
        raise InputError("this result is not fresh from solve, so give its instance too: mb.plot(result, instance)")
    chart = _chosen(charts, figure)
    return _finished(_drawn(instance, result, chart), chart, path)


def _finished(picture: Figure, chart: Chart, path: str | os.PathLike[str] | None) -> Figure:
    if path is not None:
        save_figure(picture, figure_path(path, chart.name))
    with canvas.styled():
        make_legible(picture, spell_out=True)  # for good, since the user may draw or save it without us
    return picture


def write_figures(instance: Instance, result: Result, path: str | os.PathLike[str]) -> list[Path]:
    """The main figure of a rechecked result, or all of them if the path asks for that."""
    charts = _charts(instance, result)[: None if EACH_FIGURE in Path(path).name else 1]
    for chart in charts:
        save_figure(_drawn(instance, result, chart), figure_path(path, chart.name))
    return [figure_path(path, chart.name) for chart in charts]


def _charts(instance: Instance, result: Result) -> list[Chart]:
    """With nothing to draw, the outcome in words: a script that asked for a file still gets one."""
    words = Chart("outcome", "Nothing to draw", summary.outcome(instance, result), Axes.set_axis_off, 0.05)
    return charts_of(instance, result) or [words]


def _chosen(charts: list[Chart], name: str | None) -> Chart:
    named = {chart.name: chart for chart in charts}
    if name is not None and name not in named:
        raise InputError(f"figure: this result has {', '.join(named)}, not {name!r}{suggestion(str(name), named)}")
    return charts[0] if name is None else named[name]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 150, max_lines=3)


def _drawn(instance: Instance | None, result: Result, chart: Chart) -> Figure:
    subject = summary.title(instance) if instance else result.instance or result.problem
    return framed(chart, subject, summary.in_brief(result))


def framed(chart: Chart, subject: str, outcome: str) -> Figure:
    """A figure travels without its page, so it says itself what it shows and what is proven."""
    heading = f"{shortened(subject, 40)} · {chart.title}"
    caption = [line for text in (outcome, chart.caption) for line in _wrapped(text)]
    with canvas.styled():
        size = canvas.WIDTH_INCHES, canvas.WIDTH_INCHES * chart.height + _WORDS_INCHES
        picture = _NotebookFigure(figsize=size, layout="constrained")
        canvas.fill(picture, chart.draw)
        picture.suptitle(heading, x=0.01, ha="left", size=12, weight="bold")
        picture.supxlabel("\n".join(caption), x=0.01, ha="left", size=8, color=MUTED, linespacing=1.5)
    return picture
