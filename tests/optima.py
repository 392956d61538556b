"""Small instances whose exact optima were found by an independent enumeration."""

import csv
from pathlib import Path

import pytest

INSTANCES = Path(__file__).parent / "instances"


def known_optima(problem):
    """Parameters (path, optimum) for the problem's rows; the optimum is None where there is no plan."""
    with (INSTANCES / "optima.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(problem + "/")]
    return [
        pytest.param(
            INSTANCES / row["file"],
            None if row["optimum"] == "infeasible" else float(row["optimum"]),
            id=Path(row["file"]).stem,
        )
        for row in rows
    ]


def assert_proves(result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=2e-6)
