"""`milebound solve`."""

import inspect
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import milebound
from milebound.cli import options
from milebound.cli.settings import Settings, named_values, printing_notes, with_settings
from milebound.data.errors import InputError

_ALSO_A_FUNCTIONS = ("models", "verbose")  # `solve` passes these on to a user's function that takes them


class Pricing(StrEnum):
    labelling = "labelling"
    mip = "mip"


@with_settings
def solve(
    settings: Settings,
    file: options.File,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="One from `milebound methods`, or your own as file.py:function. By default the problem's best.",
        ),
    ] = None,
    solver: options.Solver = "highs",
    time_limit: options.TimeLimit = 60,
    gap: Annotated[float, typer.Option(metavar="G", help="Stop at this gap, a fraction: 0.01 is 1%.")] = 0,
    seed: options.Seed = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. By default all.")] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="A plan, result or .sol file to start from.")
    ] = None,
    pricing: Annotated[Pricing, typer.Option(help="How column generation finds routes.")] = Pricing.labelling,
    iterations: options.Iterations = None,
    period_method: Annotated[
        str | None, typer.Option(metavar="M", help="The routing method for a day's periods.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option("--option", metavar="NAME=VALUE", help="A parameter from `milebound methods`. Repeatable."),
    ] = None,
    customers: options.Customers = None,
    rounding: options.Rounding = None,
    out: options.Out = None,
    report: options.Report = None,
    roster: options.Roster = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show each round of column generation.")] = False,
) -> None:
    """Find a plan, and a bound on the best possible one.

    Ctrl-C stops early and keeps the best plan and bound so far.
    """
    from milebound.cli.outputs import Outputs
    from milebound.cli.progress import watching

    if quiet and verbose:
        raise InputError("--quiet and --verbose contradict each other; give one of them")
    parameters = _method_parameters(option, period_method)
    instance = settings.read(file, customers, rounding)
    with printing_notes():
        plan = None if start is None else milebound.read_plan(start, instance)
    outputs = Outputs(out, report, roster, as_json)
    outputs.verify(instance, source=file, tables=settings.table_paths().values())
    with watching(quiet, verbose) as progress:
        result = milebound.solve(
            instance,
            method,
            start=plan,
            progress=progress,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            workers=workers,
            pricing=pricing.value,
            iterations=iterations,
            **parameters,
        )
    outputs.deliver(instance, result)


def _method_parameters(assignments: list[str] | None, period_method: str | None) -> dict[str, Any]:
    parameters = named_values("--option", assignments, {"period_method": period_method})
    for name, common in inspect.signature(milebound.solve).parameters.items():
        if name in parameters and common.kind != common.VAR_KEYWORD and name not in _ALSO_A_FUNCTIONS:
            raise InputError(f"--option: {name} is not one method's parameter; `milebound solve --help` has the flags")
    return parameters
