"""Runs of milebound and its peers. Each plan is checked here again, and each run is saved as soon as it ends."""

import functools
import json
import math
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import harness
from speed_cases import Case

import milebound as mb
from milebound.data.network import Tour
from milebound.data.routing.network import to_network, to_plan
from milebound.heuristics.integer_network import to_integers

PEERS = {"pyvrp": "PyVRP", "ortools": "OR-Tools"}
Row = dict[str, Any]

_KEY = ("instance", "customers", "method", "time_limit", "seed", "workers")
_FORMAT_VERSION = 1
_PATIENCE_SECONDS = 300


class Journal:
    """A file with one finished run on each line. A run that it already holds is not repeated, unless it crashed."""

    def __init__(self, path: Path) -> None:
        self.used: dict[tuple[Any, ...], Row] = {}
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        text = path.read_text() if path.exists() else ""
        whole = text[: text.rfind("\n") + 1]
        if whole != text:  # stopped in the middle of a line
            path.write_text(whole)
        rows = map(json.loads, whole.splitlines())
        self._saved = {tuple(row[name] for name in _KEY): row for row in rows if row["status"] != "crashed"}

    def run(self, case: Case, method: str, time_limit: float, seed: int = 0, workers: int = 1) -> Row:
        key = (case.name, case.customers, method, time_limit, seed, workers)
        if key not in self._saved:
            row = dict(zip(_KEY, key, strict=True)) | _measured(case, method, time_limit, seed, workers)
            with self._path.open("a") as file:
                print(json.dumps({"format_version": _FORMAT_VERSION} | row), file=file)
            print(*(f"{name}={value}" for name, value in row.items()), file=sys.stderr)
            self._saved[key] = row
        self.used[key] = self._saved[key] | {"reference": case.reference, "optimal": case.optimal}
        return self.used[key]


def is_installed(method: str) -> bool:
    return method not in PEERS or find_spec(method) is not None


def excess(row: Row) -> float:
    """How far the plan is above the published value; infinite without a plan."""
    return math.inf if row["objective"] is None else float(row["objective"] / row["reference"] - 1)


def is_proven(row: Row) -> bool:
    return row["status"] == "optimal" and not is_wrong(row)


def is_wrong(row: Row) -> bool:
    """A bound above the published value, a plan below a published optimum, a rejected plan or a crash."""
    slack = 1e-6 * row["reference"] + (0 if row["optimal"] else 0.005)  # best known values are given to two decimals
    above = row["bound"] is not None and row["bound"] > row["reference"] + slack
    below = row["optimal"] and row["objective"] is not None and row["objective"] < row["reference"] - slack
    return bool(above or below or row["status"] in ("infeasible", "crashed", "rejected"))


def _measured(case: Case, method: str, time_limit: float, seed: int, workers: int) -> Row:
    instance = mb.read(case.file, customers=case.customers)
    assert isinstance(instance, mb.RoutingInstance)
    if method == "ortools":
        row, plan = _ortools(instance, time_limit)
    else:
        if method not in PEERS:
            _fill_cache()
        options = ["--method", method, "--seed", seed, "--workers", workers, "--quiet"]
        run = harness.solve(case.file, time_limit, *options, *(("--customers", case.customers) * bool(case.customers)))
        row = run.row()
        plan = None if row["objective"] is None else mb.Plan(routes=json.loads(run.stdout)["routes"])
    if plan is None:
        return row
    verdict = mb.check(instance, plan)
    if verdict.objective is not None and verdict.valid:
        claimed = verdict.objective if row["objective"] is None else row["objective"]
        if math.isclose(claimed, verdict.objective):
            return row | {"objective": verdict.objective}
    return row | {"status": "rejected", "objective": None}


def _ortools(instance: mb.RoutingInstance, time_limit: float) -> tuple[Row, mb.Plan | None]:
    """It gets the same whole numbers as PyVRP."""
    network = to_integers(to_network(instance))
    fields = network._asdict() | {"vehicles": [vehicles._asdict() for vehicles in network.vehicles]}
    given = json.dumps(fields, default=lambda array: array.tolist())
    command = [sys.executable, str(Path(__file__).with_name("ortools_peer.py")), str(time_limit)]
    row: Row = {"status": "crashed", "objective": None, "bound": None, "gap": None, "seconds": None}
    try:
        patience = time_limit + _PATIENCE_SECONDS
        answer = json.loads(subprocess.check_output(command, input=given, text=True, timeout=patience))
    except subprocess.SubprocessError as error:
        print(error, file=sys.stderr)
        return row, None
    if answer["tours"] is None:
        return row | {"status": "unknown", "seconds": answer["seconds"]}, None
    plan = to_plan(instance, [Tour(kind, tuple(stops)) for kind, stops in answer["tours"]])
    return row | {"status": "feasible", "seconds": answer["seconds"]}, plan


@functools.cache
def _fill_cache() -> None:
    """Compiling would otherwise count towards the first run's memory."""
    harness.run("demo", "--time-limit", 1)
