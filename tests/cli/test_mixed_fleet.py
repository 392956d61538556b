"""Lists from tables, on the example in the manual."""

import json
from pathlib import Path

import openpyxl
import pytest

import milebound as mb
from tests.cli.test_manual import blocks

PAGE = "docs/mixed-fleet.md"
TABLES = {"customers": "customers.csv", "tasks": "tasks.csv"}
FLAGS = ["--table", "customers=customers.csv", "--table", "tasks=tasks.csv"]
HEADER = "id,x,y,demand,due,depots\n"


@pytest.fixture(autouse=True)
def example(cli):
    Path("base.json").write_text(blocks(PAGE, "json")[1])
    for path, text in zip(TABLES.values(), blocks(PAGE, "csv"), strict=True):
        Path(path).write_text(text)


def test_tables_give_the_records_as_written():
    instance = mb.read("base.json", tables=TABLES)
    assert [(c.id, c.point, c.due, c.depots) for c in instance.customers] == [
        ("C1", (1, -2), 1.5, ("south",)),
        ("C2", (-1, 1), 4, ("north", "south")),
        ("C4", (-2, 4), 2.5, None),
    ]
    task = instance.tasks[0]
    assert (task.pickup.point, task.dropoff.point, task.revenue) == ((1, 4), (-3, 4), 2)


def test_a_workbook_with_other_headers():
    book = openpyxl.Workbook()
    book.active.append(["Task No", "From Lng", "From Lat", "Drop-off lon lat", "Weight", "Deadline", "Fee"])
    book.active.append([7, 121.5, 31.2, "[121.6, 31.3]", 1, 0.5, 3])
    book.active.append(["渝北", 121.5, 31.2, "[121.6, 31.3]", 1, "1:30", 3])
    book.save("t.xlsx")
    Path("bare.json").write_text(json.dumps({"problem": "mixed-fleet", "late_cost": 1, "depots": []}))
    tasks = mb.read("bare.json", tables={"tasks": "t.xlsx"}).tasks
    assert [(t.id, t.due) for t in tasks] == [("7", 0.5), ("渝北", 90)]
    assert (tasks[0].pickup.lat, tasks[0].dropoff.lon) == (31.2, 121.6)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (HEADER + "a,0,0,1,1,\n\nb,0,0,1,1,east", "row 4, depots: there is no depot 'east'"),
        (HEADER + "a,0,0,-1,1,", "row 2, demand: must be at least 0"),
        (HEADER + "a,0,0,1,soon,", "row 2, due: 'soon' is not a number"),
        (HEADER + "a,0,0,1,2024-03-01 08:30,", "row 2, due: '2024-03-01 08:30' has a date"),
        (HEADER + "a,0,0,1,1,\na,0,0,1,1,", "row 3, id: 'a' is already the id of customers.csv: row 2"),
        (HEADER + "a,,,1,1,", "row 2: has no place"),
        ("id,x,y,demand\na,0,0,1", "row 1: the header has no column due"),
        ("id,x,y,demand,due,depost\na,0,0,1,1,north", "row 1: there is no column 'depost'"),
        ("id,lon,lat,demand,due\na,31,121,1,1", "row 2: lon 31 and lat 121 look swapped"),
    ],
)
def test_a_fault_names_the_table_and_the_row(cli, text, fault):
    Path("customers.csv").write_text(text)
    outcome = cli("solve", "base.json", *FLAGS)
    assert outcome.status == 2 and f"base.json: customers.csv: {fault}" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["base.json", "--table", "depots=tasks.csv"], "depots: is given both here and in the table tasks.csv"),
        (["base.json", *FLAGS, "--set", "tasks=[]"], "tasks: is given both as a setting"),
        (["base.json", "--table", "task=tasks.csv"], "did you mean 'tasks'?"),
        (["base.json", "--table", "tasks.csv"], "expected NAME=PATH"),
        (["base.json", "--table", "tasks=gone.csv"], "gone.csv: cannot be read"),
        (["base.json", *FLAGS, *FLAGS], "customers is given twice"),
        (["tasks.csv", *FLAGS], "is not JSON"),
        (["base.json", *FLAGS, "--out", "tasks.csv"], "would be overwritten"),
    ],
)
def test_misuse_is_refused(cli, arguments, fault):
    outcome = cli("solve", *arguments)
    assert outcome.status == 2 and fault in outcome.err


def test_check_says_which_tasks_the_plan_accepts(cli):
    plan = json.loads(blocks(PAGE, "json")[0])
    plan["routes"].append({"vehicle": "van", "stops": ["C1", "C2"]})
    Path("plan.json").write_text(json.dumps(plan))
    outcome = cli("check", "base.json", "plan.json", *FLAGS)
    words = " ".join(outcome.out.split())
    assert outcome.status == 0
    assert "Accept 1 of 2 tasks: T1 Decline 1 of 2 tasks: T2" in words and "- revenue 2" in words
