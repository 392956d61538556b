"""`mb.decompose` beside GCG and HiGHS on one core. Run `python benchmarks/blocks.py DATA SOLVER`, or `report`.

DATA holds the folders binpacking, generalised-assignment and colouring. GCG needs `--gcg PYTHON`, an interpreter that
has pygcgopt, and is told the same blocks. Building the Pyomo model is not timed. Each run is a process of its own. Rows
are appended to benchmarks/results/, and a later run goes on where an earlier one stopped.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo
from block_models import MODELS
from harness import RESULTS

import milebound as mb
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline

ROWS = RESULTS / "blocks.jsonl"
PATIENCE = 60  # seconds beyond the limit


def by_decompose(model, given):
    outcome = mb.decompose(model, model.part, time_limit=given.seconds, workers=1)
    return {name: getattr(outcome, name) for name in ("status", "objective", "bound", "root_bound", "seconds")}


def by_highs(model, given):
    began = time.perf_counter()
    outcome = solve_model(model, deadline=Deadline(given.seconds))
    figures = {"status": outcome.status, "objective": outcome.objective, "bound": outcome.bound}
    return figures | {"seconds": time.perf_counter() - began}


def by_gcg(model, given):
    with tempfile.TemporaryDirectory() as folder:
        program, blocks = Path(folder, "model.lp"), Path(folder, "blocks.json")
        names = model.solutions.symbol_map[model.write(str(program))[1]]
        rows = names.aliases | names.bySymbol
        owners = {name: row.parent_block() for name, row in rows.items() if row.ctype is pyo.Constraint}
        blocks.write_text(json.dumps({name: owner.name for name, owner in owners.items() if owner is not model}))
        command = [given.gcg, Path(__file__).with_name("gcg_peer.py"), program, blocks, str(given.seconds)]
        try:
            printed = subprocess.run(command, capture_output=True, text=True, timeout=given.seconds + PATIENCE).stdout
            return json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
        except (subprocess.TimeoutExpired, StopIteration):
            return {"status": "crashed or hung", "objective": None, "bound": None, "seconds": given.seconds}


SOLVERS = {"decompose": by_decompose, "gcg": by_gcg, "highs": by_highs}


def cases(data):
    for name in MODELS:
        for row in csv.DictReader((data / name / "values.csv").read_text().splitlines()):
            file = next(path for path in (data / name).glob(f"{row['name']}*") if path.suffix != ".sol")
            yield name, row["name"], file, float(row["value"])


def saved():
    return [json.loads(line) for line in ROWS.read_text().splitlines()] if ROWS.exists() else []


def report(seconds):
    for name in MODELS:
        for solver in SOLVERS:
            rows = [row for row in saved() if (row["set"], row["solver"]) == (name, solver)]
            proven = [row for row in rows if row["status"] == "optimal"]
            false = sum(abs(row["objective"] - row["value"]) > 1e-4 for row in proven)
            false += sum((row["bound"] or 0) > row["value"] + 1e-4 for row in rows)
            spent = sum(min(row["seconds"], seconds) for row in proven) + seconds * (len(rows) - len(proven))
            peak = max((row["peak_mb"] for row in rows), default=0)
            print(f"{name:23} {solver:9} {len(proven)} of {len(rows)} proven, {spent:.0f} s, {peak} MB, {false} false")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("solver", choices=[*SOLVERS, "report"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--gcg", default=sys.executable)
    parser.add_argument("--only", help="one instance, solved in this process")
    given = parser.parse_args()
    done = {(row["name"], row["solver"]) for row in saved()}
    for set_name, name, file, value in cases(given.data) if given.solver != "report" else ():
        if name == given.only:
            figures = SOLVERS[given.solver](MODELS[set_name](file), given)
            peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
            row = {"set": set_name, "name": name, "solver": given.solver, "value": value, "peak_mb": peak // 1024}
            print(json.dumps(row | figures))
        elif not given.only and (name, given.solver) not in done:
            line = subprocess.check_output([sys.executable, *sys.argv, "--only", name], text=True)
            RESULTS.mkdir(exist_ok=True)
            with ROWS.open("a") as file:
                file.write(line)
            print(line, end="", flush=True)
    if not given.only:
        report(given.seconds)


if __name__ == "__main__":
    main()
