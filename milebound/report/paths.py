"""The files that a report may go to. Nothing here loads Matplotlib, so a bad path is refused at once."""

import os
from pathlib import Path

from milebound.data.errors import InputError
from milebound.io.writing import ensure_writable
from milebound.report.content import FIGURE_SUFFIXES, PAGE_SUFFIXES

EACH_FIGURE = "{figure}"


def ensure_report_writable(path: str | os.PathLike[str]) -> None:
    ensure_writable(path, suffixes=PAGE_SUFFIXES + FIGURE_SUFFIXES)
    if EACH_FIGURE in Path(path).name and Path(path).suffix.lower() in PAGE_SUFFIXES:
        raise InputError(f"{path}: a page holds every figure; {EACH_FIGURE} goes with {', '.join(FIGURE_SUFFIXES)}")


def figure_path(path: str | os.PathLike[str], name: str) -> Path:
    return Path(path).with_name(Path(path).name.replace(EACH_FIGURE, name))
