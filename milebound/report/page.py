"""The report as one HTML page that needs no other file and no network."""

import os
from pathlib import Path
from typing import Any

from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.io.writing import write_text
from milebound.report import summary
from milebound.report.content import FIGURE_SUFFIXES, Fact
from milebound.report.drawing.palette import track_colour
from milebound.report.paths import ensure_report_writable
from milebound.report.plotting import write_figures
from milebound.report.presenters import tables_of
from milebound.report.subject import charts_of, rechecked
from milebound.report.templating import render_template


def write_report(instance: Instance, result: Result, path: str | os.PathLike[str]) -> list[Path]:
    """Write a self-contained .html page, or its main figure as .png, .svg or .pdf, and return the files written.

    With `{figure}` in the file's name, as in `day-{figure}.pdf`, each figure of the page is written under its name.
    """
    ensure_report_writable(path)
    result = rechecked(instance, result)
    if Path(path).suffix.lower() in FIGURE_SUFFIXES:
        return write_figures(instance, result, path)
    write_text(_render(instance, result), path)
    return [Path(path)]


def _render(instance: Instance, result: Result) -> str:
    caveats = summary.caveats(result)
    return render_template(
        "page.html",
        title=summary.title(instance),
        subtitle=summary.subtitle(instance),
        source=instance.source,
        status=result.status,
        outcome=summary.outcome(instance, result),
        headline=summary.headline(instance, result),
        caveats=caveats,
        failed=result.error is not None,
        particulars=[fact for fact in summary.particulars(instance, result) if fact not in caveats],
        charts=charts_of(instance, result),
        tables=tables_of(instance, result.details),
        settings=_settings(result.settings),
        track_colour=track_colour,
    )


def _settings(settings: dict[str, Any]) -> list[Fact]:
    return [Fact(name.replace("_", " "), str(value)) for name, value in settings.items() if value is not None]
