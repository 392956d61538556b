import os
from pathlib import Path

import pytest

import milebound as mb
from tests.optima import INSTANCES

MIP = ("--method", "two-index")


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_json_is_all_that_is_printed_and_is_a_plan(cli, triangle, solver):
    solved = cli("solve", triangle, *MIP, "--solver", solver, "--json")
    assert (solved.status, solved.json["status"], solved.json["objective"]) == (0, "optimal", 12)
    assert {"problem", "method", "seconds", "bound", "gap", "routes"} <= solved.json.keys()
    assert "moved by" in solved.err and "\x1b" not in solved.err
    Path("result.json").write_text(solved.out)
    assert cli("check", triangle, "result.json", "--json").json["objective"] == 12


def test_a_solvers_own_printing_stays_out_of_json(cli, triangle, monkeypatch):
    solve = mb.solve

    def noisy(*arguments, **options):
        os.write(1, b"native noise\n")
        print("python noise")
        return solve(*arguments, **options)

    monkeypatch.setattr("milebound.solve", noisy)
    solved = cli("solve", triangle, *MIP, "--json")
    assert solved.json["objective"] == 12
    assert "native noise" in solved.err and "python noise" in solved.err


def test_the_summary_shows_rounding_and_quiet_shows_no_progress(cli, triangle):
    solved = cli("solve", triangle, *MIP, "--rounding", "trunc1", "--quiet")
    assert "OPTIMAL" in solved.out and "trunc1" in solved.out
    assert solved.err == ""


def test_options_reach_the_method(cli, triangle, plan_file):
    options = {"time_limit": 7, "gap": 0.5, "seed": 3, "workers": 1, "pricing": "mip", "iterations": 9}
    flags = [part for name, value in options.items() for part in ("--" + name.replace("_", "-"), value)]
    result = cli("solve", triangle, *MIP, *flags, "--start", plan_file(["a"], ["b"]), "--json").json
    assert options.items() <= result["settings"].items()
    assert next(event for event in result["history"] if event["moved"] == "plan")["objective"] == 16


def test_no_plan_is_status_1_and_still_has_a_report(cli):
    solved = cli("solve", INSTANCES / "routing/edge-loads-do-not-pack.json", *MIP, "--report", "page.html")
    assert solved.status == 1 and "INFEASIBLE" in solved.out
    assert "Proven infeasible" in Path("page.html").read_text(encoding="utf-8")


def test_the_demo_is_proven_and_saved(cli):
    assert cli("demo", "--out", "demo.json", "--report", "demo.html").status == 0
    result = mb.read_result("demo.json")
    assert result.status == "optimal" and mb.check(mb.example(), result.plan).valid
    assert "Route map" in Path("demo.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (("--method", "magic"), "magic"),
        (("--solver", "cplex"), "cplex"),
        (("--time-limit", "0"), "time-limit"),
        (("--time-limit", "nan"), "time-limit"),
        (("--gap", "-1"), "gap"),
        (("--seed", "-1"), "seed"),
        (("--workers", "0"), "workers"),
        (("--customers", "1"), "customers"),
        (("--start", "absent.json"), "absent.json"),
    ],
)
def test_a_bad_option_is_status_2(cli, triangle, flags, named):
    refused = cli("solve", triangle, "--json", *flags)
    assert (refused.status, refused.out) == (2, "")
    assert named in refused.err


def test_a_bad_file_names_itself_and_the_field(cli, triangle):
    triangle.write_text(triangle.read_text().replace('"x": 3, "y": 4', '"x": 3, "y": 4, "demand": -1'))
    refused = cli("solve", triangle)
    assert refused.status == 2
    assert "triangle.json" in refused.err and "customers[1].demand" in refused.err


@pytest.mark.parametrize(
    "flags",
    [
        ("--out", "absent/plan.json"),
        ("--out", "plan.docx"),
        ("--out", "triangle.json"),
        ("--report", "absent/page.html"),
        ("--report", "page.docx"),
    ],
)
def test_a_bad_path_is_refused_before_solving(cli, triangle, monkeypatch, flags):
    monkeypatch.setattr("milebound.solve", lambda *_, **__: pytest.fail("solved first"))
    refused = cli("solve", triangle, *flags)
    assert refused.status == 2 and flags[1] in refused.err
    assert [path.name for path in Path().iterdir()] == ["triangle.json"]


def test_verbose_adds_a_line_a_round_to_standard_error(cli, triangle):
    arguments = ("solve", triangle, "--method", "column-generation", "--json")
    outcome = cli(*arguments, "--verbose")
    rounds = [line for line in outcome.err.splitlines() if line.startswith("round ")]
    assert len(rounds) == outcome.json["loop"]["round_count"] > 0
    assert "master 12 " in rounds[-1]
    assert "round " not in cli(*arguments).err
    assert "contradict" in cli(*arguments, "--verbose", "--quiet").err
