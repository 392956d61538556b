"""Measure speed against the targets and peers: python benchmarks/speed.py DATA [--jobs N] [--parts ...] [--only ...]

DATA holds solomon/, cvrplib/, homberger/ and cordeau/; see docs/benchmarks.md. A rerun resumes from speed.jsonl in the
results folder, so delete that file after changing the solver.
"""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import harness
import speed_profile
from speed_parts import Benchmark, Part, all_parts, soundness
from speed_runs import PEERS, Journal, Row, is_installed, write_csv

from milebound.runtime.cores import usable_cores


def _at_once(rows: Sequence[Row]) -> str:
    """From the rows, as a resumed benchmark may have had another `--jobs`."""
    counts = sorted({row.get("at_once", 1) for row in rows if row["workers"] == 1})
    return f"One-core runs went {' or '.join(map(str, counts))} at a time.\n" if counts else ""


def _chosen(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> list[Part]:
    known = all_parts(arguments.data)
    parts = [known[name] for name in dict.fromkeys(arguments.parts)]
    if not 0 < arguments.time_scale < math.inf:
        parser.error("--time-scale must be a positive number")
    if not 1 <= arguments.jobs <= (cores := usable_cores()):
        parser.error(f"--jobs must be from 1 to {cores}, the number of cores")
    if empty := [part.name for part in parts if not part.cases]:
        parser.error(f"{arguments.data} has no instances with published values for: {'; '.join(empty)}")
    if not arguments.only:
        return parts
    if unknown := set(arguments.only) - {case.name for part in parts for case in part.cases}:
        parser.error(f"the chosen parts have no instance {', '.join(sorted(unknown))}")
    narrowed = (part._replace(cases=[case for case in part.cases if case.name in arguments.only]) for part in parts)
    return [part for part in narrowed if part.cases]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    names = list(all_parts(Path(__file__)))
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="one-core runs at once; by default 1")
    parser.add_argument("--parts", nargs="+", choices=names, default=names, help="by default all")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="keep only these instances of each part")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiply every time limit, for a quick trial")
    parser.add_argument("--results", type=Path, default=harness.RESULTS, help="by default benchmarks/results")
    arguments = parser.parse_args()
    parts = _chosen(parser, arguments)
    peers = [
        f"{name} {version(peer)}" if is_installed(peer) else f"{name} skipped, as milebound[benchmark] is not installed"
        for peer, name in PEERS.items()
    ]
    print(*peers, sep="\n", file=sys.stderr)

    benchmark = Benchmark(Journal(arguments.results / "speed.jsonl"), arguments.time_scale)
    runs = benchmark.schedule(parts)
    benchmark.journal.complete(runs, arguments.jobs)
    rows = benchmark.journal.rows(runs)
    write_csv(arguments.results / "speed.csv", rows)
    findings = [finding for part in parts for finding in part.measure(benchmark)]
    findings.append(soundness("All runs", rows))
    trial = "A trial: not the targets' instances or limits" if arguments.only or arguments.time_scale != 1 else ""
    table = (f"**{trial}.**\n\n" if trial else "") + f"{harness.markdown(findings)}\nPeers: {'; '.join(peers)}.\n"
    table += _at_once(rows)
    (arguments.results / "speed.md").write_text(table)
    picture = arguments.results / "speed.png"
    picture.unlink(missing_ok=True)
    if benchmark.searches or benchmark.proofs:
        speed_profile.draw(picture, benchmark.searches, benchmark.proofs, trial)
    print(table, end="")
    sys.exit(0 if all(finding.met for finding in findings) else 1)


if __name__ == "__main__":
    main()
