"""A registered problem gets tables and graphs from its instance class, and may refine them with a form."""

import json

import pytest

import milebound as mb
from milebound.data import problems
from milebound.io.tables.form import TableForm


class Chore(mb.Record):
    effort: float


class House(mb.Site):
    chores: tuple[Chore, ...]


class Round(mb.Instance):
    depot: mb.Site
    houses: tuple[House, ...]


class TimedRound(Round):
    pass


DEPOT = {"id": "D", "x": 0, "y": 0}
HOUSE = {"id": "a", "x": 3, "y": 4, "chores": [{"effort": 5}, {"effort": 90}]}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(problems, "_registered", {})
    form = TableForm(usual_names={"effort": ("takes",)}, durations=("effort",))
    mb.register_problem(mb.Problem("round", instance=Round, check=print, methods=[print]))
    mb.register_problem(mb.Problem("timed", instance=TimedRound, check=print, methods=[print], tables=form))


def instance(problem):
    return mb.parse({"problem": problem, "depot": DEPOT, "houses": [HOUSE]})


def test_the_class_is_enough():
    plain = instance("round")
    frames = mb.to_frames(plain)
    assert frames["chores"].to_dict("list") == {"house": ["a", "a"], "effort": [5, 90]}
    assert mb.from_frames(frames) == mb.from_graph(mb.to_graph(plain)) == plain
    driven = mb.to_graph(plain, {"routes": [{"vehicle": "any", "stops": ["a"]}]})
    assert list(driven.edges(data="distance")) == [("D", "a", 5), ("a", "D", 5)]
    with pytest.raises(mb.InputError, match=r"house: round has no such table or setting; did you mean 'houses'"):
        mb.from_frames(frames, house=[])


def test_one_form_serves_files_and_frames(tmp_path):
    (start := tmp_path / "start.json").write_text(json.dumps({"problem": "timed", "depot": DEPOT}))
    (table := tmp_path / "houses.csv").write_text("House No,x,y,Takes\na,3,4,5 min\na,3,4,1:30\n")
    written = HOUSE | {"chores": [{"Takes": "5 min"}, {"Takes": "1:30"}]}
    assert mb.read(start, tables={"houses": table}).houses == instance("timed").houses
    assert mb.from_frames("timed", depot=DEPOT, houses=[written]) == instance("timed")
