"""`milebound uncertainty`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import milebound
from milebound.cli import options
from milebound.cli.lifetime import INTERRUPTED

if TYPE_CHECKING:
    from milebound.studies.help_me_buy.uncertainty import InformationValues


def uncertainty(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A help-me-buy instance.")],
    scenarios_used: Annotated[
        int | None, typer.Option(metavar="N", help="Plan on the first N scenarios, and value that plan on all.")
    ] = None,
    solver: options.Solver = "highs",
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each solve.")] = 60,
    as_json: options.Json = False,
) -> None:
    """Value planning with scenarios, and knowing the future."""
    from milebound.cli.streams import show_json, stdout_diverted
    from milebound.data.validation.faults import blaming
    from milebound.io.writing import to_json

    instance = milebound.read(file)
    try:
        with stdout_diverted(), blaming(file):
            values = milebound.value_of_information(
                instance, scenarios_used=scenarios_used, time_limit=time_limit, solver=solver
            )
    except KeyboardInterrupt:
        print("Stopped. The values need every solve, so there are none to show.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    if as_json:
        show_json(to_json(values))
    else:
        _show(values)


def _show(values: "InformationValues") -> None:
    from milebound.cli.streams import show
    from milebound.report.content import ShownColumn, ShownTable
    from milebound.report.terminal import table_view
    from milebound.report.wording import counted, precise

    plans = (
        ("F1", counted(values.scenarios_used, "scenario"), values.optimum, values.optimum_first_stage),
        ("F2", "the mean scenario", values.mean_value, values.mean_value_first_stage),
        ("F3", "perfect information", values.perfect_information, values.perfect_information_first_stage),
    )
    columns = [
        ShownColumn(""),
        ShownColumn("Planned with"),
        ShownColumn("Expected profit", True),
        ShownColumn("First stage", True),
    ]
    rows = [(symbol, knowledge, precise(total), precise(first)) for symbol, knowledge, total, first in plans]
    show(table_view(ShownTable(f"Plans, valued on {counted(values.scenarios, 'scenario')}", columns, rows)))
    print()
    for label, value in (
        ("the stochastic solution (F1 - F2)", values.vss),
        ("perfect information (F3 - F1)", values.evpi),
    ):
        share = f", {value / values.optimum:.2%} of F1" if values.optimum > 0 else ""
        print(f"Value of {label}: {precise(value)}{share}")
    print(
        "Every solve is proven optimal."
        if values.proven
        else "Not every solve is proven optimal, so both values may be off either way; raise --time-limit."
    )
