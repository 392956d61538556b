"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import milebound

if TYPE_CHECKING:
    from milebound.data.fields import Instance


class RoundingRule(StrEnum):
    exact = "exact"
    round = "round"
    trunc1 = "trunc1"


def _positive_seconds(seconds: float) -> float:
    if not 0 < seconds < float("inf"):
        raise typer.BadParameter("give a finite number of seconds above 0")
    return seconds


File = Annotated[Path, typer.Argument(metavar="FILE", help="An instance: JSON, Solomon, VRPLIB or Cordeau.")]
TimeLimit = Annotated[float, typer.Option(metavar="S", callback=_positive_seconds, help="Seconds to work at most.")]
Customers = Annotated[int | None, typer.Option(metavar="N", help="Keep a benchmark file's first N customers.")]
Rounding = Annotated[
    RoundingRule | None, typer.Option(help="Rounding of distances and travel times. By default it follows the file.")
]
Out = Annotated[Path | None, typer.Option(metavar="PATH", help="Write the result as .json, .csv or .sol.")]
Report = Annotated[Path | None, typer.Option(metavar="PAGE.html", help="Write a self-contained HTML report.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def read_instance(file: Path, customers: int | None, rounding: RoundingRule | None) -> "Instance":
    return milebound.read(file, customers=customers, rounding=None if rounding is None else rounding.value)
