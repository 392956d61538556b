"""Measure the mixed-fleet default against its targets: python benchmarks/mixed_fleet.py FOLDER [--parts ...]

FOLDER holds the reference instances external-24-5.json, internal-60.json and city-200-40.json.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import harness
from harness import Finding


def within(name: str, time_limit: float, wanted_gap: float, arguments: argparse.Namespace) -> Iterator[Finding]:
    row = harness.collect(name, [harness.solve(arguments.folder / f"{name}.json", time_limit).row()])[0]
    yield harness.gap_finding(name, row, time_limit, wanted_gap)
    yield Finding(f"{name}: peak memory", "under 4 GB", f"{row['peak_mb']} MB", row["peak_mb"] < 4000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    targets = {"external-24-5": (20, 0), "internal-60": (60, 0), "city-200-40": (300, 0.03)}
    harness.main(parser, {name: partial(within, name, *target) for name, target in targets.items()})
