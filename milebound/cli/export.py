"""`milebound export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import milebound
from milebound.cli import options
from milebound.cli.settings import Settings, with_settings


@with_settings
def export(
    settings: Settings,
    file: options.File,
    out: Annotated[Path, typer.Option(metavar="PATH", help="Write the model as .mps or .lp.")],
    method: Annotated[
        str | None,
        typer.Option(metavar="M", help="A formulation, or your own as file.py:function. By default the first to fit."),
    ] = None,
    customers: options.Customers = None,
    rounding: options.Rounding = None,
) -> None:
    """Write an instance's integer program for any solver to read."""
    from milebound.cli.streams import announce_written, stdout_diverted
    from milebound.io.writing import refuse_overwriting

    instance = settings.read(file, customers, rounding)
    refuse_overwriting(out, [file, *settings.table_paths().values()])
    with stdout_diverted():
        name = milebound.export(instance, method, out)
    if method is None:
        print(f"Chose {name}, the first formulation that takes this instance.", file=sys.stderr)
    announce_written(out)
