"""The day's validation, checker, diagnosis, estimates, generator and roster."""

import csv
import json
import math
import random
from collections import Counter

import pytest

import milebound as mb
from milebound.data.problems import diagnose
from tests.store_day.brute_force import optimum, plans, tiny_day


def line_day(*orders, **settings):
    """Orders as (id, km east of the store, due). In-house drivers cover 0.66 km a minute."""
    listed = [{"id": name, "x": km, "y": 0, "due": due} for name, km, due in orders]
    return mb.parse({"problem": "store-day", "store": {"x": 0, "y": 0}, "orders": listed, **settings})


def trip(driver, start, *stops, kind="in-house"):
    return {"vehicle": driver, "type": kind, "start": start, "stops": stops}


DAY = line_day(("a", 6.6, "09:00"), ("b", 16.5, "08:31"), ("c", 3.3, "09:30"), ("d", 3.3, "10:00"))
GOOD = [trip("x", "08:30", "a", "b"), trip("y", "09:00", "c"), trip("x", "09:30", "d")]


@pytest.mark.parametrize("seed", range(40))
def test_checker_and_diagnosis_agree_with_enumeration(seed):
    day = tiny_day(seed)
    every = list(plans(day))
    for cost, legal, routes in random.Random(seed).sample(every, min(25, len(every))):
        verdict = mb.check(day, {"routes": routes[::-1]})
        assert (verdict.valid, verdict.objective) == (legal, pytest.approx(cost))
    assert diagnose(day) is None or not any(legal for _, legal, _ in every)


@pytest.mark.parametrize("relaxed", [{"min_score": 0}, {"min_on_time": 0}, {"workforce.staff.fixed_cost": 0}])
def test_the_limits_of_tiny_days_bind(relaxed):
    pairs = [(optimum(day), optimum(day.replace(**relaxed))) for day in map(tiny_day, range(20))]
    assert sum(tight is not None and loose < tight - 1e-6 for tight, loose in pairs) >= 2


def test_details_of_a_plan_worked_by_hand():
    details = mb.check(DAY, {"routes": [*GOOD, trip("idle", None)]}).details
    assert details["costs"] == pytest.approx({"transport": 0.4 * 46.2, "fixed": 160, "per_order": 4})
    assert (details["score"], details["on_time"], details["late"]) == (97, 1, [])
    figures = {"trips": 2, "orders": 3, "late": 0, "first_start": 510, "last_back": 583, "distance": 39.6}
    assert details["drivers"][0] == pytest.approx({"driver": "x", "type": "in-house", **figures, "cost": 98.84})
    assert [visit["arrive"] for visit in details["routes"][0]["visits"]] == pytest.approx([520, 538])
    assert (len(details["drivers"]), len(details["routes"])) == (2, 4)


@pytest.mark.parametrize(
    ("routes", "settings", "words"),
    [
        (GOOD[:2], {}, "order 'd' must be delivered"),
        ([*GOOD, trip("z", "09:30", "d")], {}, "visited 2 times"),
        ([*GOOD, trip("z", "09:30", "ghost")], {}, "'ghost', which is not an order"),
        ([*GOOD[:2], trip("z", "09:30", "d", kind="robot")], {}, "not in the workforce"),
        ([*GOOD[:2], trip("z", "09:30", "d", kind=None)], {}, "has no type"),
        ([*GOOD[:2], trip("z", "09:31", "d")], {}, "starts at 09:31"),
        ([*GOOD[:2], trip("x", "09:30", "d", kind="outsourced")], {}, "more than one type"),
        ([GOOD[0], trip("y", "09:00", "c", "d")], {}, "mixes periods"),
        ([GOOD[0], trip("x", "09:00", "c"), trip("y", "09:30", "d")], {}, "26 min too late"),
        ([trip("z", "08:30", "a"), trip("z", "08:30", "b"), *GOOD[1:]], {}, "two trips in the period"),
        ([trip("x", "08:30", "b", "a"), GOOD[1], trip("y", "09:30", "d")], {"min_on_time": 0}, "13 min after"),
        (GOOD, {"orders_per_trip": 1}, "at most 1"),
        (GOOD, {"min_score": 97.00001}, "mean service score is 97"),
        (GOOD, {"workforce.in-house.speed": 10}, "late: order 'b'"),
    ],
)
def test_each_broken_rule_is_named(routes, settings, words):
    (violation,) = mb.check(DAY.replace(**settings), {"routes": routes}).violations
    assert words in violation


def test_limits_are_inclusive():
    assert mb.check(DAY.replace(min_score=97 + 5e-7, service=5, min_on_time=1), {"routes": GOOD}).valid


def test_an_empty_day_costs_nothing():
    verdict = mb.check(line_day(), {"routes": []})
    assert (verdict.valid, verdict.objective, diagnose(line_day())) == (True, 0, None)


def test_a_routing_plan_has_no_type_or_start():
    instance = mb.generate("routing", customers=1)
    assert mb.check(instance, {"routes": [{"vehicle": "van", "stops": ["1"]}]}).valid
    assert len(mb.check(instance, {"routes": [trip("van", 0, "1")]}).violations) == 2


def test_all_orders_outside_the_hours_are_listed():
    outside = [(f"o{number}", 1, "08:30" if number % 2 else "22:01") for number in range(100)]
    with pytest.raises(mb.InputError) as error:
        line_day(*outside, ("inside", 1, "22:00"))
    assert all(repr(name) in str(error.value) for name, _, _ in outside) and "inside" not in str(error.value)
    assert line_day(("in the last period", 1, "22:30"), commitment=40).period_number(DAY.orders[0]) == 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bin_by": "delivered"}, "missing for orders 'a', 'b', 'c', 'd'"),
        ({"workforce": []}, "at least one type"),
        ({"close": "08:00"}, "must be after open"),
        ({"orders": DAY.orders[:1] * 2}, "already the id"),
        ({"store": {"lon": 1, "lat": 1}}, "one kind throughout"),
        ({"comitment": 15}, "did you mean 'commitment'"),
        ({"workforce.inhouse.score": 1}, "did you mean 'in-house'"),
        ({"workforce.in-house.scor": 1}, "did you mean 'score'"),
        ({"speed.x": 1}, "no record here"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(mb.InputError, match=words):
        DAY.replace(**settings)


def test_causes_of_infeasibility():
    far = [(f"far{number}", 20, "09:00") for number in range(50)]
    cause = diagnose(line_day(*far, ("near", 19.8, "09:00")))
    assert all(repr(name) in cause for name, _, _ in far) and "near" not in cause
    assert "'outsourced', scores 93" in diagnose(DAY.with_types(["outsourced", "crowdsourced"]))
    assert "at most 0.75" in diagnose(
        DAY.with_types(["crowdsourced"]).replace(min_score=0, min_on_time=0.8, **{"workforce.crowdsourced.speed": 8})
    )


def test_a_detour_may_reach_what_the_direct_road_does_not():
    roads = {"ids": ["s", "a", "b"], "distance": [[0, 1, 99], [1, 0, 1], [1, 1, 0]]}
    day = line_day(("a", 0, "09:00"), ("b", 0, "09:00"), store={"id": "s"}, matrix=roads)
    assert diagnose(day) is None and optimum(day) is not None
    assert "Order 'b' cannot be reached" in diagnose(day.replace(service=28))


@pytest.mark.parametrize(("start", "written"), [(690, "11:30"), (690.5, "11:30:30"), (690.001, 690.001), (-5, -5)])
def test_a_start_is_written_exactly(tmp_path, start, written):
    plan = mb.Plan(routes=[trip("x", start, "a")])
    mb.write(plan, path := tmp_path / "plan.json")
    assert json.loads(path.read_text())["routes"][0]["start"] == written and mb.read_plan(path, DAY) == plan


def rated(*history):
    records = [dict(zip(("driver_type", "rating", "speed"), entry, strict=False)) for entry in history]
    return DAY.replace(orders=[dict(order) | record for order, record in zip(DAY.orders, records, strict=False)])


def test_estimates_are_means_by_type():
    day = mb.estimate_workforce(rated(("1", 100, 12), ("in-house", 90), ("2", 80, 7), ("3", 70, 6)))
    assert [(kind.score, kind.speed) for kind in day.workforce] == [(95, 12), (80, 7), (70, 6)]
    (only,) = mb.estimate_workforce(rated(("1", 99), ("2", 80)), ["in-house"]).workforce
    assert (only.score, only.speed) == (99, 11)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (("1",), "needs the column"),
        (("1", 99), "'outsourced' has a rating"),
        (("4", 9), "no type '4'"),
        ((None, 9), "missing"),
    ],
)
def test_estimates_need_data(history, words):
    with pytest.raises(mb.InputError, match=words):
        mb.estimate_workforce(rated(history))


def test_a_generated_day():
    day = mb.generate("store-day")
    assert (
        len(day.orders) == 2380
        and day == mb.generate("store-day")
        and day.orders != mb.generate("store-day", seed=1).orders
    )
    hourly = Counter(math.floor(order.delivered / 60) for order in day.orders)
    assert {hour for hour, _ in hourly.most_common(2)} == {12, 18} and hourly[12] > 2 * hourly[15]
    assert all(order.placed < order.delivered <= order.due for order in day.orders)
    assert [kind.score for kind in mb.estimate_workforce(day).workforce] == pytest.approx([97, 93, 90], abs=1)
    assert diagnose(mb.generate("store-day", radius=9).replace(commitment=15, bin_by="delivered")) is None


def test_the_roster_goes_by_driver_and_runs_no_formula(tmp_path):
    routes = [route | {"vehicle": "=" + route["vehicle"]} for route in GOOD[::-1]]
    mb.write_roster(DAY, {"routes": routes}, path := tmp_path / "roster.csv")
    assert list(csv.reader(path.read_text().splitlines()))[1:] == [
        ["'=x", "in-house", "1", "08:30", "09:26", "2", "0", "33.0", "a", "b"],
        ["'=x", "in-house", "2", "09:30", "09:43", "1", "0", "6.6", "d", ""],
        ["'=y", "in-house", "1", "09:00", "09:13", "1", "0", "6.6", "c", ""],
    ]
    with pytest.raises(mb.InputError, match="needs a valid plan"):
        mb.write_roster(DAY, {"routes": routes[1:]}, path)
