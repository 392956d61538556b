"""Where a result goes: the screen, a file and a report."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import typer

import milebound
from milebound.cli.streams import announce_written, show, show_json
from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.io.store_day.roster import ensure_roster_writable
from milebound.io.writing import ensure_writable, refuse_overwriting, to_json
from milebound.report.paths import ensure_report_writable
from milebound.report.terminal import result_view


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    report: Path | None
    roster: Path | None
    as_json: bool

    def verify(self, instance: Instance, source: Path | None = None, tables: Collection[Path] = ()) -> None:
        """Refuse a bad path before solving, when no work is lost by it."""
        if self.out is not None:
            ensure_writable(self.out, instance)
        if self.report is not None:
            ensure_report_writable(self.report)
        if self.roster is not None:
            ensure_roster_writable(instance, self.roster)
            if self.out is not None and os.path.realpath(self.out) == os.path.realpath(self.roster):
                raise InputError(f"{self.roster}: is given for both --out and --roster")
        for path in filter(None, (self.out, self.report, self.roster)):
            refuse_overwriting(path, [source, *tables])

    def deliver(self, instance: Instance, result: Result) -> None:
        """Save and show the result, and end with its exit status."""
        try:
            self._save(instance, result)
        finally:
            if self.as_json:
                show_json(to_json(result))
            else:
                show(result_view(instance, result))
        raise typer.Exit(1 if result.plan is None else 0)

    def _save(self, instance: Instance, result: Result) -> None:
        if self.out is not None:
            milebound.write(result, self.out, instance)
            announce_written(self.out)
        if self.roster is not None:
            milebound.write_roster(instance, result, self.roster)
            announce_written(self.roster)
        if self.report is not None:  # last, so that a picture that cannot be drawn loses no plan
            for path in milebound.write_report(instance, result, self.report):
                announce_written(path)
