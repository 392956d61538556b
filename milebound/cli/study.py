"""`milebound study`."""

import json
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import milebound
from milebound.cli import options
from milebound.cli.compare_lists import split
from milebound.cli.lifetime import INTERRUPTED
from milebound.data.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from milebound.studies.study import Study


class Picture(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def study(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A built-in study or a .toml file. Without one, list the studies."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option(metavar="F", help="Your own file or folder, in place of generated instances.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", min=1, help="Run seeds 0 to N-1.")] = None,
    methods: Annotated[
        str | None, typer.Option(metavar="A,B", help="The methods to compare: names or file.py:function.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=V1,V2", help="A parameter's values. May be repeated.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for each run.")] = None,
    iterations: options.Iterations = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="For the runs, table and plot. By default ./NAME.")
    ] = None,
    plot: Annotated[Picture, typer.Option(help="The plot's format.")] = Picture.png,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Run an experiment: parameters x seeds x methods gives a table and a plot.

    Each run is saved as it ends, so the same command carries on after Ctrl-C.
    """
    from milebound.cli.streams import say, stdout_diverted
    from milebound.io.writing import refuse_overwriting
    from milebound.studies.catalogue import find_study

    if name is None:
        if (
            any(given is not None for given in (file, seeds, methods, time_limit, iterations, workers, scheduler, out))
            or assignments
        ):
            raise InputError("these options need the NAME of a study; `milebound study` lists them")
        _list(as_json)
        return
    chosen = find_study(name)
    folder = out or Path(chosen.name)
    targets = [folder / f"{chosen.name}.{suffix}" for suffix in ("csv", plot.value)]
    for target in targets:
        refuse_overwriting(target, [file])
    try:
        with stdout_diverted():
            table = milebound.run_study(
                chosen,
                file=file,
                seeds=seeds,
                methods=None if methods is None else split([methods]),
                grid=_grid(assignments or []),
                time_limit=time_limit,
                iterations=iterations,
                workers=workers,
                scheduler=scheduler,
                out=folder,
                progress=None if quiet else say,
            )
    except KeyboardInterrupt:
        say(f"Stopped. The finished runs are saved in {folder}; the same command carries on from there.")
        raise typer.Exit(INTERRUPTED) from None
    try:
        _save(chosen, table, *targets)
    finally:
        _show(chosen, table, as_json)
    raise typer.Exit(1 if (table["status"] == "error").any() or table["error"].notna().all() else 0)


def _grid(assignments: list[str]) -> dict[str, list[Any]]:
    grid = {}
    for assignment in assignments:
        name, equals, values = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write it as NAME=V1,V2")
        if name in grid:
            raise InputError(f"--set {name}: is given twice; list its values once, as {name}=V1,V2")
        grid[name] = [_value(text) for text in split([values])]
    return grid


def _value(text: str) -> Any:
    with suppress(ValueError):
        if isinstance(value := json.loads(text, parse_constant=str), int | float):
            return value
    return text


def _save(chosen: "Study", table: "pd.DataFrame", table_path: Path, plot_path: Path) -> None:
    from milebound.cli.streams import say
    from milebound.io.writing import write_text
    from milebound.report.study_tables import plotted, to_csv

    write_text(to_csv(table), table_path)
    say(f"Wrote {table_path}")
    if plotted(chosen.plot, table):
        milebound.plot_study(chosen, table, plot_path)
        say(f"Wrote {plot_path}")
    else:
        plot_path.unlink(missing_ok=True)  # an earlier plot would pass for this table's
        say("No run has figures to plot.")


def _show(chosen: "Study", table: "pd.DataFrame", as_json: bool) -> None:
    from milebound.cli.streams import show, show_json
    from milebound.io.formats import json_text
    from milebound.report.study_tables import summary_tables
    from milebound.report.terminal import table_view
    from milebound.studies.tables import records

    if as_json:
        show_json(json_text.dumps({"format_version": 1, "study": chosen.name, "rows": records(table)}))
        return
    for summary in summary_tables(chosen, table):
        show(table_view(summary))


def _list(as_json: bool) -> None:
    from milebound.cli.streams import show, show_json
    from milebound.io.formats import json_text
    from milebound.report.content import ShownColumn, ShownTable
    from milebound.report.terminal import table_view
    from milebound.studies.entrants import by_name

    studies = milebound.list_studies()
    if as_json:
        fields = ("name", "problem", "summary", "grid", "seeds", "methods", "time_limit")
        listed = [{field: getattr(known, field) for field in fields} for known in studies]
        show_json(json_text.dumps(json.loads(json.dumps(listed, default=list))))
        return
    rows = [(known.name, ", ".join(known.grid), ", ".join(by_name(known.methods)), known.summary) for known in studies]
    show(
        table_view(ShownTable("Studies", [*map(ShownColumn, ("Name", "Parameters", "Methods", "What it shows"))], rows))
    )
