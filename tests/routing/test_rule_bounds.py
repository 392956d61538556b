"""Corners of the further rules in which a proof could lose a legal plan."""

import math

import pytest

import milebound as mb
from milebound.data.problems import diagnose
from milebound.data.routing.network import to_network, to_tours
from tests.optima import assert_proves

STOPS = 12
UNIX_TIMES = [(1.7e9, 0.1), (1.7e9, 1 / 3), (1.7e12, 0.9)]  # from which every such step rounds down


def clock_after(start, step, steps):
    for _ in range(steps):
        start += step
    return start


def ring(step, depot=(), vehicle=()):
    """One round is possible, in which every leg and service takes `step`."""
    ids, nodes = ["depot", *map(str, range(STOPS))], range(STOPS + 1)
    return {
        "problem": "routing",
        "depots": [{"id": "depot", **dict(depot)}],
        "vehicles": [{"id": "v", "depot": "depot", "count": 1, **dict(vehicle)}],
        "customers": [{"id": name, "service": step} for name in ids[1:]],
        "matrix": {"ids": ids, "distance": [[step if j == (i + 1) % len(ids) else None for j in nodes] for i in nodes]},
    }


def the_round(fields, reload_after=()):
    names = [customer["id"] for customer in fields["customers"]]
    stops = [stop for name in names for stop in [name, *["depot"] * (name in reload_after)]]
    return mb.Plan(routes=[{"vehicle": "v", "stops": stops}])


def assert_keeps_the_round(fields, reload_after=()):
    instance, plan = mb.parse(fields), the_round(fields, reload_after)
    verdict = mb.check(instance, plan)
    assert verdict.violations == ()
    assert diagnose(instance) is None
    assert to_network(instance).cost(to_tours(instance, plan)) == pytest.approx(verdict.objective)


@pytest.mark.parametrize(("start", "step"), UNIX_TIMES)
@pytest.mark.parametrize("limit", ["depot", "customers", "break"])
def test_a_round_that_is_just_in_time_after_its_release(start, step, limit):
    fields, back = ring(step, {"open": start - 100}), clock_after(start, step, 2 * STOPS + 1)
    fields["customers"][-1]["release"] = start
    if limit == "depot":
        fields["depots"][0]["close"] = back
    elif limit == "break":
        fields["vehicles"][0]["break"] = {"open": back, "close": back, "duration": 5}
        fields["depots"][0]["close"] = back + 1
    else:
        for number, customer in enumerate(fields["customers"]):
            customer["close"] = clock_after(start, step, 2 * number + 1)
    assert_keeps_the_round(fields)


@pytest.mark.parametrize(("start", "step"), UNIX_TIMES)
@pytest.mark.parametrize("waits", [False, True])
def test_a_round_that_lasts_just_as_long_as_it_may(start, step, waits):
    fields = ring(step, {"open": start}, {"max_duration": 1000})
    if waits:
        fields["customers"][0]["close"], fields["customers"][-1]["open"] = start + step, start + 50
    summary = mb.check(mb.parse(fields), the_round(fields)).details["routes"][0]
    fields["vehicles"][0]["max_duration"] = summary["duration"]
    assert_keeps_the_round(fields)


@pytest.mark.parametrize("step", [0.9, 1 / 3])
def test_a_round_that_is_just_in_time_by_way_of_a_reload(step):
    fields = ring(step, {"open": 1.7e12, "close": clock_after(1.7e12, step, 2 * STOPS + 2)}, {"reloads": 1})
    legs = fields["matrix"]["distance"]
    legs[1][0], legs[0][2], legs[1][2] = step, step, None
    assert_keeps_the_round(fields, reload_after=["0"])


def test_a_round_that_is_just_as_long_as_it_may_be():
    leg = 1.7e12 / 7 + 0.9
    assert_keeps_the_round(ring(leg, vehicle={"max_distance": math.fsum([leg] * (STOPS + 1))}))


@pytest.mark.parametrize(("lateness", "cost"), [(0, STOPS + 1), (0.001, math.inf)])
def test_room_for_rounding_admits_no_round_that_is_really_late(lateness, cost):
    fields = ring(1, {"open": -1e18, "close": 1.7e9 + 2 * STOPS + 1})
    fields["customers"][-1]["release"] = 1.7e9 + lateness
    instance = mb.parse(fields)
    assert to_network(instance).cost(to_tours(instance, the_round(fields))) == cost


def pay_by_the_started_mile(state, leg, data):
    return state, float(math.ceil(leg.distance))


@pytest.mark.parametrize(("vehicle", "group", "cost"), [({"reloads": 1}, {}, 6), ({}, {"group": "g"}, 4.5)])
def test_a_resource_is_not_tried_on_a_missing_arc(vehicle, group, cost):
    """The network bridges the missing arc from a to b: by a reload, or by c in the place of b."""
    ids = ["depot", "a", "b", *["c"] * bool(group)]
    legs = [[None if {i, j} == {"a", "b"} else 0.5 for j in ids] for i in ids]
    instance = mb.RoutingInstance(
        depots=[{"id": "depot"}],
        vehicles=[{"id": "v", "depot": "depot", "count": 1, **vehicle}],
        customers=[{"id": "a"}, *({"id": name, **group} for name in ids[2:])],
        matrix={"ids": ids, "distance": legs},
    )
    assert_proves(mb.solve(instance.with_resources(mb.Resource(pay_by_the_started_mile)), iterations=5), cost)


@pytest.mark.parametrize(
    ("group", "legs", "cost"),
    [
        ({}, {"oa": 1, "ab": 5, "bc": 1, "ob": 4, "ba": 1, "ac": 1}, 9 + 2 * 92),
        ({"group": "g"}, {"oa": 1, "ac": 1, "ob": 2, "bc": 2}, 6 + 2 * 6),
    ],
    ids=["orders", "ways"],
)
def test_a_quicker_path_does_not_displace_one_that_waits_less(group, legs, cost):
    """The quickest path to c comes straight from a, which closes early. It then waits longest for d to open."""
    ids, legs = "oabcd", legs | {"cd": 1, "do": 1}
    instance = mb.RoutingInstance(
        depots=[{"id": "o"}],
        vehicles=[{"id": "v", "depot": "o", "count": 1, "cost_per_time": 2}],
        customers=[
            {"id": "a", "close": 10, **group},
            {"id": "b", "close": 99, **group},
            {"id": "c"},
            {"id": "d", "open": 100},
        ],
        matrix={"ids": list(ids), "distance": [[legs.get(i + j) for j in ids] for i in ids]},
    )
    quickest = mb.Plan(routes=[{"vehicle": "v", "stops": list("acd" if group else "bacd")}])
    assert_proves(mb.solve(instance, "branch-and-price", start=quickest), cost)
