"""Benchmark formats and .sol files with the further rules of routing, on small files."""

import warnings
from itertools import permutations

import pytest
import vrplib

from milebound.data.errors import InputError
from milebound.data.plan import Plan, Stop
from milebound.data.problems import check_plan
from milebound.io.reading import parse, read, read_plan
from milebound.io.writing import write

LI_LIM = """2 10 1
0 0 0 0 0 99 0 0 0
1 0 3 -4 5 60 2 3 0
2 4 0 6 0 70 0 0 4
3 4 3 4 1 50 1 0 1
4 8 0 -6 0 80 0 2 0
"""
CORDEAU = """6 1 2 1
30 9
1 3 4 2 7 1 1 1 40 50
2 6 8 0 1 1 1 1 0 90
3 0 0 0 0 0 0 5 100
"""
REST = {"break": True}


def vrp(*parts, kind="VRP", nodes="1 0 0\n2 0 3\n3 4 0\n4 4 3\n5 8 0"):
    head = f"TYPE : {kind}\nDIMENSION : 5\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n{nodes}"
    return "\n".join([head, *parts, ""])


def table(name, *rows):
    return "\n".join([f"{name}_SECTION", *(f"{index} {row}" for index, row in enumerate(rows, 1))])


def pickups(*rows):
    return table("PICKUP_AND_DELIVERY", "0 0 99 0 0 0", *rows)


DEMANDS = table("DEMAND", 0, 1, 2, 3, 4)
WINDOWS = table("TIME_WINDOW", "0 99", "40 50", "0 99", "0 99", "0 99")
PAIRS = pickups("-4 5 60 2 4 0", "6 0 70 0 0 5", "4 1 50 1 0 2", "-6 0 80 0 3 0")
AMOUNTS = pickups("0 5 60 2 7 1", "0 0 70 0 0 2", "0 1 50 1 3 0", "0 0 80 0 1 1")
PAIRED = vrp(PAIRS, kind="PDPTW")
SPLIT = table("LINEHAUL", 0, 1, 2, 0, 0), table("BACKHAUL", 0, 0, 0, 3, 4)
MARKED = "BACKHAUL_SECTION\n4 5 -1"
KINDS = "1 -1 0 0\n2 0 0 3\n3 0 4 0\n4 1 4 3\n5 1 8 0"
TWO_LOADS = table("DEMAND", "0 0", "1 5", "2 0", "0 0", "1 1"), table("CAPACITY", "9 5")
ALLOWED = table("VEHICLES_ALLOWED_CLIENTS", "2 3", "3 2", "2 4 5", "2")
RELOADS = table("VEHICLES_RELOAD_DEPOT", 1, "")
GROUPS = table("MUTUALLY_EXCLUSIVE_GROUP", "2 4", 3)


@pytest.fixture
def load(saved):
    """Reads a text, and keeps the notes in `load.notes`."""

    def load(text, **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = read(saved(text), **options)
        load.notes = " ".join(str(warning.message) for warning in caught)
        return instance

    return load


def plan(*routes, vehicle="vehicle"):
    return Plan(routes=[{"vehicle": vehicle, "stops": stops} for stops in routes])


def allows(instance, *routes):
    return not check_plan(instance, plan(*routes)).violations


def test_li_and_lim(load, saved):
    instance = load(LI_LIM)
    assert "10,000" in load.notes
    assert [(s.pickup.id, s.id, s.demand) for s in instance.shipments] == [("2", "4", 6), ("3", "1", 4)]
    end = instance.shipments[1].dropoff
    assert (end.x, end.y, end.open, end.close, end.service) == (0, 3, 5, 60, 2)
    verdict = check_plan(instance, read_plan(saved("Route 1 : 2 4 3 1"), instance))
    assert (verdict.violations, verdict.objective) == ((), 10_000 + 4 + 4 + 5 + 4 + 3)
    assert check_plan(instance, read_plan(saved("Route 1 : 4 2 3 1"), instance)).violations
    assert load(LI_LIM.replace("10 1", "10 2")).speed == 1
    assert "speed of 2 is not read" in load.notes


def test_paired_vrplib_equals_li_and_lim(load):
    expected = load(LI_LIM)
    assert (load(PAIRED).shipments, load(PAIRED).depots) == (expected.shipments, expected.depots)
    assert "vehicles cost nothing" in load.notes
    assert load(PAIRED.replace("SECTION\n1 ", "SECTION\n0 ")).shipments == expected.shipments
    assert "row 0 is read as node 1" in load.notes


@pytest.mark.parametrize("text", [LI_LIM, PAIRED], ids=["li-lim", "vrplib"])
def test_first_customers_keep_shipments_whole(load, text):
    assert load(text, customers=2).shipments == load(text).shipments[:1]
    for count, words in [(3, "must be even"), (6, "the file's 4")]:
        with pytest.raises(InputError, match=words):
            load(text, customers=count)


def test_cordeau_with_windows_may_leave_late(load):
    instance = load(CORDEAU)
    assert [(site.open, site.close) for site in instance.places] == [(5, 100), (40, 50), (0, 90)]
    route = plan(["1", "2"], vehicle="vehicle-3")  # it takes 22, and ends at 57 at the earliest
    assert not check_plan(instance, route).violations
    assert check_plan(load(CORDEAU.replace("30 9", "21 9")), route).violations


def test_simultaneous_pickup_and_delivery(load):
    first = load(vrp(AMOUNTS, kind="VRPSPDTW")).customers[0]
    assert (first.demand, first.collect, first.open, first.close, first.service, load.notes) == (1, 7, 5, 60, 2, "")
    load(vrp(AMOUNTS.replace("2 0 5", "2 9 5"), kind="VRPSPD"))
    assert "demand column" in load.notes


@pytest.mark.parametrize(
    ("text", "ordered", "needs_delivery"),
    [
        (vrp(DEMANDS, nodes=KINDS), True, True),
        (vrp(DEMANDS, MARKED, kind="VRPB"), True, True),
        (vrp(*SPLIT, kind="VRPB"), True, True),
        (vrp(DEMANDS, MARKED, WINDOWS, kind="VRPBTW"), True, False),
        (vrp(*SPLIT), False, False),
    ],
    ids=["kinds", "list", "table", "windows", "mixed"],
)
def test_backhauls(load, text, ordered, needs_delivery):
    instance = load(text)
    assert ("deliveries before any pickup" in load.notes) == ordered
    assert [(c.demand, c.collect) for c in instance.customers] == [(1, 0), (2, 0), (0, 3), (0, 4)]
    for order in permutations("1234"):
        assert allows(instance, order) == (not ordered or set(order[:2]) == {"1", "2"})
    assert allows(instance, ["1", "2"], ["3", "4"]) != needs_delivery
    assert check_plan(instance, plan(["2", "1", "3", "4"])).objective == 4 + 5 + 4 + 5 + 8


def test_backhaul_distances_follow_the_rounding(load):
    text, route = vrp(DEMANDS, nodes=KINDS), plan(["2", "1", "4", "3"])
    assert check_plan(load(text), route).objective == 19 + 9
    assert check_plan(load(text, rounding="exact"), route).objective == pytest.approx(19 + 73**0.5)


def test_several_loads(load):
    instance = load(vrp(*TWO_LOADS))
    assert instance.vehicles[0].capacity == {"load-1": 9, "load-2": 5}
    assert instance.customers[0].demand == {"load-1": 1, "load-2": 5}
    assert not allows(instance, ["1", "2", "3", "4"])
    assert allows(load(vrp(TWO_LOADS[1])), ["1", "2", "3", "4"])


def test_allowed_clients(load):
    instance = load(vrp(ALLOWED))
    served = [
        (kind.count, [c.id for c in instance.customers if set(c.skills) <= set(kind.skills)])
        for kind in instance.vehicles
    ]
    assert served == [(2, ["1", "2"]), (1, ["1", "3", "4"]), (1, ["1"])]
    paired = load(vrp(PAIRS, ALLOWED, kind="PDPTW"))
    assert not any(set(s.skills) <= set(kind.skills) for s in paired.shipments for kind in paired.vehicles[:1])


def test_releases_reloads_and_groups(load):
    instance = load(vrp(table("RELEASE_TIME", 0, 7, 0, 0, 2), RELOADS, GROUPS))
    assert [(c.release, c.group) for c in instance.customers] == [(7, "group-1"), (0, None), (0, "group-1"), (2, None)]
    assert [kind.reloads for kind in instance.vehicles] == [3, 0]
    assert [kind.reloads for kind in load(vrp(RELOADS, "VEHICLES_MAX_RELOADS : 1")).vehicles] == [1, 0]
    assert load(vrp("VEHICLES_MAX_RELOADS : 1")).vehicles[0].reloads == 0
    assert "no vehicle reloads" in load.notes


@pytest.mark.parametrize(
    ("name", "beside", "field"),
    [
        ("DISTANCE", "SERVICE_TIME : 1", "close"),
        ("DISTANCE", WINDOWS, "max_distance"),
        ("VEHICLES_MAX_DISTANCE", "", "close"),
        ("VEHICLES_MAX_DISTANCE", "SERVICE_TIME : 1", "max_distance"),
        ("VEHICLES_MAX_DISTANCE", WINDOWS, "max_distance"),
        ("VEHICLES_MAX_DURATION", "SERVICE_TIME : 1", "close"),
        ("VEHICLES_MAX_DURATION", WINDOWS, "max_duration"),
        ("VEHICLES_MAX_DURATION", "RELEASE_TIME : 5", "max_duration"),
    ],
    ids=range(8),
)
def test_route_limits(load, name, beside, field):
    (kind,) = load(vrp(f"{name} : 20", beside)).vehicles
    assert kind.model_dump(include={"close", "max_distance", "max_duration"}, exclude_none=True) == {field: 20}


REFUSALS = [
    (LI_LIM.replace("2 3 0", "2 2 0"), "line 3: its partner 2 does not name it in return"),
    (LI_LIM.replace("0 0 4", "0 0 9"), "line 4: its partner 9 is no pickup or delivery"),
    (LI_LIM.replace("0 0 4", "0 0 0"), "line 4: must name either"),
    (LI_LIM.replace("-6", "-5"), "line 6: the demand must be -6"),
    (LI_LIM.replace("4 8 0", "3 8 0"), "line 6: 3 is already the number of line 5"),
    (LI_LIM.replace("99 0", "99 1"), "line 2: a demand, service time or partner at the depot"),
    (LI_LIM.replace("60 2", "60 -2"), "line 5 and line 3, dropoff.service: must be at least 0"),
    (CORDEAU.replace(" 40 50", ""), "line 3: expected 9 values"),
    (CORDEAU.replace("6 1 2", "5 1 2"), "periodic with time windows"),
    (vrp(PAIRS), "needs a TYPE that tells its meaning"),
    (vrp(PAIRS, WINDOWS, kind="PDPTW"), "TIME_WINDOW differs"),
    (vrp(PAIRS, GROUPS, kind="PDPTW"), "GROUP_SECTION together with paired"),
    (PAIRED.replace("2 4 0\n", "2 3 0\n"), "node 2: its partner 3 does not name it"),
    (vrp(WINDOWS, kind="SDVRPTW"), "VEHICLES_ALLOWED_CLIENTS_SECTION is missing"),
    (vrp(DEMANDS, kind="VRPB"), "BACKHAUL_SECTION is missing"),
    (vrp(MARKED), "DEMAND_SECTION is missing"),
    (vrp(DEMANDS, "BACKHAUL_SECTION\n1 -1"), "node 1 is a depot"),
    (vrp(DEMANDS, "BACKHAUL_SECTION\n6 -1"), "node 6 is repeated or outside"),
    (vrp(DEMANDS, MARKED, nodes=KINDS), "marks the backhauls already"),
    (vrp(DEMANDS, nodes=KINDS.replace("-1", "0")), "expected 3 values"),
    (vrp(DEMANDS, *SPLIT), "DEMAND is given more than once"),
    (vrp(TWO_LOADS[0], "CAPACITY : 9"), "DEMAND has 2, CAPACITY has 1"),
    (vrp(TWO_LOADS[0].replace("2 1 5", "2 1")), "expected 3 values"),
    (vrp(table("RELEASE_TIME", 1, 0, 0, 0, 0)), "RELEASE_TIME_SECTION: a value other than 0 at a depot"),
    (vrp("DISTANCE : 9", "SERVICE_TIME : 1", WINDOWS), "DISTANCE .* may have to wait"),
    (vrp(table("VEHICLES_RELOAD_DEPOT", "1 2")), "vehicle 1 reloads at node 2"),
    (vrp(RELOADS, "VEHICLES_MAX_RELOADS : 1.5"), "must be a whole number"),
    (vrp(RELOADS, ALLOWED), "differ in length"),
    (vrp("VEHICLES : 3", ALLOWED), "has 4 rows, but VEHICLES is 3"),
    (vrp(table("VEHICLES_ALLOWED_CLIENTS", "2 9")), "line 11: node 9 is repeated or outside"),
    (vrp(table("MUTUALLY_EXCLUSIVE_GROUP", "2 3", "3 4")), "node 3 is in several groups"),
    (vrp(table("MUTUALLY_EXCLUSIVE_GROUP", "1 3")), "node 1 is a depot"),
    (vrp(GROUPS, table("PRIZE", 0, 5, 0, 0, 0)), "node 2 has a prize"),
    (vrp(table("DRAFT_LIMIT", 1, 1, 1, 1, 1)), r"\(draft limits\) is not supported"),
]


@pytest.mark.parametrize(("text", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_refusals(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        LI_LIM,
        CORDEAU,
        PAIRED,
        vrp(AMOUNTS, kind="VRPSPD"),
        vrp(DEMANDS, nodes=KINDS),
        vrp(*TWO_LOADS, MARKED),
        vrp(ALLOWED, GROUPS),
        vrp(RELOADS, table("VEHICLES_MAX_RELOADS", 1, 2), *SPLIT, kind="VRPB"),
    ],
    ids=range(8),
)
def test_damaged_files_never_cause_a_traceback(load, text):
    damaged = [text[:end] for end in range(len(text))]
    damaged += [text[:k] + typo + text[k + 1 :] for k in range(len(text)) for typo in "0-\nx"]
    refused = 0
    for content in damaged:
        try:
            load(content)
        except InputError:
            refused += 1
    assert refused > len(damaged) / 3


def mixed(shipment="7", depot="0"):
    """Shipment 7 has no number for its pickup, 8 has one, and 9 is picked up at a customer's place."""
    spot, rest = {"x": 1, "y": 1}, {"open": 0, "close": 99, "duration": 1}
    ends = {shipment: spot, "8": spot | {"id": "18"}, "9": spot | {"id": "1"}}
    return parse(
        {
            "problem": "routing",
            "depots": [{"id": depot, "x": 0, "y": 0}],
            "vehicles": [{"id": name, "depot": depot, "reloads": 1, "break": rest} for name in ("van", "bike")],
            "customers": [{"id": "1", **spot}],
            "shipments": [{"id": name, "pickup": pickup, "dropoff": spot} for name, pickup in ends.items()],
        }
    )


def test_sol_files_round_trip(tmp_path):
    instance, path = mixed(), tmp_path / "plan.sol"
    van = plan([REST, {"pickup": "7"}, "7", "0", "1"], [{"pickup": "8"}, "8", REST], vehicle="van")
    whole = Plan(routes=van.routes + plan([{"pickup": "9"}, REST, "9"], vehicle="bike").routes)
    write(whole, path, instance)
    assert read_plan(path, instance) == whole
    assert vrplib.read_solution(path)["routes"] == [[7, 7, 0, 1], [18, 8], [], [], [9, 9]]
    assert "Break #5: after stop 1\n" in path.read_text()


@pytest.mark.parametrize(
    ("options", "stops", "words"),
    [
        ({"shipment": "box"}, ["1"], "shipments as plain numbers, which 'box'"),
        ({"depot": "hub"}, ["1"], "reloads as plain numbers, which 'hub'"),
        ({}, ["7", {"pickup": "7"}], "would read back as other stops"),
        ({}, [Stop(pickup="8", at="1"), "8"], "would read back as other stops"),
        ({}, [{"pickup": "5"}], "plain numbers"),
        ({}, [REST, "1", REST], "one break at most"),
        ({}, [REST], "on a route with other stops"),
    ],
)
def test_what_a_sol_file_cannot_hold_is_refused(tmp_path, options, stops, words):
    with pytest.raises(InputError, match=words):
        write(plan(stops, vehicle="van"), tmp_path / "plan.sol", mixed(**options))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("Break #2: after stop 1", "line 2: a break needs one route 2"),
        ("Break #1: after stop 2", "line 2: route 1 has no stop 2"),
        ("Break #1: after stop 1\nBreak #1: after stop 0", "line 3: route 1 already has a break"),
        ("Break #1 1", "line 2: expected 'Break #k: after stop n'"),
    ],
)
def test_faulty_breaks_in_a_sol_file(saved, lines, words):
    with pytest.raises(InputError, match=words):
        read_plan(saved(f"Route #1: 1\n{lines}"), mixed())
