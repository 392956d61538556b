import json

import openpyxl
import pytest

from milebound import InputError, read

BASE = {
    "problem": "cooperative",
    "depot": {"id": "store", "x": 0, "y": 0},
    **dict.fromkeys(("capacity", "fixed_cost", "cost_per_distance", "denial_cost", "flexibility"), 10),
    **dict.fromkeys(("wait_cost_per_hour", "late_cost_per_hour", "compensation"), 1),
}


def filled(folder, **texts):
    (folder / "base.json").write_text(json.dumps(BASE))
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read(folder / "base.json", tables={name: folder / f"{name}.csv" for name in texts})


def test_all_three_lists(tmp_path):
    instance = filled(
        tmp_path,
        customers="Name,X,Y,Demand,Open time,Close time\n渝北,1,2,3,8:30,10:00\n007,4,5,6,,\n",
        dynamic="id,x,y,demand,planned,appears\na,1,1,1,Yes,0\nb,2,2,2,FALSE,是\nc,3,3,3,,\n",
        shoppers="Shopper,Home X,Home Y,Leaves,Home by\ns,7,8,9:00,11:30\n",
    )
    assert [(c.id, c.open, c.close) for c in instance.customers] == [("渝北", 510, 600), ("007", 0, None)]
    assert [(c.planned, c.appears) for c in instance.dynamic] == [(True, False), (False, True), (None, False)]
    assert [(s.id, s.x, s.y, s.depart, s.due) for s in instance.shoppers] == [("s", 7, 8, 540, 690)]


def test_a_workbook_has_true_and_false_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "demand", "planned", "appears"], ["a", 1, 1, 1, False, True], ["b", 2, 2, 2, 1, 0]):
        book.active.append(row)
    book.save(tmp_path / "dynamic.xlsx")
    (tmp_path / "base.json").write_text(json.dumps(BASE))
    instance = read(tmp_path / "base.json", tables={"dynamic": tmp_path / "dynamic.xlsx"})
    assert [(c.planned, c.appears) for c in instance.dynamic] == [(False, True), (True, False)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y,demand,planned\na,1,1,1,maybe\n", r"dynamic.csv: row 2, planned: 'maybe' is neither true nor false"),
        ("id,x,y,demand,planed\na,1,1,1,yes\n", "did you mean 'planned'"),
        ("id,x,y,demand,open,close\na,1,1,1,10:00,9:00\n", "dynamic.csv: row 2"),
    ],
)
def test_faults_name_the_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        filled(tmp_path, dynamic=text)
