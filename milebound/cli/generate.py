"""`milebound generate`."""

from pathlib import Path
from typing import Annotated

import typer

import milebound
from milebound.cli import options
from milebound.cli.settings import named_values


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as routing or mixed-fleet.")],
    seed: options.Seed = 0,
    orders: Annotated[int | None, typer.Option(metavar="N", help="How many orders, for store-day.")] = None,
    customers: Annotated[
        int | None, typer.Option(metavar="N", help="How many customers, for routing or mixed-fleet.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A generator's parameter or a setting. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Write .json, or a day's .csv. By default JSON is printed.")
    ] = None,
) -> None:
    """Make a random instance, the same for the same seed."""
    from milebound.cli.streams import announce_written, show_json
    from milebound.data.generating import generate_with
    from milebound.io.writing import to_json

    given = named_values("--set", assignments, {"orders": orders, "customers": customers})
    instance = generate_with(problem, seed, given)
    if out is None:
        show_json(to_json(instance))
    else:
        milebound.write(instance, out)
        announce_written(out)
