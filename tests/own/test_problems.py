"""A problem from outside the package: `examples/travelling_repairman.py`, by a call and by an entry point."""

import json
import math
import os
import runpy
import subprocess
import sys
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import pytest

import milebound as mb
from milebound.data import problems

pytestmark = pytest.mark.usefixtures("warm_workers")

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPT = runpy.run_path(str(EXAMPLES / "travelling_repairman.py"))  # as a main script, no worker can import it
REPAIRMAN = SCRIPT["REPAIRMAN"]


@pytest.fixture(autouse=True)
def clean_registry(monkeypatch):
    monkeypatch.setattr(problems, "_registered", {})
    monkeypatch.setattr(problems, "_loaded", {})


@pytest.fixture
def instance():
    mb.register_problem(REPAIRMAN)
    return mb.generate("repairman", customers=6, seed=4)


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(*entries):
        (folder := tmp_path / "site" / "mine-1.0.dist-info").mkdir(parents=True)
        (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text("\n".join(["[milebound.problems]", *entries]))
        for path in (folder.parent, EXAMPLES):
            monkeypatch.syspath_prepend(path)
            monkeypatch.setenv("PYTHONPATH", str(path), prepend=os.pathsep)

    return install


def optimum(instance):
    def waiting(order):
        way = [instance.depot, *order]
        return sum(math.dist(way[i].point, way[i + 1].point) * (len(order) - i) for i in range(len(order)))

    return min(map(waiting, permutations(instance.customers)))


@pytest.mark.parametrize("customers", [1, 2, 5, 7])
@pytest.mark.parametrize("method", [None, "legs"])
def test_the_formulation_proves_the_enumerated_optimum(instance, customers, method):
    instance = mb.generate("repairman", customers=customers, seed=customers)
    result = mb.solve(instance, method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(instance)) == result.bound


def test_a_poor_plan_is_priced_and_bounded(instance):
    plan = {"routes": [{"vehicle": "0", "stops": list("123456")}]}
    verdict = mb.check(instance, plan, bound=True)
    assert verdict.objective > verdict.bound == pytest.approx(optimum(instance))
    assert mb.check(instance, {"routes": []}).violations == ("needs one route, by '0'",)


def test_a_heuristic_proves_nothing_and_stands_in_for_a_refusing_formulation(instance):
    quick = mb.solve(instance, "nearest")
    assert quick.bound is None
    assert quick.objective > mb.solve(instance).objective == pytest.approx(optimum(instance))
    large = mb.generate("repairman", customers=41)
    result = mb.solve(large)
    assert (result.objective, result.bound) == (mb.solve(large, "nearest").objective, None)
    assert "1 to 40 customers" in result.statistics["note"]
    assert [method.name for method in mb.list_methods(large)] == ["auto", "nearest"]


def test_a_problem_may_have_only_formulations_or_only_heuristics(instance):
    for part, status in (("methods", "optimal"), ("formulations", "feasible")):
        mb.register_problem(replace(REPAIRMAN, **{part: ()}), replace=True)
        assert mb.solve(instance).status == status


def test_files_frames_and_reports(instance, tmp_path):
    mb.write(instance, tmp_path / "i.json")
    assert mb.read(tmp_path / "i.json") == instance
    result = mb.solve(instance)
    mb.write(result, tmp_path / "r.json")
    assert mb.read_result(tmp_path / "r.json") == result
    assert tuple(result.to_frame()["stop"]) == result.routes[0].stops
    assert "Longest wait" in mb.write_report(instance, result, tmp_path / "r.html")[0].read_text()
    assert "Route map" in mb.plot(result).get_suptitle()
    assert "repairman" in instance._repr_html_()


def test_the_instance_class_judges_its_input(instance):
    with pytest.raises(mb.InputError, match="same id"):
        instance.replace(customers=[instance.depot])
    with pytest.raises(mb.InputError, match="matrix"):
        instance.replace(matrix={"ids": ["0"], "distance": [[0]]})


def test_a_field_that_a_subclass_adds_is_still_refused(instance):
    class Urgent(REPAIRMAN.instance):
        deadline: float = 0

    with pytest.raises(mb.InputError, match="Urgent adds 'deadline' to Repairman"):
        mb.solve(Urgent(**dict(instance)))


def test_workers_know_the_problem_and_an_edited_one_is_run_again(instance, tmp_path):
    def run():
        lines = []
        study = mb.Study(name="s", problem="repairman", instance=lambda *_: instance, seeds=1)
        table = mb.run_study(study, workers=1, out=tmp_path, progress=lines.append)
        return table.objective[0], "saved earlier" in lines[-1]

    assert run() == (pytest.approx(optimum(instance)), False)
    assert run() == (pytest.approx(optimum(instance)), True)
    mb.register_problem(replace(REPAIRMAN, formulations=()), replace=True)
    assert run() == (pytest.approx(mb.solve(instance, "nearest").objective), False)


def test_the_command_line_finds_an_entry_point(install, tmp_path):
    install("repairman = travelling_repairman:REPAIRMAN")
    instance = mb.generate("repairman", customers=5)
    mb.write(instance, tmp_path / "i.json")
    command = [sys.executable, "-m", "milebound", "solve", "i.json", "--out", "r.json"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "repairman: 5 customers" in shown
    assert json.loads((tmp_path / "r.json").read_text())["bound"] == pytest.approx(optimum(instance))
    assert "repairman" in {method.problem for method in mb.list_methods()}
    with pytest.raises(mb.InputError, match="the name is taken"):
        mb.register_problem(REPAIRMAN)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("mine = nowhere:PROBLEM", "nowhere:PROBLEM .* No module named 'nowhere'"),
        ("mine = math:pi", "expected an mb.Problem, not float"),
        ("mine = travelling_repairman:REPAIRMAN", "must have the name of its problem, 'repairman'"),
    ],
)
def test_a_broken_entry_point_is_named_and_hides_no_other_problem(install, entry, cause):
    install(entry)
    with pytest.raises(mb.InputError, match=cause):
        mb.parse({"problem": "mine"})
    with pytest.warns(UserWarning, match=cause):
        assert "dispatch" in mb.example_names()


def test_a_taken_name_is_refused(instance, install):
    mb.register_problem(REPAIRMAN)  # the same one again
    with pytest.raises(mb.InputError, match="taken; choose another"):
        mb.register_problem(replace(REPAIRMAN))
    with pytest.raises(mb.InputError, match="taken by a built-in"):
        mb.register_problem(replace(REPAIRMAN, name="routing"), replace=True)
    install("routing = travelling_repairman:REPAIRMAN")
    with pytest.warns(UserWarning, match="taken by a built-in"):
        mb.example_names()


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"check": None}, "needs check"),
        ({"methods": (), "formulations": ()}, "needs methods or formulations"),
        ({"instance": dict}, "must be a subclass of mb.Instance"),
        ({"check": "nowhere:check"}, "check: 'nowhere:check' cannot be loaded"),
        ({"check": lambda instance, plan: 3.0}, "must return an mb.Verdict"),
        ({"check": lambda instance, plan: mb.Verdict(valid=True, objective=None)}, "must have an objective"),
        ({"methods": REPAIRMAN.formulations}, "methods: must be a list of functions"),
        ({"methods": [SCRIPT["nearest"]] * 2}, "two methods are named 'nearest'"),
        ({"quick_method": "legs"}, "quick_method: must be one of"),
    ],
)
def test_a_missing_or_wrong_part_is_named(instance, parts, cause):
    def use():
        mb.register_problem(replace(REPAIRMAN, **parts), replace=True)
        mb.check(instance, {"routes": []}, bound=True)

    with pytest.raises(mb.InputError, match=cause):
        use()
