"""A study's plot."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from milebound.data.errors import InputError
from milebound.data.validation.faults import suggestion
from milebound.io.writing import ensure_writable
from milebound.report.content import FIGURE_SUFFIXES
from milebound.report.drawing import canvas
from milebound.report.drawing.figures import save_figure
from milebound.report.drawing.palette import INK, MUTED, series_colour, series_hatch
from milebound.report.study_tables import label, level, plotted, shown
from milebound.report.wording import number, printable
from milebound.studies.catalogue import find_study
from milebound.studies.study import Plot, Study
from milebound.studies.tables import estimate, varying_factors

_MARKERS = "os^Dv"
_MOST_TICKS = 9
_MOST_BAR_LABELS = 8


def plot_study(study: str | Study, table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Draw the table that `run_study` returned, or some of its rows, as PNG, SVG or PDF."""
    chosen = find_study(study)
    ensure_writable(path, suffixes=FIGURE_SUFFIXES)
    for name in ("seed", "method", chosen.plot.x, *chosen.plot.facets, *filter(None, [chosen.plot.series])):
        if name not in table.columns:
            raise InputError(f"the table has no column {name!r}{suggestion(name, table.columns)}")
    if table.empty or not plotted(chosen.plot, table):
        raise InputError(f"nothing to draw: no run in the table has {chosen.plot.y!r}")
    with canvas.styled():
        save_figure(study_figure(chosen, table), path)


def study_figure(study: Study, table: pd.DataFrame) -> Figure:
    plot, measures = study.plot, plotted(study.plot, table)
    facets = _facets(plot, table)
    panels = [(title, runs, measure) for title, runs in facets for measure in measures]
    across = len(measures) if 1 < len(measures) <= 4 else min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(max(7, 4 * across), 3.1 * down + 0.9), layout="constrained")
    first_of: dict[str, Axes] = {}
    for index, (title, runs, measure) in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, index, sharey=first_of.get(measure))
        first_of.setdefault(measure, axes)
        _draw_panel(axes, plot, table, runs, measure)
        axes.set_title(printable(title), loc="left", size=9)
    figure.suptitle(printable(study.summary or study.name), weight="bold", wrap=True)
    _explain(figure, plot, table)
    return figure


def _facets(plot: Plot, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    varying = varying_factors(table)
    names = list(dict.fromkeys([*plot.facets, *(name for name in varying if name not in (plot.x, plot.series))]))
    if not names:
        return [("", table)]
    return [
        (", ".join(f"{label(plot, name)}: {level(value)}" for name, value in zip(names, place, strict=True)), runs)
        for place, runs in table.groupby(names, sort=False, dropna=False)
    ]


def _series(plot: Plot, table: pd.DataFrame) -> list[str | None]:
    return [None] if plot.series in (None, plot.x) else list(dict.fromkeys(map(level, table[plot.series])))


def _draw_panel(axes: Axes, plot: Plot, table: pd.DataFrame, runs: pd.DataFrame, measure: str) -> None:
    """Positions and colours follow the whole table, so that all panels agree."""
    to_scale = plot.kind == "line" and table[plot.x].dtype.kind in "iuf"
    values = (table[plot.x].sort_values() if to_scale else table[plot.x]).drop_duplicates()
    names, series = [level(value) for value in values], _series(plot, table)
    xs = values.to_numpy(dtype=float) if to_scale else np.arange(len(names), dtype=float)
    for index, name in enumerate(series):
        own = runs if name is None else runs[runs[plot.series].map(level) == name]
        figures, places = shown(plot, own, measure), own[plot.x].map(level)
        means, margins = np.array([estimate(figures[places == place]) for place in names]).T
        colour = series_colour(index)
        if plot.kind == "line":
            marker = _MARKERS[index % len(_MARKERS)]
            axes.errorbar(xs, means, margins, color=colour, marker=marker, ms=4, lw=1.4, elinewidth=0.8, capsize=2)
        else:
            width = 0.8 / len(series)
            shifted = xs - 0.4 + (index + 0.5) * width
            axes.bar(shifted, means, 0.92 * width, color=colour, hatch=series_hatch(index), ec="white", lw=0)
            axes.errorbar(shifted, means, margins, fmt="none", ecolor=INK, elinewidth=0.8, capsize=2)
            if len(names) * len(series) <= _MOST_BAR_LABELS:
                _label_bars(axes, shifted, means, margins)
    _frame(axes, plot, xs, names)
    axes.set_ylabel(printable(label(plot, measure)))


def _label_bars(axes: Axes, xs: np.ndarray, means: np.ndarray, margins: np.ndarray) -> None:
    axes.margins(y=0.12)
    for x, mean, top in zip(xs, means, means + np.nan_to_num(margins), strict=True):
        if not np.isnan(mean):
            text = number(mean, 0 if abs(mean) >= 1000 else 1 if abs(mean) >= 1 else 2)
            axes.annotate(text, (x, max(top, 0)), (0, 2), textcoords="offset points", ha="center", size=7.5)


def _frame(axes: Axes, plot: Plot, xs: np.ndarray, names: Sequence[str]) -> None:
    step = 1 if plot.kind == "bar" else math.ceil(len(names) / _MOST_TICKS)
    ticks = [printable(name) for name in names[::step]]
    axes.set_xticks(xs[::step], ticks)
    if len(ticks) * max(map(len, ticks)) > 36:
        axes.set_xticks(xs[::step], ticks, rotation=40, ha="right", rotation_mode="anchor")
    if plot.kind == "bar":
        axes.set_xlim(-0.6, len(names) - 0.4)
        axes.grid(axis="x", visible=False)
    axes.set_xlabel(printable(label(plot, plot.x)))


def _explain(figure: Figure, plot: Plot, table: pd.DataFrame) -> None:
    """The legend, headed by what a mark stands for."""
    seeds, failed = table["seed"].nunique(), table["error"].notna().sum() if "error" in table else 0
    note = f"Means over {seeds} seeds with 95% confidence intervals." if seeds > 1 else "One seed."
    note += f" Runs with an error: {failed} of {len(table)}." if failed else ""
    prefix = "" if plot.series in (None, "method") else f"{label(plot, str(plot.series))} "
    names = [printable(prefix + name) for name in _series(plot, table) if name is not None]
    if not names:
        figure.supxlabel(note, size=9, color=MUTED)
        return
    containers: list[Any] = figure.axes[0].containers
    handles = containers if plot.kind == "line" else containers[::2]
    legend = figure.legend(handles, names, loc="outside lower center", ncols=min(len(names), 5), title=note)
    legend.get_title().set_color(MUTED)
