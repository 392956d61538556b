from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def runs(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("speed_runs")


@pytest.mark.parametrize(
    ("change", "wrong"),
    [
        ({}, False),
        ({"bound": 100.1}, True),
        ({"objective": 99.9}, True),
        ({"objective": 99.9, "optimal": False}, False),
        ({"bound": 100.1, "optimal": False}, True),
        ({"status": "rejected", "objective": None}, True),
    ],
)
def test_contradictions_of_a_published_value_are_caught(runs, change, wrong):
    row = {"status": "feasible", "objective": 101, "bound": 99, "reference": 100, "optimal": True}
    assert runs.is_wrong(row | change) == wrong


def test_a_rerun_repeats_only_what_crashed_or_was_cut_off(runs, monkeypatch, tmp_path):
    seeds = []

    def measured(case, method, time_limit, seed, workers):
        seeds.append(seed)
        return {"status": "crashed" if seed == 1 else "feasible"}

    monkeypatch.setattr(runs, "_measured", measured)
    path, case = tmp_path / "speed.jsonl", runs.Case(Path("R101.txt"), 1637.7, True)
    for _ in range(2):
        journal = runs.Journal(path)
        for seed in range(3):
            journal.run(case, "search", 10, seed)
        path.write_text(path.read_text()[:-5])
    assert seeds == [0, 1, 2, 1, 2]
