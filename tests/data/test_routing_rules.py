"""The further rules of routing, before any solver: fields, the checker, diagnoses and random instances."""

import copy
import json
import math
import pickle
import random
import re
from pathlib import Path

import pytest

import milebound as mb
from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.problems import diagnose
from milebound.data.routing.generate_rules import RULE_NAMES
from milebound.testing import routing_instances
from tests.routing.brute_force_rules import BREAK, Enumeration
from tests.routing.random_rules import random_fields
from tests.testing.test_strategies import sample

MANUAL = Path(__file__).parents[2] / "docs" / "routing-rules.md"
EXAMPLE, PLAN = map(json.loads, re.findall(r"```json\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL))
PICKUP = {"pickup": "parcel"}
BEST = ["bakery", "hub", BREAK, "school", PICKUP, "parcel"]


def example(van=(), bakery=(), school=(), parcel=(), **more):
    fields = copy.deepcopy(EXAMPLE)
    records = *fields["vehicles"], *fields["customers"], *fields["shipments"]
    for record, changes in zip(records, (van, bakery, school, parcel), strict=True):
        record.update(changes)
    return mb.parse(fields | more)


def checked(instance, stops):
    return mb.check(instance, {"routes": [{"vehicle": "van", "stops": stops}]})


def test_the_manuals_example():
    verdict = mb.check(example(), PLAN)
    assert verdict.valid and verdict.objective == 87.5 == Enumeration(EXAMPLE).solution()[0]
    assert verdict.details["costs"] == {"fixed": 0, "distance": 50, "time": 37.5, "penalties": 0}
    (route,) = verdict.details["routes"]
    assert [route[key] for key in ("departure", "duration", "end", "load")] == [20, 75, 95, {"kg": 80, "m3": 2}]
    assert route["break"] == {"start": 50, "end": 65}
    assert route["trips"] == [
        {"departure": 20, "stops": 1, "load": {"kg": 80, "m3": 0}},
        {"departure": 50, "stops": 3, "load": {"kg": 60, "m3": 2}},
    ]
    assert [(v["stop"], v["kind"], v["start"], v["load"]["m3"]) for v in route["visits"]] == [
        ("bakery", "customer", 30, 0),
        ("hub", "reload", 40, 1),
        ("break", "break", 50, 1),
        ("school", "customer", 80, 0),
        ("parcel", "pickup", 80, 2),
        ("parcel", "dropoff", 90, 0),
    ]


@pytest.mark.parametrize(
    ("changes", "stops", "words"),
    [
        ({}, BEST[:1] + BEST[2:], "route 1 leaves depot 'hub' with 140 of 'kg', above the capacity of 'van', 100"),
        ({"school": {"collect": {"m3": 1}}}, BEST, "leaves the pickup of shipment 'parcel' (stop 5) with 3 of 'm3'"),
        ({"school": {"demand": {"kg": 101}}}, BEST, "leaves depot 'hub' (stop 2) with 101 of 'kg'"),
        ({}, BEST[:2] + BEST[3:], "route 1 takes no break, but ends at 95, after the break's close, 70"),
        ({}, [*BEST[:2], *BEST[3:], BREAK], "route 1 reaches the break (stop 6) at 90, after its close, 70"),
        ({}, [*BEST[:3], *BEST[2:]], "takes the break 2 times (stops 3, 4)"),
        ({}, ["hub", *BEST], "serves no job before depot 'hub' (stop 1)"),
        ({}, [*BEST, "hub"], "reloads at depot 'hub' (stop 7), beyond the reloads of vehicle type 'van', 1"),
        ({}, [BREAK], "serves no job at all"),
        ({}, [PICKUP, *BEST[:4], "parcel"], "(stop 1) without its drop-off later on the same trip"),
        ({}, [*BEST[:4], "parcel", PICKUP], "(stop 5) without its pickup earlier on the same trip"),
        ({}, [*BEST, PICKUP, "parcel"], "shipment 'parcel' is picked up 2 times"),
        ({}, BEST[:4], "shipment 'parcel' must be served"),
        ({"school": {"release": 61}}, BEST, "'school' (stop 4) at 91, after the close of its last window, 90"),
        ({"van": {"open": 21}}, BEST, "reaches customer 'bakery' (stop 1) at 31"),
        ({"van": {"max_distance": 49}}, BEST, "has the length 50, above the max_distance of 'van', 49"),
        ({"van": {"max_duration": 74}}, BEST, "lasts at least 75, above the max_duration of 'van', 74"),
        ({"parcel": {"skills": ["lift"]}}, BEST, "(stop 5), but vehicle type 'van' lacks the skill 'lift'"),
        ({"bakery": {"group": "g"}, "school": {"group": "g"}}, BEST, "only one of group 'g' may be served"),
        ({"bakery": {"group": "g"}}, BEST[2:], "group 'g' must be served"),
    ],
)
def test_a_broken_rule_is_named_and_the_plan_priced(changes, stops, words):
    verdict = checked(example(**changes), stops)
    assert any(words in violation for violation in verdict.violations), verdict.violations
    assert verdict.objective == pytest.approx(sum(verdict.details["costs"].values()))


@pytest.mark.parametrize(
    ("stop", "words"),
    [
        ({"pickup": "bakery"}, "picks up 'bakery', which is not a shipment"),
        ({"deliver": "parcel"}, "has 'deliver' in stop 1"),
        ("nobody", "not a customer or a shipment"),
        ("yard", "can reload only at its own, 'hub'"),
    ],
)
def test_a_stop_without_meaning_leaves_no_price(stop, words):
    verdict = checked(example(depots=[*EXAMPLE["depots"], {"id": "yard", "x": 1, "y": 1}]), [stop])
    assert words in verdict.violations[0] and verdict.objective is None


@pytest.mark.parametrize("problem", ["routing", "store-day", "mixed-fleet", "help-me-buy", "cooperative", "dispatch"])
def test_a_break_is_rejected_where_there_are_none(problem):
    instance = sample(mb.testing.instances(problem), 1)[0]
    verdict = mb.check(instance, {"routes": [{"vehicle": "van", "stops": [BREAK]}]})
    assert any("takes a break" in violation for violation in verdict.violations), verdict.violations


@pytest.mark.slow
def test_the_checker_and_the_enumeration_agree_on_any_route():
    kept = broken = 0
    for seed in range(100):
        fields, rng = random_fields(seed, stops=4), random.Random(seed)
        instance, enumeration, kind = mb.parse(fields), Enumeration(fields), fields["vehicles"][0]
        costs = {repr([call.stop for call in walk]): enumeration.cost(kind, walk) for walk in enumeration.walks(kind)}
        stops = [*(call.stop for call in enumeration.calls), kind["depot"], BREAK]
        routes = [rng.sample(stops, rng.randint(1, 4)) for _ in range(15)]
        routes += [[call.stop for call in walk] for walk in enumeration.walks(kind) if rng.random() * len(costs) < 15]
        for route in routes:
            verdict = mb.check(instance, {"routes": [{"vehicle": kind["id"], "stops": route}]})
            faults = [fault for fault in verdict.violations if fault.startswith(("route 1", "only one"))]
            cost = costs.get(repr(route), math.inf)
            assert bool(faults) == (cost == math.inf), (seed, route)
            assert faults or verdict.details["routes"][0]["cost"] == pytest.approx(cost)
            kept, broken = kept + (not faults), broken + bool(faults)
    assert min(kept, broken) > 400


def test_windows_are_chosen_without_trying_all_choices():
    """There are 20⁶⁰ choices, and only the last window of each customer avoids all waiting."""
    customers = [
        {"id": str(n), "x": n, "y": 0, "windows": [[2 * n + 200 * k] * 2 for k in range(19)] + [[9000 + n] * 2]}
        for n in range(1, 61)
    ]
    verdict = checked(example({"break": None}, customers=customers, shipments=[]), [c["id"] for c in customers])
    (route,) = verdict.details["routes"]
    assert verdict.valid and (route["departure"], route["duration"]) == (9000, 120)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"van": {"end": "hub", "returns": False}}, "vehicles[0].end: names the depot 'hub' to return to, but returns"),
        ({"van": {"end": "yard"}}, "vehicles[0].end: there is no depot 'yard'"),
        ({"van": {"open": 5, "close": 4}}, "vehicles[0].close: 4 is before its open, 5"),
        ({"van": {"break": {"open": 5, "close": 4, "duration": 1}}}, "vehicles[0].break.close: 4 is before its open"),
        ({"van": {"break": {"open": 1, "close": 4, "duraton": 1}}}, "break.duraton: unknown field; did you mean 'dur"),
        ({"van": {"capacity": 0}}, "vehicles[0].capacity: is a number, but customers[0].demand has named amounts"),
        ({"van": {"reloads": 10**400}}, "vehicles[0].reloads: must be at most"),
        ({"van": {"capacity": dict.fromkeys(map(str, range(101)), 1)}}, "101 load dimensions, but the limit is 100"),
        ({"bakery": {"collect": 3}}, "customers[0].collect: is a number"),
        ({"bakery": {"demand": {"kg": -1}}}, "customers[0].demand.kg: must be at least 0"),
        ({"bakery": {"group": "g", "penalty": 0}}, "customers[0].penalty: a member of group 'g' has none"),
        ({"school": {"windows": []}}, "customers[1].windows: must not be empty"),
        ({"school": {"windows": [[1, 2], ["01:00", 3]]}}, "windows[1]: its close, 3, is before its open, 60"),
        ({"school": {"windows": [1, 2]}}, "customers[1].windows[0]: a window is a list of two times"),
        ({"school": {"windows": [[1, 2]] * 101}}, "customers.windows: has 101 entries in one list"),
        ({"school": {"open": 0}}, "customers[1].open: cannot stand beside windows"),
        ({"school": {"close": 99}}, "customers[1].close: cannot stand beside windows"),
        ({"parcel": {"id": "hub"}}, "shipments[0].id: 'hub' is already the id of depots[0]"),
        ({"parcel": {"pickup": {}}}, "shipments[0].pickup: has no place"),
        ({"parcel": {"dropoff": {"x": 0, "y": 0, "close": -1}}}, "shipments[0].dropoff.close: -1 is before its open"),
        ({"matrix": {"ids": ["hub"], "distance": [[0]]}}, "shipments[0].pickup.id: is needed to find this place"),
        ({"shipments": [{}] * 5000}, "customers and shipments (counted twice): has 10,002 entries"),
    ],
)
@pytest.mark.parametrize("other_fault", [{}, {"speed": "fast"}])
def test_contradictions_are_named(changes, message, other_fault):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        example(**changes, **other_fault)


@pytest.mark.parametrize("record", ["van", "school", "parcel"])
def test_one_wrong_value_is_one_fault(record):
    instance = example()
    model = type({r.id: r for r in (*instance.vehicles, *instance.customers, *instance.shipments)}[record])
    for name, field in model.model_fields.items():
        with pytest.raises(mb.InputError) as raised:
            example(**{record: {field.alias or name: [None]}})
        assert len(str(raised.value).splitlines()) == 1, raised.value


def test_harmless_fields():
    assert example({"reloads": 0, "capacity": None}, {"demand": 0, "collect": 0}).dimensions == ("m3", "kg")


def test_copies_are_equal(tmp_path):
    instance = example(bakery={"collect": {"kg": 1}})
    mb.write(instance, tmp_path / "copy.json")
    copies = [
        mb.read(tmp_path / "copy.json").replace(name=None),
        mb.parse(instance.model_dump()),
        mb.parse(json.loads(instance.model_dump_json(by_alias=True))),
        pickle.loads(pickle.dumps(instance)),
        copy.deepcopy(instance),
        instance.replace(**{"customers.school.service": 0, "vehicles.van.count": 1}),
    ]
    assert all(one == instance for one in copies) and len({instance, *copies}) == 1
    with pytest.raises(TypeError, match="cannot be changed"):
        instance.vehicles[0].capacity["kg"] = 1


def test_settings_reach_named_loads_and_the_break(tmp_path):
    settings = {"vehicles.van.break.close": "01:00", "vehicles.van.capacity.kg": 7, "customers.school.service": 2}
    van = {"break": {"open": 50, "close": 60, "duration": 15}, "capacity": {"kg": 7, "m3": 2}}
    expected = example(van, school={"service": 2}, name="copy")
    mb.write(example(name="copy"), tmp_path / "copy.json")
    assert example(name="copy").replace(**settings) == expected == mb.read(tmp_path / "copy.json", **settings)


def test_a_plan_with_a_break_is_written_as_it_was_read(tmp_path):
    plan = mb.Plan.model_validate(PLAN)
    mb.write(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["routes"] == PLAN["routes"]
    assert plan.routes[0].ids == ("bakery", "hub", "break", "school", "parcel", "parcel")
    assert repr(plan.routes[0].stops[2]) == "Stop(break_=True)"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parcel": {"skills": ["lift"]}}, "Shipment 'parcel' cannot be served: no vehicle has all the skills"),
        ({"parcel": {"demand": {"m3": 3}}}, "too heavy for every vehicle (demand 3 of 'm3', largest capacity 2)"),
        ({"bakery": {"collect": {"kg": 101}, "group": "g"}}, "Group 'g' cannot be served: too heavy"),
        ({"bakery": {"release": 21}}, "'bakery' cannot be served: the release is too late"),
        ({"van": {"open": 21}}, "'bakery' cannot be served: no vehicle with enough capacity can arrive"),
        ({"van": {"max_distance": 29}}, "'school' and shipment 'parcel' cannot be served: too far"),
        ({"van": {"max_duration": 29}}, "'school' and shipment 'parcel' cannot be served: it takes longer"),
        ({"van": {"reloads": 0}}, "served, 140 of 'kg', exceeds the capacity of the whole fleet, 100"),
    ],
)
def test_diagnoses(changes, words):
    assert words in diagnose(example(**changes))


def test_the_only_way_home_may_be_by_a_reload():
    roads = [[0, 1, 1, None], [1, 0, None, None], [None, None, 0, 1], [None, None, None, 0]]
    fields = {
        "problem": "routing",
        "depots": [{"id": "D"}, {"id": "E", "close": 4}],
        "vehicles": [{"id": "van", "depot": "D", "end": "E", "reloads": 1, "max_distance": 4, "max_duration": 4}],
        "customers": [{"id": "a"}, {"id": "b"}],
        "matrix": {"ids": ["D", "a", "b", "E"], "distance": roads},
    }
    assert checked(mb.parse(fields), ["a", "D", "b"]).valid
    assert diagnose(mb.parse(fields)) is None


def test_no_diagnosis_is_false():
    diagnosed = [fields for seed in range(600) if diagnose(mb.parse(fields := random_fields(seed, stops=4)))]
    assert len(diagnosed) > 80
    assert [fields for fields in diagnosed if Enumeration(fields).solution()[1]] == []


@pytest.mark.parametrize("rule", RULE_NAMES)
def test_each_rule_can_be_generated_and_drawn_alone(rule):
    assert mb.generate("routing", customers=6, rules=[rule]).features == {Feature[rule.upper()]}
    drawn = sample(routing_instances(max_size=3, **{rule: True}), 15)
    assert set().union(*(instance.features for instance in drawn)) == {Feature[rule.upper()]}


@pytest.mark.parametrize("parameters", [{}, {"window": 0}, {"window": None}, {"horizon": 20, "side": 300}])
def test_generated_jobs_can_each_have_a_van(parameters):
    instance = mb.generate("routing", customers=40, rules="all", **parameters)
    assert instance.features == ROUTING_RULES
    fields = json.loads(instance.model_dump_json(by_alias=True, exclude_none=True))
    for name in "customers", "shipments":
        for job in fields[name]:
            assert Enumeration(fields | {"customers": [], "shipments": [], name: [job]}).solution()[1], job


def test_an_unknown_rule_is_not_generated():
    with pytest.raises(mb.InputError, match="rules: there is no rule 'break'; did you mean 'breaks'"):
        mb.generate("routing", rules="shipments, break")


def test_most_drawn_instances_have_a_plan():
    drawn = sample(routing_instances(rules=True, max_size=3), 40)
    fields = [json.loads(instance.model_dump_json(by_alias=True, exclude_none=True)) for instance in drawn]
    assert sum(Enumeration(one).solution()[1] is not None for one in fields) > 20
