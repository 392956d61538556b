import csv
import json
import math

import pytest

import milebound as mb
from milebound.data.problems import check_plan, diagnose
from milebound.io.reading import as_plan
from tests.mixed_fleet.brute_force import best_plan, optimum, random_instance

PICKUP = {"pickup": "t"}
LINE = mb.MixedFleetInstance(
    speed=2,
    late_cost=3,
    depots=[{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
    dedicated=[{"id": "K", "depot": "A", "capacity": 2, "cost_per_distance": 1}],
    occasional=[{"id": "O", "x": 14, "y": 0, "capacity": 3, "cost_per_distance": 0.5}],
    customers=[
        {"id": "a", "x": 2, "y": 0, "demand": 1, "due": 9},
        {"id": "b", "x": 8, "y": 0, "demand": 1, "due": 2, "depots": ["B"]},
    ],
    tasks=[
        {"id": "t", "pickup": {"x": 12, "y": 0}, "dropoff": {"x": 6, "y": 0}, "demand": 2, "due": 3.5, "revenue": 20}
    ],
)


def plan_of(*routes):
    return as_plan({"routes": [{"vehicle": vehicle, "stops": stops} for vehicle, *stops in routes]})


GOOD = plan_of(["K", "a"], ["O", PICKUP, "B", "b", "t"], ["K"])


def test_a_plan_is_priced_by_the_rules():
    verdict = check_plan(LINE, GOOD)
    assert (verdict.valid, verdict.objective) == (True, -7.5)
    assert verdict.details["costs"] == {"travel": 8, "lateness": 4.5, "revenue": 20}
    assert (verdict.details["accepted"], verdict.details["declined"], verdict.details["lateness"]) == (["t"], [], 1.5)
    route = verdict.details["routes"][1]
    assert [route[name] for name in ("fleet", "depot", "distance", "load", "cost")] == ["occasional", "B", 8, 3, -11.5]
    assert [tuple(visit.values()) for visit in route["visits"]] == [
        ("t", "pickup", 1, 0),
        ("B", "depot", 2, 0),
        ("b", "customer", 3, 1),
        ("t", "dropoff", 4, 0.5),
    ]


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ([["K", "a"]], "customer 'b' must be served"),
        ([["K", "a", "b"]], "not stocked at depot 'A'"),
        ([["O", "A", "a", "b"]], "not stocked at depot 'A'"),
        ([["O", "a", "B", "b"]], "before it has been to a depot"),
        ([["O", "A", "a", "B", "b"]], "at most one"),
        ([["K", "B", "a", "b"]], "only an occasional vehicle"),
        ([["K", "a"], ["O", "B", "b", "a"]], "'a' is visited 2 times"),
        ([["O", "A", "a"], ["O", "B", "b"]], "drives 2 routes"),
        ([["O", PICKUP, "t", "B", "a", "b"]], "carries 4 in all"),
        ([["K", "t", PICKUP], ["O", "B", "a", "b"]], "before it picks it up"),
        ([["K", PICKUP], ["O", "B", "a", "b"]], "does not drop it off"),
        ([["K", "t"], ["O", "B", "a", "b"]], "does not pick it up"),
        ([["K", PICKUP, "t", "t"], ["O", "B", "a", "b"]], "dropped off 2 times"),
        ([["X", "a", "b"]], "uses 'X'"),
        ([["O", "B", "a", "b", "z"]], "visits 'z'"),
        ([["O", "B", "a", "b", {"pickup": "a"}]], "picks up 'a', which is not a task"),
        ([["O", "B", "a", "b", {"deliver": "t", "from": "A"}]], "has 'deliver', 'from' in stop 4"),
    ],
)
def test_each_broken_rule_is_named(routes, fault):
    verdict = check_plan(LINE, plan_of(*routes))
    assert not verdict.valid
    assert len(verdict.violations) == 1 and fault in verdict.violations[0]


def test_a_missing_arc_leaves_the_plan_without_a_value():
    matrix = {"ids": ["A", "B", "a"], "distance": [[0, 1, 1], [1, 0, 1], [None, 1, 0]]}
    holed = LINE.replace(matrix=matrix, customers=LINE.customers[:1], tasks=(), occasional=())
    verdict = check_plan(holed, plan_of(["K", "a"]))
    assert verdict.objective is None
    assert verdict.violations == ("route 1 goes from 'a' to 'A', but there is no such arc",)


@pytest.mark.parametrize("seed", range(80))
def test_checker_and_diagnosis_agree_with_enumeration(seed):
    instance = random_instance(seed)
    if (plan := best_plan(instance)) is None:
        instance = instance.replace(customers=())
        plan = best_plan(instance)
    verdict = check_plan(instance, plan)
    assert verdict.valid and diagnose(instance) is None
    assert verdict.objective == pytest.approx(optimum(instance), abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"customers.b.depots": []}, "Customer 'b' cannot be served: the goods are stocked at no depot"),
        ({"occasional": []}, "Customer 'b' cannot be served: no depot that stocks the goods has a dedicated vehicle"),
        ({"customers.b.demand": 4, "dedicated.K.capacity": 9}, "may serve it (demand 4, largest capacity 3)"),
        ({"customers.a.demand": 3, "customers.b.demand": 3}, "demand, 6, exceeds the capacity of the whole fleet, 5"),
    ],
)
def test_the_cause_of_infeasibility_is_named(changes, cause):
    instance = LINE.replace(**changes)
    assert cause in diagnose(instance)
    assert optimum(instance) is None


@pytest.mark.parametrize(
    ("stop", "fault"),
    [
        (3, ": must be a string in quotes, not 3"),
        ("", ": must not be empty"),
        ({}, ": a stop that is an object needs exactly one of 'pickup' and 'deliver'"),
        ({"pickup": 3}, ".pickup: must be a string in quotes, not 3"),
        ({"pikup": "t"}, ".pikup: unknown field; did you mean 'pickup'?"),
        ({"deliver": "t", "form": "A"}, ".form: unknown field; did you mean 'from'?"),
    ],
)
def test_a_bad_stop_gets_one_line(stop, fault):
    with pytest.raises(mb.InputError) as error:
        plan_of(["K", stop])
    assert str(error.value) == "routes[0].stops[0]" + fault


def test_object_stops_are_written_compactly(tmp_path):
    stops = [PICKUP, "t", {"deliver": "t", "from": "A", "arrive": 2.5}]
    mb.write(plan_of(["O", *stops]), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["routes"] == [{"vehicle": "O", "stops": stops}]
    assert mb.read_plan(tmp_path / "plan.json", LINE) == plan_of(["O", *stops])
    mb.write(GOOD, tmp_path / "plan.csv", LINE)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert list(rows[0]) == ["route", "vehicle", "position", "stop", "kind", "arrive", "late"]
    assert [row["kind"] for row in rows if row["stop"] == "t"] == ["pickup", "dropoff"]


@pytest.mark.parametrize("problem", ["routing", "store-day"])
def test_other_problems_refuse_object_stops(problem):
    verdict = check_plan(mb.example(problem), plan_of(["van", {"pickup": "1"}]))
    assert verdict.objective is None
    assert f"route 1 has 'pickup' in stop 1, which no {problem} stop has; give a plain id" in verdict.violations


def test_generated_instances_keep_the_papers_ranges_and_circles():
    city = mb.generate("mixed-fleet", customers=400, occasional=50, depots=4, separation=7)
    assert {c.demand for c in city.customers} == {1, 2} and {v.capacity for v in city.occasional} == {5, 6, 7, 8}
    assert all(0.5 <= c.due <= 6.5 and math.hypot(c.x, c.y) <= 5.001 for c in city.customers)
    assert [depot.point for depot in city.depots] == [(10, 0), (7, 3), (4, 0), (7, -3)]
    assert sum(len(c.depots) for c in city.customers) / 1600 == pytest.approx(0.6, abs=0.03)


def test_a_parameter_leaves_the_other_draws_alone():
    base = mb.generate("mixed-fleet", seed=3)
    assert base.customers != mb.generate("mixed-fleet", seed=4).customers
    more = mb.generate("mixed-fleet", seed=3, customers=30, occasional=6, depot_layout="random")
    assert (more.customers[:24], more.occasional[:4], more.tasks) == (base.customers, base.occasional, base.tasks)
    for change in ({"stocking": 0.9}, {"depots": 7, "stocking": 1}):
        for old, new in zip(base.customers, mb.generate("mixed-fleet", seed=3, **change).customers, strict=True):
            assert (old.point, old.demand, old.due) == (new.point, new.demand, new.due)
            assert set(old.depots) <= set(new.depots)
