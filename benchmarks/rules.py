"""The further rules of routing on public sets, on one core. Run `python benchmarks/rules.py DATA plans` or `proofs`.

`plans` runs the search beside PyVRP. `proofs` runs the default method on Li and Lim's files, and on the other files of
up to 100 customers. No known value is passed to a solver. Rows are appended to benchmarks/results/, and a later run
goes on where an earlier one stopped.
"""

import argparse
import csv
import json
import resource
import statistics
import warnings
from collections import defaultdict
from pathlib import Path

from harness import RESULTS

import milebound as mb

ROUNDINGS = {
    "lilim100": "exact",
    "cmt": "exact",
    "cordeau-duration": "exact",
    "cordeau-tw": "exact",
    "site-dependent": "exact",
    "backhauls": "round",
    "multi-trip": "trunc1",
}
LIMITED_CMT = {f"CMT{number}" for number in (6, 7, 8, 9, 10, 13, 14)}
VEHICLE_COST = 10_000  # in Li and Lim's files
PRINTED_TO = 0.011  # listed values have two decimals, which some sources cut off


def cases(data, sets):
    for name in sets:
        for row in csv.DictReader((data / name / "values.csv").read_text().splitlines()):
            if name != "cmt" or row["name"] in LIMITED_CMT:
                file = next(path for path in (data / name).glob(f"{row['name']}.*") if path.suffix != ".sol")
                yield name, file, float(row["value"]) + VEHICLE_COST * int(row["vehicles"] if name == "lilim100" else 0)


def run(instance, method, limit, stop_at=None):
    """A run that has reached `stop_at` could not end worse, so it is interrupted to save time."""

    def watch(update):
        if isinstance(update, mb.Event) and update.objective is not None and update.objective <= stop_at:
            raise KeyboardInterrupt

    result = mb.solve(instance, method, time_limit=limit, workers=1, progress=watch if stop_at else None)
    figures = {name: getattr(result, name) for name in ("status", "objective", "bound", "gap", "seconds")}
    return figures | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024}


def measure(arguments, saved):
    done = {(row["set"], row["name"], row["method"]) for row in read_rows(saved)}
    for name, file, value in cases(arguments.data, arguments.sets):
        if arguments.only and file.stem not in arguments.only:
            continue
        instance, pairs = mb.read(file, rounding=ROUNDINGS[name]), name == "lilim100"
        if arguments.part == "plans":
            methods = ["search"] if arguments.without_pyvrp else ["search", "pyvrp"]
        else:
            methods = ["auto"] if pairs or len(instance.customers) <= 100 else []
        for method in (method for method in methods if (name, file.stem, method) not in done):
            stop_at = value + PRINTED_TO if pairs and arguments.part == "plans" else None
            row = {"set": name, "name": file.stem, "method": method, "value": value}
            row |= run(instance, method, arguments.time_limit, stop_at)
            with saved.open("a") as rows:
                print(json.dumps(row), file=rows)
            shown = f"{excess(row):8.3%} above, gap {row['gap'] or 0:6.2%}, {row['seconds']:4.1f} s"
            print(f"{name:16} {file.stem:14} {method:6} {row['status']:8} {shown}")


def read_rows(saved):
    return [json.loads(line) for line in saved.read_text().splitlines()] if saved.exists() else []


def excess(row):
    return float("inf") if row["objective"] is None else row["objective"] / row["value"] - 1


def summarise(rows):
    groups = defaultdict(list)
    for row in rows:
        groups[row["set"], row["method"]].append(row)
    for (name, method), runs in groups.items():
        planned = [row for row in runs if row["objective"] is not None]
        reached = sum(row["objective"] <= row["value"] + PRINTED_TO for row in planned)
        line = f"{name} by {method}: {len(planned)} plans in {len(runs)} runs, {reached} at the listed value or better"
        line += f", mean {statistics.mean(map(excess, planned)):.3%} above" if planned else ""
        if method == "auto":
            gaps = [row["gap"] for row in runs if row["gap"] is not None]
            line += f"; {sum(row['status'] == 'optimal' for row in runs)} proven, {sum(gap <= 0.03 for gap in gaps)}"
            line += f" within 3%, widest gap {max(gaps, default=0):.1%}"
        print(line)
    for row in rows:
        if row["objective"] is not None and row["objective"] < row["value"] - PRINTED_TO:
            print(f"{row['set']} {row['name']}: a checked plan of {row['objective']:.2f} beats {row['value']}")
        if row["bound"] is not None and row["bound"] > row["value"] + PRINTED_TO:
            print(f"{row['set']} {row['name']}: the bound {row['bound']:.2f} contradicts {row['value']}")
    print(f"The most memory in use was {max(row['peak_mb'] for row in rows)} MB.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds lilim100/ and the other sets")
    parser.add_argument("part", choices=("plans", "proofs"))
    parser.add_argument("--sets", nargs="+", choices=ROUNDINGS, default=list(ROUNDINGS))
    parser.add_argument("--only", nargs="+", metavar="NAME", help="instances, such as lc101")
    parser.add_argument("--without-pyvrp", action="store_true")
    parser.add_argument("--time-limit", type=float, help="by default 30 s for plans and 60 s for proofs")
    arguments = parser.parse_args()
    arguments.time_limit = arguments.time_limit or {"plans": 30, "proofs": 60}[arguments.part]
    warnings.simplefilter("ignore")  # the readers' notes
    RESULTS.mkdir(exist_ok=True)
    saved = RESULTS / f"rules-{arguments.part}-{arguments.time_limit:g}s.jsonl"
    measure(arguments, saved)
    summarise(read_rows(saved))


if __name__ == "__main__":
    main()
