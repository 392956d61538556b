"""`milebound methods`."""

from pathlib import Path
from typing import Annotated

import typer

import milebound
from milebound.cli import options


def methods(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="List only the methods that apply to this instance.")
    ] = None,
    customers: options.Customers = None,
    as_json: options.Json = False,
) -> None:
    """List the methods. An exact one proves the optimum if it is given the time."""
    from milebound.cli.streams import show, show_json
    from milebound.data.formats import json_text
    from milebound.report.content import Column, Table
    from milebound.report.terminal import table_view

    if file is None and customers is not None:
        raise milebound.InputError("--customers needs a FILE")
    listed = milebound.list_methods(None if file is None else milebound.read(file, customers=customers))
    if as_json:
        show_json(json_text.dumps([method.model_dump(mode="json") for method in listed]))
        return
    columns = [Column("Method"), Column("Exact"), Column("What it does")]
    for problem in dict.fromkeys(method.problem for method in listed):
        rows = [
            (method.name + (" (default)" if method.default else ""), "yes" if method.exact else "no", method.summary)
            for method in listed
            if method.problem == problem
        ]
        show(table_view(Table(problem, columns, rows)))
