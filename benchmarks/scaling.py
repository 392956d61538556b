"""Time reading and checking at the usual size and at ten times it: python benchmarks/scaling.py [--parts ...]

Instances are generated, without a matrix. Each step's CPU time is the least of several runs in this process.
The part `largest` instead runs `milebound check` once on an instance at each problem's limit.
"""

import argparse
import csv
import gc
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import harness
from harness import Finding
from scaling_cases import CASES, Fields

import milebound as mb
from milebound.data.problems import diagnose, find_problem

_RUNS = 5
_MOST_GROWTH = 20  # linear work grows 10 times, and quadratic work 100 times
_TOO_SHORT_TO_TELL = 0.02  # seconds


def growth(problem: str, _: argparse.Namespace) -> Iterator[Finding]:
    size = CASES[problem].usual
    usual, tenfold = _timed_steps(problem, size), _timed_steps(problem, 10 * size)
    rows = ({"step": step, "size": size, "seconds": usual[step], "tenfold_seconds": tenfold[step]} for step in usual)
    for row in harness.collect(f"scaling-{problem}", rows):
        before, after = row["seconds"], row["tenfold_seconds"]
        label = f"{problem}, {size:,} to {10 * size:,}: {row['step']}"
        measured = f"{1000 * before:.1f} to {1000 * after:.1f} ms, {after / max(before, 1e-6):.1f} times"
        met = after <= max(_MOST_GROWTH * before, _TOO_SHORT_TO_TELL)
        yield Finding(label, f"at most {_MOST_GROWTH} times", measured, met)


def largest(_: argparse.Namespace) -> Iterator[Finding]:
    for row in harness.collect("scaling-largest", map(_checked_at_the_limit, CASES)):
        measured = f"{row['wall_seconds']:.1f} s, {row['peak_mb']} MB"
        yield Finding(f"{row['problem']}, {row['size']:,}: check", "priced", measured, row["priced"])


def _checked_at_the_limit(problem: str) -> dict[str, Any]:
    size = CASES[problem].largest
    with tempfile.TemporaryDirectory() as folder:
        fields = CASES[problem].fields(size)
        run = harness.run("check", *_saved(problem, fields, Path(folder)), "--json")
    priced = run.exit_status in (0, 1) and bool(run.stdout) and json.loads(run.stdout)["objective"] is not None
    figures = {"wall_seconds": round(run.wall_seconds, 3), "peak_mb": round(run.peak_mb)}
    return {"problem": problem, "size": size, "priced": priced, **figures}


def _timed_steps(problem: str, size: int) -> dict[str, float]:
    case = CASES[problem]
    fields = case.fields(size)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        instance_file, plan_file = _saved(problem, fields, folder)
        base, table = folder / "base.json", folder / "table.csv"
        base.write_text(json.dumps(fields | {case.records: []}))
        _write_table(fields[case.records], table)
        instance = mb.read(instance_file)
        plan = mb.read_plan(plan_file, instance)
        if mb.check(instance, plan).objective is None:
            raise SystemExit(f"The {problem} plan cannot be priced, so checking it would stop early.")
        steps: dict[str, Callable[[], object]] = {
            "read JSON": lambda: mb.read(instance_file),
            "read table": lambda: mb.read(base, tables={case.records: table}),
            "read plan": lambda: mb.read_plan(plan_file, instance),
            "check": lambda: mb.check(instance, plan),
            "diagnose": lambda: diagnose(instance),
        }
        if find_problem(problem).diagnose is None:
            del steps["diagnose"]
        return {step: min(_cpu_seconds(call) for _ in range(_RUNS)) for step, call in steps.items()}


def _saved(problem: str, fields: Fields, folder: Path) -> tuple[Path, Path]:
    instance, plan = folder / "instance.json", folder / "plan.json"
    instance.write_text(json.dumps(fields))
    plan.write_text(json.dumps({"routes": CASES[problem].routes(fields)}))
    return instance, plan


def _write_table(records: list[Fields], path: Path) -> None:
    """An order has a row for each of its offers or items."""
    rows = []
    for record in records:
        own = {name: ";".join(value) if name == "depots" else value for name, value in record.items()}
        parts = own.pop("offers", None) or own.pop("items", None) or [{}]
        rows += (own | part for part in parts)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def _cpu_seconds(call: Callable[[], object]) -> float:
    gc.collect()
    started = time.process_time()
    call()
    return round(time.process_time() - started, 6)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    harness.main(parser, {**{problem: partial(growth, problem) for problem in CASES}, "largest": largest})
