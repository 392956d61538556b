"""What the benchmark scripts share: measured runs of the command line, saved rows, and a table of targets.

Each run is a fresh process, so its wall time includes starting Python, and its peak memory is its own. Needs a Unix.
"""

import argparse
import csv
import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from milebound.runtime.cores import usable_cores

RESULTS = Path(__file__).parent / "results"

_RESULT_FIELDS = ("status", "objective", "bound", "gap", "seconds")
_PATIENCE_SECONDS = 300  # beyond the time limit, before a run counts as hung


@dataclass(frozen=True)
class Measurement:
    exit_status: int
    stdout: str
    stderr: str
    wall_seconds: float
    peak_mb: float

    def row(self) -> dict[str, Any]:
        """The figures of a `solve --json` run. One that printed no result has the status `crashed`."""
        try:
            result = json.loads(self.stdout)
        except json.JSONDecodeError:
            print(self.stderr, file=sys.stderr)
            result = {"status": "crashed"}
        figures = {name: result.get(name) for name in _RESULT_FIELDS}
        return figures | {"wall_seconds": round(self.wall_seconds, 3), "peak_mb": round(self.peak_mb)}


class Finding(NamedTuple):
    figure: str
    target: str
    measured: str
    met: bool


Part = Callable[[argparse.Namespace], Iterable[Finding]]


def run(*arguments: object, environment: Mapping[str, str] | None = None, time_limit: float = 0) -> Measurement:
    """Run `milebound` with these arguments."""
    command = [sys.executable, "-m", "milebound", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=stdout, stderr=stderr, env={**os.environ, **(environment or {})})
        watchdog = threading.Timer(time_limit + _PATIENCE_SECONDS, process.kill)
        watchdog.daemon = True
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - started
        watchdog.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Measurement(process.returncode, stdout.read(), stderr.read(), wall_seconds, peak_bytes / 1e6)


def solve(file: Path, time_limit: float, *options: object, environment: Mapping[str, str] | None = None) -> Measurement:
    arguments = ("solve", file, "--json", "--time-limit", time_limit, *options)
    return run(*arguments, environment=environment, time_limit=time_limit)


def collect(name: str, rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Show each row and add it to `results/NAME.csv` as it comes, so that a stopped script keeps what it has."""
    RESULTS.mkdir(exist_ok=True)
    kept: list[dict[str, Any]] = []
    with (RESULTS / f"{name}.csv").open("w", newline="", buffering=1) as table:
        for row in rows:
            writer = csv.DictWriter(table, list(kept[0] if kept else row))
            if not kept:
                writer.writeheader()
            writer.writerow(row)
            kept.append(row)
            cells = (
                f"{key}={value:.8g}" if isinstance(value, float) else f"{key}={value}" for key, value in row.items()
            )
            print(f"{name}:", *cells, file=sys.stderr)
    return kept


def gap_finding(label: str, row: Mapping[str, Any], time_limit: float, wanted_gap: float = 0) -> Finding:
    """Whether a run proved its optimum, or a gap no larger than wanted."""
    target = f"{f'within {wanted_gap:.1%}' if wanted_gap else 'proven'} in {time_limit:g} s"
    if row["gap"] is None:
        return Finding(label, target, row["status"], False)
    proven = row["status"] == "optimal"
    gap = "proven" if proven else f"bound {row['bound']:.6f}, gap {row['gap']:.2%}"
    measured = f"{row['objective']:.6f}, {gap}, {row['seconds']:.1f} s"
    return Finding(label, target, measured, proven or (wanted_gap > 0 and row["gap"] <= wanted_gap))


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    processor = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in ("milebound", "highspy", "numba", "pyomo"))
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {usable_cores()} cores, {memory:.0f} GiB; {system}; {packages}"


def markdown(findings: Sequence[Finding]) -> str:
    rows = [f"| {f.figure} | {f.target} | {f.measured} | {'met' if f.met else '**missed**'} |" for f in findings]
    return "\n".join(["| Figure | Target | Measured | |", "|---|---|---|---|", *rows, "", f"Hardware: {hardware()}."])


def main(parser: argparse.ArgumentParser, parts: Mapping[str, Part]) -> None:
    """Run the chosen parts and print their table. The exit status is 1 if a target is missed."""
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts), help="by default all")
    arguments = parser.parse_args()
    findings = [finding for name in arguments.parts for finding in parts[name](arguments)]
    print(markdown(findings))
    sys.exit(0 if all(finding.met for finding in findings) else 1)
