"""The public instances of the speed benchmark, with their published values."""

import csv
from pathlib import Path
from typing import NamedTuple

_BEST_KNOWN_ONLY = ("R1_10", "R2_10", "RC1_10", "RC2_10")


class Case(NamedTuple):
    file: Path
    reference: float
    optimal: bool  # otherwise the reference is the best known value
    customers: int | None = None

    @property
    def name(self) -> str:
        return self.file.stem


def solomon(data: Path, customers: int) -> list[Case]:
    return [
        Case(data / "solomon" / f"{row['instance']}.txt", float(row["optimum"]), True, customers)
        for row in _table(data / "solomon" / "optima.csv")
        if int(row["customers"]) == customers
    ]


def cvrplib(data: Path, series: str) -> list[Case]:
    return [Case(file, _stated_cost(file), True) for file in sorted((data / "cvrplib").glob(f"{series}-*.vrp"))]


def homberger(data: Path, customers: int) -> list[Case]:
    files = sorted((data / "homberger").glob(f"*_{customers // 100}_*.txt"))
    return [Case(file, _stated_cost(file), not file.name.startswith(_BEST_KNOWN_ONLY)) for file in files]


def cordeau(data: Path) -> list[Case]:
    """Where the table's two sources disagree, the lower value counts."""
    return [
        Case(file, min(float(row[source]) for source in ("vroom_best_known", "second_source") if row[source]), False)
        for row in _table(data / "cordeau" / "best_known.csv")
        if (file := data / "cordeau" / row["instance"]).is_file()
    ]


def _table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.is_file() else []


def _stated_cost(instance: Path) -> float:
    lines = instance.with_suffix(".sol").read_text().splitlines()
    return next(float(line.split()[-1]) for line in lines if line.startswith("Cost"))
