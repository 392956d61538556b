"""`milebound solve`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import milebound
from milebound.cli import options


class Solver(StrEnum):
    highs = "highs"
    scip = "scip"


class Pricing(StrEnum):
    labelling = "labelling"
    mip = "mip"


def solve(
    file: options.File,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="One from `milebound methods`. By default the problem's best.")
    ] = None,
    solver: Annotated[Solver, typer.Option(help="The solver for integer programs.")] = Solver.highs,
    time_limit: options.TimeLimit = 60,
    gap: Annotated[float, typer.Option(metavar="G", help="Stop at this gap, a fraction: 0.01 is 1%.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")] = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. By default all.")] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="A plan, result or .sol file to start from.")
    ] = None,
    pricing: Annotated[Pricing, typer.Option(help="How column generation finds routes.")] = Pricing.labelling,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="Stop the search after N iterations.")] = None,
    customers: options.Customers = None,
    rounding: options.Rounding = None,
    out: options.Out = None,
    report: options.Report = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Find a plan, and a bound on the best possible one.

    Ctrl-C stops early and keeps the best plan and bound so far.
    """
    from milebound.cli.outputs import Outputs
    from milebound.cli.progress import watching

    instance = options.read_instance(file, customers, rounding)
    plan = None if start is None else milebound.read_plan(start, instance)
    outputs = Outputs(out, report, as_json)
    outputs.verify(instance, source=file)
    with watching(quiet) as progress:
        result = milebound.solve(
            instance,
            method,
            start=plan,
            progress=progress,
            solver=solver.value,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            workers=workers,
            pricing=pricing.value,
            iterations=iterations,
        )
    outputs.deliver(instance, result)
