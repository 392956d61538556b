"""A comparison as a file or a figure."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from milebound.io.formats import json_text
from milebound.io.writing import ensure_writable, write_text
from milebound.report.comparison.markup import to_latex, to_markdown
from milebound.report.comparison.tables import tables_of
from milebound.report.content import FIGURE_SUFFIXES, PAGE_SUFFIXES
from milebound.report.study_tables import to_csv
from milebound.report.templating import render_template
from milebound.report.wording import counted
from milebound.studies.comparison.claims import Run
from milebound.studies.comparison.scores import checked_runs, scores
from milebound.studies.tables import records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".csv", ".json", ".md", ".tex", *PAGE_SUFFIXES, *FIGURE_SUFFIXES)


def write_comparison(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table from `compare` in the format that the suffix names.

    `.csv` and `.json` hold every figure in full, `.md` and `.tex` tables to read, `.png`, `.svg` and `.pdf` the
    performance profiles, and `.html` the tables and the profiles on one page that needs no network.
    """
    runs = checked_runs(table)
    ensure_writable(path, suffixes=SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix in FIGURE_SUFFIXES:
        from milebound.report.drawing.figures import save_figure

        save_figure(plot_comparison(table), path)
    elif suffix in PAGE_SUFFIXES:
        write_text(_page(runs, plot_comparison(table)), path)
    elif suffix in (".csv", ".json"):
        write_text(to_csv(table) if suffix == ".csv" else to_json(table) + "\n", path)
    else:
        markup = to_markdown if suffix == ".md" else to_latex
        write_text(markup(part for part in tables_of(runs) if part.rows), path)


def plot_comparison(table: pd.DataFrame) -> "Figure":
    """The performance profiles of a table from `compare`: time to proof, and plan quality."""
    from milebound.report.comparison.profile import profile_figure

    return profile_figure(scores(checked_runs(table)))


def to_json(table: pd.DataFrame) -> str:
    return json_text.dumps({"format_version": 1, "rows": records(table)})


def _page(runs: list[Run], profiles: "Figure") -> str:
    from milebound.report.drawing.figures import encode

    tables, svg = tables_of(runs), encode(profiles, "svg").decode()
    return render_template(
        "comparison.html",
        sizes=[counted(len({run[column] for run in runs}), column) for column in ("method", "instance", "seed")],
        tables=tables,
        flags=counted(len(tables.contradictions.rows), "contradicted run"),
        flagged=[bool(run["contradiction"]) for run in runs],
        svg=svg[svg.index("<svg") :],
    )
