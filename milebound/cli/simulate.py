"""`milebound simulate`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import milebound
from milebound.cli import options
from milebound.cli.lifetime import INTERRUPTED
from milebound.cli.settings import printing_notes
from milebound.data.errors import InputError

if TYPE_CHECKING:
    from milebound.data.help_me_buy.stream import OrderStream
    from milebound.studies.help_me_buy.simulation import Batch, Simulation


def simulate(
    file: Annotated[
        Path | None, typer.Argument(metavar="[STREAM.json]", help="An order stream. By default a day is generated.")
    ] = None,
    past: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Past orders, with a time and a place, for the stream's own.")
    ] = None,
    orders: Annotated[int | None, typer.Option(metavar="N", help="Orders to generate. By default 2700.")] = None,
    batch: Annotated[float, typer.Option(metavar="MIN", help="Minutes between decisions.")] = 12,
    scenarios: Annotated[int, typer.Option(metavar="N", help="Scenarios for each batch; 0 ignores the future.")] = 10,
    method: Annotated[str | None, typer.Option(metavar="M", help="A help-me-buy method. By default the best.")] = None,
    solver: options.Solver = "highs",
    gap: Annotated[float, typer.Option(metavar="G", help="Stop each batch at this gap, a fraction.")] = 0.001,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each batch.")] = 10,
    seed: options.Seed = 0,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="Write every batch and its plan as .json.")] = None,
    save_stream: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the stream as .json.")] = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Decide a stream of help-me-buy orders batch by batch, and add up the profit.

    Ctrl-C stops early and keeps the batches done.
    """
    from milebound.cli.streams import announce_written, show_json, stdout_diverted
    from milebound.io.writing import to_json, write_text

    _verify_paths([file, past], out, save_stream)
    with printing_notes():
        stream = _stream(file, past, orders, seed)
    if save_stream is not None:
        milebound.write_stream(stream, save_stream)
        announce_written(save_stream)
    if scenarios > 0 and not stream.past:
        print("The stream has no past orders, so plans ignore the future; --past adds some.", file=sys.stderr)
    with stdout_diverted():
        simulation = milebound.simulate(
            stream,
            batch=batch,
            scenarios=scenarios,
            method=method,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            solver=solver,
            progress=None if quiet else _say,
        )
    try:
        if out is not None:
            write_text(to_json(simulation) + "\n", out)
            announce_written(out)
    finally:
        if as_json:
            show_json(to_json(simulation))
        else:
            _show(simulation)
    raise typer.Exit(INTERRUPTED if simulation.interrupted else 0)


def _verify_paths(inputs: list[Path | None], out: Path | None, save_stream: Path | None) -> None:
    from milebound.io.writing import ensure_writable, refuse_overwriting

    for path in filter(None, (out, save_stream)):
        ensure_writable(path, suffixes=(".json",))
        refuse_overwriting(path, inputs)
    if out and save_stream and os.path.realpath(out) == os.path.realpath(save_stream):
        raise InputError(f"{out}: is given for both --out and --save-stream")


def _stream(file: Path | None, past: Path | None, orders: int | None, seed: int) -> "OrderStream":
    from milebound.io.help_me_buy.stream_files import with_past

    if file is not None and orders is not None:
        raise InputError(f"--orders: is for a generated stream, and {file} has its own")
    stream = milebound.generate_stream(orders, seed=seed) if file is None else milebound.read_stream(file)
    return stream if past is None else with_past(stream, past)


def _say(batch: "Batch") -> None:
    from milebound.data.fields import clock
    from milebound.report.wording import gap

    print(
        f"{clock(batch.time)}  accepted {batch.accepted:3} of {batch.orders:3}  busy {batch.busy_couriers:3}  "
        f"profit {batch.profit:8.2f}  {batch.status}, gap {gap(batch.objective, batch.bound)}",
        file=sys.stderr,
    )


def _show(simulation: "Simulation") -> None:
    from milebound.report.wording import ABSENT, duration, gap, number

    batches = simulation.batches
    widest = max(batches, key=lambda batch: float("inf") if batch.gap is None else batch.gap, default=None)
    facts = {
        "Profit": f"{simulation.profit:.2f} (revenue {simulation.revenue:.2f}, travel {simulation.travel:.2f})",
        "Orders": f"{simulation.accepted} accepted, {simulation.declined} declined",
        "Mean response": f"{number(simulation.mean_response_time, 1)} min" if simulation.accepted else ABSENT,
        "Batches": f"{len(batches)}, of which {sum(batch.status == 'optimal' for batch in batches)} proven optimal",
        "Widest gap": ABSENT if widest is None else gap(widest.objective, widest.bound),
        "Time": duration(simulation.seconds),
    }
    for label, value in facts.items():
        print(f"{label:<14} {value}")
    if simulation.interrupted:
        print(f"Stopped early: these figures leave out {simulation.undecided} undecided orders.")
