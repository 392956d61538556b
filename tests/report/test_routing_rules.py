"""The further rules of routing in reports, on a day whose figures can be worked out by hand."""

import io
import re

import pytest
from rich.console import Console

import milebound as mb
from milebound.report.presenters import facts_of, tables_of
from milebound.report.terminal import verdict_view

UNIT = "<i>m3"
STOPS = ["a", {"break": True}, "west", {"pickup": "s"}, "s", "home"]
PLAN = {"routes": [{"vehicle": "van", "stops": STOPS}]}


def at(x, **fields):
    return {"x": x, "y": 0, **fields}


@pytest.fixture(scope="module")
def day():
    van = {"id": "van", "depot": "west", "end": "east", "capacity": {"kg": 10, UNIT: 2}, "cost_per_time": 1}
    van |= {"reloads": 1, "reload_time": 5, "break": {"open": 100, "close": 110, "duration": 30}}
    return mb.parse(
        {
            "problem": "routing",
            "depots": [at(0, id="west"), at(50, id="east")],
            "vehicles": [van],
            "customers": [
                at(10, id="a", demand={"kg": 9}, windows=[[0, 20], [90, 100]]),
                at(40, id="home", demand={"kg": 4, UNIT: 1}, group="g"),
                at(45, id="locker", group="g"),
            ],
            "shipments": [
                {"id": "s", "pickup": at(20), "dropoff": at(30), "demand": {UNIT: 0.5}},
                {"id": "t", "pickup": at(70), "dropoff": at(80), "penalty": 3},
            ],
        }
    )


@pytest.fixture(scope="module")
def result(day):
    verdict = mb.check(day, PLAN)
    fields = {"problem": "routing", "method": "given", "status": "feasible", "seconds": 0}
    return mb.Result(**fields, objective=verdict.objective, bound=None, gap=None, details=verdict.details, **PLAN)


def test_the_tables_have_departures_trips_the_break_and_loads(day, result):
    tables = {table.title: [list(row) for row in table.rows] for table in tables_of(day, result.details)}
    way = "a > break > reload at west > pick up s > drop off s > home > end at east"
    assert tables["Routes"] == [["1", "van", f"9/10 kg, 1.5/2 {UNIT}", "70", "90", "100-130", "195", "105", "175", way]]
    assert [row[2:4] for row in tables["Trips"]] == [["90", "1"], ["145", "3"]]
    assert tables["Groups"] == [["g", "home", "locker"]]
    assert [row[0] for row in tables["Skipped shipments"]] == ["t"]
    assert "Skipped customers" not in tables
    assert dict(facts_of(day, result.details))["Served"] == "3 of 4"


def test_the_stop_table(result):
    frame = result.to_frame()
    assert list(frame["kind"]) == ["customer", "break", "reload", "pickup", "dropoff", "customer"]
    assert list(frame["trip"]) == [1, 1, 2, 2, 2, 2]
    assert list(frame["departure"]) == [90, 90, 145, 145, 145, 145]
    assert list(frame[f"load.{UNIT}"]) == [0, 0, 1, 1.5, 1, 0]
    assert list(frame["break_end"].dropna()) == [130]


def test_the_card_and_the_page_keep_a_units_name_as_text(day, result, tmp_path):
    mb.write_report(day, result, tmp_path / "day.html")
    page, card = (tmp_path / "day.html").read_text(encoding="utf-8"), result._repr_html_()
    assert UNIT not in page + card
    assert re.findall(">([^<]+)</td>", card)[4:9] == ["90", "105", "9 kg, 1.5 &lt;i&gt;m3", "2", "100–130"]
    for legend in ("Not chosen in its group", "Skipped pickup", "Drop-off", "Reload", "Break", "Service starts"):
        assert f">{legend}<" in page


def test_the_graph_of_a_plan_reloads_and_ends_elsewhere(day):
    legs = sorted(mb.to_graph(day, PLAN).edges(data="position"), key=lambda leg: leg[2])
    assert [end for _, end, _ in legs] == ["a", "west", "pickup:s", "dropoff:s", "home", "east"]


@pytest.mark.parametrize("stops", [[], ["nobody"], [{"break": True}] * 2, ["west", "s", "east"], STOPS[::-1]])
def test_a_broken_plan_is_shown(day, stops):
    plan = mb.Plan(routes=[{"vehicle": "van", "stops": stops}])
    verdict, screen = mb.check(day, plan), io.StringIO()
    Console(file=screen, width=300).print(verdict_view(day, verdict, bounded=False))
    assert verdict.violations[0] in screen.getvalue()
    assert "broken rule" in verdict._repr_html_()
    assert len(plan.to_frame()) == len(stops)
