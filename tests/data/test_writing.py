import csv
import json
from pathlib import Path

import numpy as np
import pytest
import vrplib

from milebound.data.errors import InputError
from milebound.data.plan import Plan
from milebound.data.result import Result
from milebound.io.reading import read, read_plan, read_result
from milebound.io.writing import ensure_writable, to_json, write
from tests.data.samples import CORDEAU, plan, triangle
from tests.routing.brute_force import random_instance

NO_PLAN = Result(problem="routing", method="m", status="unknown", objective=None, bound=None, gap=None, seconds=1)


def test_instances_read_back(tmp_path):
    for seed in range(20):
        instance = random_instance(seed).model_copy(update={"name": "渝北"})
        write(instance, tmp_path / "out.json")
        assert read(tmp_path / "out.json") == instance
    assert "null" not in to_json(triangle())


@pytest.mark.parametrize("result", [NO_PLAN, NO_PLAN.model_copy(update={"objective": 12, "routes": plan("ab").routes})])
def test_results_read_back_and_are_plans(tmp_path, result):
    write(result, tmp_path / "out.JSON")
    assert read_result(tmp_path / "out.JSON") == result
    assert read_plan(tmp_path / "out.JSON", triangle()).routes == result.routes


def test_json_keeps_nulls_and_is_standard():
    stored = json.loads(to_json(NO_PLAN.model_copy(update={"statistics": {"nodes": np.int64(3), "lp": np.inf}})))
    assert [stored[key] for key in ("objective", "bound", "gap", "routes")] == [None, None, None, []]
    assert stored["statistics"] == {"nodes": 3, "lp": None}


def test_csv_has_times_and_keeps_text_as_text(tmp_path):
    write(plan(["=1+1", "渝北"]), tmp_path / "out.csv", triangle(a={"id": "=1+1", "open": 5}, b={"id": "渝北"}))
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as table:
        assert list(csv.reader(table)) == [
            ["route", "vehicle", "position", "stop", "arrive", "start"],
            ["1", "van", "1", "'=1+1", "3.0", "5.0"],
            ["1", "van", "2", "渝北", "9.0", "9.0"],
        ]


@pytest.mark.parametrize(("count", "idle"), [(3, 3), (None, 2), (0, 0), (10**9, 0)])
def test_sol_route_numbers_tell_the_vehicle(saved, tmp_path, count, idle):
    instance = read(saved(CORDEAU))
    first, second = instance.vehicles
    instance = instance.model_copy(update={"vehicles": (first.model_copy(update={"count": count}), second)})
    routes = plan("2", "1", vehicle=second.id)
    write(routes, tmp_path / "out.sol", instance)
    assert read_plan(tmp_path / "out.sol", instance) == routes
    assert vrplib.read_solution(tmp_path / "out.sol")["routes"] == [[]] * idle + [[2], [1]]


def test_sol_of_a_result_without_a_plan_states_no_cost(saved, tmp_path):
    instance = read(saved(CORDEAU))
    write(NO_PLAN, tmp_path / "out.sol", instance)
    assert "Cost" not in (tmp_path / "out.sol").read_text()
    assert read_plan(tmp_path / "out.sol", instance) == Plan()


@pytest.mark.parametrize(
    ("name", "words"),
    [("out.txt", "suffix"), ("absent/out.json", "no folder"), ("folder.json", "not a file"), ("out.sol", "'a' is not")],
)
def test_unusable_paths_are_found_before_solving(tmp_path, name, words):
    (tmp_path / "folder.json").mkdir()
    with pytest.raises(InputError, match=words):
        ensure_writable(tmp_path / name, triangle())
    with pytest.raises(InputError, match=words):
        write(plan("ab"), tmp_path / name, triangle())


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.json").write_text("old")
    ensure_writable(path)
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write(NO_PLAN, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
