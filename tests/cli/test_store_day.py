"""Settings, method parameters, the roster and `generate`."""

import csv
from pathlib import Path

import pytest

import milebound as mb


@pytest.fixture
def day(cli):
    assert cli("generate", "store-day", "--orders", 12, "--out", "day.csv").status == 0
    return "day.csv"


def test_a_day_is_solved_and_checked_under_the_same_settings(cli, day):
    settings = (
        "--types",
        "in-house",
        "--set",
        "workforce.in-house.fixed_cost=70",
        "--cost-per-km",
        0,
        "--open",
        "8:00",
    )
    solved = cli(
        "solve", day, *settings, "--workers", 1, "--time-limit", 3, "--out", "plan.json", "--roster", "r.csv", "--json"
    )
    assert (solved.status, solved.json["objective"]) == (0, 70 + 12)
    assert cli("check", day, "plan.json", *settings, "--json").json["objective"] == 82
    assert cli("check", day, "plan.json", "--min-score", 98).status == 1
    assert sum(int(row["orders"]) for row in csv.DictReader(Path("r.csv").read_text().splitlines())) == 12


def test_a_score_out_of_reach_is_the_cause(cli, day):
    stated = ("--estimate-workforce", "--set", "workforce.in-house.score=50")
    solved = cli("solve", day, "--types", "in-house", *stated, "--roster", "r.csv", "--json")
    assert (solved.status, solved.json["status"]) == (1, "infeasible") and "scores 50" in solved.json["reason"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--close", "09:00"), "outside the opening hours"),
        (("--min-on-time", 95), "min_on_time: must be at most 1"),
        (("--types", "inhouse"), "did you mean 'in-house'"),
        (("--set", "speed"), "NAME=VALUE"),
        (("--set", "bin-by=due", "--bin-by", "due"), "twice"),
        (("--set", "path=1"), "unknown setting"),
        (("--option", "seed=1"), "not one method's parameter"),
        (("--option", "colour=red"), "colour: unknown field"),
        (("--method", "hybrid", "--period-method", "walking"), "walking"),
        (("--roster", "day.csv"), "would be overwritten"),
        (("--roster", "a.csv", "--out", "a.csv"), "both"),
    ],
)
def test_bad_flags_are_status_2(cli, day, flags, words):
    refused = cli("solve", day, *flags)
    assert (refused.status, refused.out) == (2, "") and words in refused.err


def test_set_serves_any_problem_and_a_days_flags_do_not(cli, triangle, plan_file):
    checked = cli("check", triangle, plan_file(["a", "b"]), "--set", "vehicles.van.fixed_cost=5", "--json")
    assert checked.json["objective"] == 17
    for flags in (("--commitment", 15), ("--types", "van"), ("--roster", "r.csv")):
        assert cli("solve", triangle, *flags).status == 2


def test_generate(cli):
    assert mb.parse(cli("generate", "store-day").json) == mb.generate("store-day")
    printed = cli("generate", "routing", "--seed", 3, "--customers", 7, "--set", "speed=2").json
    assert (len(printed["customers"]), printed["speed"]) == (7, 2)
    refused = cli("generate", "store-day", "--orders", 5, "--set", "service=2", "--out", "day.csv")
    assert refused.status == 2 and "service" in refused.err and not Path("day.csv").exists()
    assert "did you mean 'radius'" in cli("generate", "store-day", "--set", "radios=1").err


def test_help_and_methods_show_what_can_be_set(cli, day):
    common, settings = cli("check", "--help").out.split("Settings, which")
    assert "--commitment" in settings and "--commitment" not in common
    assert "period_method=" in cli("methods", day).out
