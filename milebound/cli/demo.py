"""`milebound demo`."""

from typing import Annotated

import typer

import milebound
from milebound.cli import options


def demo(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="The bundled example.")] = "routing",
    time_limit: options.TimeLimit = 60,
    out: options.Out = None,
    report: options.Report = None,
    roster: options.Roster = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Solve a bundled example."""
    from milebound.cli.outputs import Outputs
    from milebound.cli.progress import watching

    instance = milebound.example(name)
    outputs = Outputs(out, report, roster, as_json)
    outputs.verify(instance)
    with watching(quiet) as progress:
        result = milebound.solve(instance, progress=progress, time_limit=time_limit)
    outputs.deliver(instance, result)
