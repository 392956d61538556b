"""`milebound check`."""

from pathlib import Path
from typing import Annotated

import typer

import milebound
from milebound.cli import options
from milebound.cli.settings import Settings, printing_notes, with_settings


@with_settings
def check(
    settings: Settings,
    file: options.File,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, a result or a .sol file.")],
    bound: Annotated[bool, typer.Option("--bound", help="Also prove how far the plan is from the best.")] = False,
    time_limit: options.TimeLimit = 60,
    customers: options.Customers = None,
    rounding: options.Rounding = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """List the rules that a plan breaks, and work out its true cost."""
    from milebound.cli.progress import watching
    from milebound.cli.streams import show, show_json
    from milebound.data.fields import rounding_of
    from milebound.io.formats import json_text
    from milebound.report.terminal import verdict_view

    instance = settings.read(file, customers, rounding)
    with printing_notes():
        routes = milebound.read_plan(plan, instance)
    with watching(quiet or not bound) as progress:
        if progress:
            progress(f"Proving a bound, for at most {time_limit:g} s.")
        verdict = milebound.check(instance, routes, bound=bound, time_limit=time_limit, progress=progress)
    if as_json:
        show_json(json_text.dumps(verdict.model_dump(mode="json") | {"rounding": rounding_of(instance)}))
    else:
        show(verdict_view(instance, verdict, bounded=bound))
    raise typer.Exit(0 if verdict.valid else 1)
