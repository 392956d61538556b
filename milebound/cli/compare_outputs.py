"""Where a comparison goes: files, a folder and the screen."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from rich.console import Console, Group
from rich.text import Text

from milebound.cli.streams import announce_written, show, show_json
from milebound.data.errors import InputError
from milebound.io.writing import ensure_folder, ensure_writable, refuse_overwriting
from milebound.report.comparison.files import SUFFIXES, to_json, write_comparison
from milebound.report.comparison.tables import tables_by_instance, tables_of
from milebound.report.content import PAGE_SUFFIXES, ShownTable
from milebound.report.terminal import table_view
from milebound.report.wording import counted, printable
from milebound.studies.comparison.scores import checked_runs

_WIDEST = 400


@dataclass(frozen=True)
class Targets:
    folder: Path | None
    files: list[Path]


def targets_of(outs: Sequence[Path], report: Path | None, sources: Sequence[Path]) -> Targets:
    """Refuse a bad path before solving, when no work is lost by it."""
    folders = [path for path in outs if os.path.isdir(path) or not path.suffix]  # noqa: PTH112 - it never raises
    if len(folders) > 1:
        raise InputError(f"--out: {folders[0]} and {folders[1]} are both folders, and the runs are saved in one")
    folder, files = next(iter(folders), None), [path for path in outs if path not in folders]
    if folder is not None:
        ensure_folder(folder)
        files += [folder / f"comparison{suffix}" for suffix in SUFFIXES if suffix != ".htm"]
    if report is not None:
        ensure_writable(report, suffixes=PAGE_SUFFIXES)
        files.append(report)
    for path in files:
        ensure_writable(path, suffixes=SUFFIXES)
        refuse_overwriting(path, sources)
    return Targets(folder, list(dict.fromkeys(files)))


def deliver(table: pd.DataFrame, targets: Targets, as_json: bool) -> None:
    try:
        for path in targets.files:
            write_comparison(table, path)
            announce_written(path)
    finally:
        _show(table, as_json)


def _show(table: pd.DataFrame, as_json: bool) -> None:
    """Contradictions come last, so that they are what stays on the screen."""
    runs = checked_runs(table)
    tables = tables_of(runs)
    if as_json:
        show_json(to_json(table))
    else:
        for part in (*tables_by_instance(runs), tables.summary):
            _show_unfolded(part)
        if tables.remarks.rows:
            show(Group(table_view(tables.remarks), Text()))
    console = Console(stderr=as_json, soft_wrap=True)
    for instance, seed, method, text in tables.contradictions.rows:
        line = printable(f"{instance}, seed {seed}, {method}: {text}")
        console.print(Text.assemble(("CONTRADICTION", "bold red"), "  ", line))
    if not as_json and not tables.contradictions.rows:
        failed = table["error"].notna().sum()
        proviso = f", but {failed} failed or could not be run" if failed else ""
        console.print(Text(f"No contradictions in {counted(len(table), 'run')}{proviso}."))


def _show_unfolded(table: ShownTable) -> None:
    """To fit a narrow terminal, rich would cut digits off the figures."""
    Console(width=_WIDEST).print(table_view(table), Text(), sep="\n")
