import math
from itertools import combinations
from statistics import fmean

import pytest

import milebound as mb
from milebound.data.problems import check_plan
from milebound.io.reading import as_plan
from tests.help_me_buy.brute_force import best_plan, optimum, random_instance
from tests.optima import known_optima

LINE = mb.HelpMeBuyInstance(
    speed=2,
    future_benefit=5,
    orders_per_courier=2,
    stores=[{"id": "S", "x": 2, "y": 0}, {"id": "T", "x": 4, "y": 0}],
    couriers=[
        {"id": "K", "x": 0, "y": 0, "cost_per_distance": 1},
        {"id": "L", "x": 0, "y": 0, "cost_per_distance": 2, "available_at": 1, "speed": 1},
    ],
    orders=[
        {"id": "a", "x": 6, "y": 0, "limit": 8, "offers": [{"store": "S", "revenue": 10, "wait": 1}]},
        {
            "id": "b",
            "x": 8,
            "y": 0,
            "limit": 20,
            "offers": [
                {"store": "S", "revenue": 3, "wait": 2, "item": "tea"},
                {"store": "T", "revenue": 4, "wait": 1, "item": "jam"},
            ],
        },
    ],
    scenarios=[
        {"probability": 0.25, "orders": [{"x": 9, "y": 0}]},
        {"probability": 0.75, "orders": [{"x": 20, "y": 0}]},
    ],
)
SMALL = {"busy-couriers-1", "hot-spot-6-1", "several-items-1", "two-orders-1"}
A = {"pickup": "a", "at": "S"}
TEA = {"pickup": "b", "at": "S", "item": "tea"}
JAM = {"pickup": "b", "at": "T", "item": "jam"}


def verdict_of(*routes, instance=LINE):
    return check_plan(instance, as_plan({"routes": [{"vehicle": k, "stops": stops} for k, *stops in routes]}))


def generated(**parameters):
    return mb.generate("help-me-buy", **parameters)


def test_a_plan_is_priced_by_the_rules():
    verdict = verdict_of(["K", A, TEA, JAM, "a", "b"], ["K"])
    assert (verdict.valid, verdict.objective) == (True, 10)
    assert verdict.details["profit"] == {"revenue": 17, "travel": 8, "first_stage": 9, "future": 1}
    route = verdict.details["routes"][0]
    assert [route[name] for name in ("orders", "stops", "distance", "profit", "end")] == [["a", "b"], 5, 8, 9, 8]
    assert [(visit["arrive"], visit["leave"]) for visit in route["visits"]] == [(1, 2), (2, 4), (5, 6), (7, 7), (8, 8)]
    assert route["visits"][2] == {"stop": "b", "kind": "pickup", "at": "T", "item": "jam", "arrive": 5, "leave": 6}


def test_a_busy_and_slow_courier_may_arrive_just_at_the_limit():
    verdict = verdict_of(["L", A, "a"])
    assert (verdict.valid, verdict.objective, verdict.details["routes"][0]["end"]) == (True, -2, 8)
    assert (verdict.details["accepted"], verdict.details["declined"]) == (["a"], ["b"])


def test_a_future_order_goes_to_one_courier():
    assert verdict_of(["K", A, "a"], ["L", TEA, JAM, "b"]).details["profit"]["future"] == 0.25 * 3


@pytest.mark.parametrize(
    ("routes", "fault", "priced"),
    [
        ([["Z", A, "a"]], "'Z', which is not a courier", False),
        ([["K", "z"]], "delivers 'z', which is not an order", False),
        ([["K", A | {"pickup": "z"}]], "buys for 'z', which is not an order", False),
        ([["K", A | {"at": "Z"}, "a"]], "'Z', which is not a store", False),
        ([["K", {"pickup": "a"}, "a"]], "names no store", False),
        ([["K", A | {"at": "T"}, "a"]], "at 'T', which does not offer it", False),
        ([["K", A | {"item": "tea"}, "a"]], "item 'tea' of order 'a' at 'S', which does not offer it", False),
        ([["K", {"pickup": "b", "at": "S"}, JAM, "b"]], "names no 'item'", False),
        ([["K", A | {"arrive": 1}, "a"]], "has 'arrive' in stop 1", False),
        ([["K", A]], "does not deliver it", True),
        ([["K", "a", A]], "order 'a' before it has bought it", True),
        ([["K", TEA, "b"]], "item 'jam' of order 'b' before it has bought it", True),
        ([["K", A, A, "a"]], "buys the item of order 'a' 2 times", True),
        ([["K", A, "a", TEA, JAM, "b"]], "enters store 'S' 2 times", True),
        ([["L", A, TEA, JAM, "a", "b"]], "at 11, after its limit, 8", True),
        ([["K", A, "a"], ["L", A, "a"]], "order 'a' is delivered 2 times", True),
        ([["K", A, "a"], ["K", TEA, JAM, "b"]], "courier 'K' drives 2 routes", True),
    ],
)
def test_each_broken_rule_is_named(routes, fault, priced):
    verdict = verdict_of(*routes)
    (violation,) = verdict.violations
    assert fault in violation
    assert (verdict.valid, verdict.objective is not None) == (False, priced)


def test_too_many_orders_are_named():
    verdict = verdict_of(["K", A, TEA, JAM, "a", "b"], instance=LINE.replace(orders_per_courier=1))
    assert verdict.violations == ("route 1 serves orders 'a', 'b', but orders_per_courier is 1",)


def test_a_matrix_has_holes_and_times_that_scale_with_a_couriers_speed():
    ids = ["S", "T", "K", "L", "a", "b"]
    distance = [[None if (i, j) == ("K", "S") else 1 for j in ids] for i in ids]
    roads = LINE.replace(scenarios=[], matrix={"ids": ids, "distance": distance, "time": [[1.25] * 6] * 6})
    assert verdict_of(["L", A, "a"], instance=roads).details["routes"][0]["end"] == 1 + 2.5 + 1 + 2.5
    blocked = verdict_of(["K", A, "a"], instance=roads)
    assert blocked.objective is None and "no such arc" in blocked.violations[0]


def test_future_orders_are_measured_on_the_globe():
    here = {"lon": 10, "lat": 60}
    instance = mb.HelpMeBuyInstance(
        future_benefit=100,
        stores=[{"id": "S", **here}],
        couriers=[{"id": "K", **here, "cost_per_distance": 1}],
        orders=[{"id": "a", **here, "limit": 0, "offers": [{"store": "S", "revenue": 0}]}],
        scenarios=[{"probability": 1, "orders": [{"lon": 10, "lat": 60.5}]}],
    )
    assert verdict_of(["K", A, "a"], instance=instance).objective == pytest.approx(100 - 6371.0088 * math.pi / 360)


@pytest.mark.parametrize(("most", "items"), [(1, False), (2, False), (1, True), (2, True)])
def test_the_checker_agrees_with_enumeration(most, items):
    for seed in range(25):
        instance = random_instance(seed, orders_per_courier=most, items=items)
        value, routes = best_plan(instance)
        verdict = check_plan(instance, as_plan({"routes": routes}))
        assert (verdict.violations, verdict.objective) == ((), pytest.approx(value)), seed


@pytest.mark.parametrize(("path", "known"), [row for row in known_optima("help-me-buy") if row.id in SMALL])
def test_enumeration_finds_the_known_optima(path, known):
    assert optimum(mb.read(path)) == pytest.approx(known, abs=2e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": [{"probability": 0.9, "orders": []}]}, r"scenarios: .*probability.* sum to 0\.9"),
        ({"stores": LINE.stores[:1]}, r"orders\[1\]\.offers\[1\]\.store: there is no store 'T'"),
    ],
)
def test_bad_instances_are_refused_by_name(change, message):
    with pytest.raises(mb.InputError, match=message):
        LINE.replace(**change)


@pytest.mark.parametrize("name", ["orders", "couriers", "scenarios"])
def test_empty_lists_are_valid(name):
    for instance in (LINE.replace(**{name: []}), generated(**{name: 0})):
        verdict = verdict_of(instance=instance)
        assert (getattr(instance, name), verdict.valid, verdict.objective) == ((), True, 0)


@pytest.mark.parametrize(("size", "counts"), [(1, [6, 3, 10, 6, 5]), (6, [50, 30, 60, 50, 20])])
def test_sizes_are_those_of_table_1(size, counts):
    made = generated(size=size)
    assert list(map(len, (made.orders, made.stores, made.couriers, made.scenarios[0].orders, made.scenarios))) == counts


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        ({"limit": 30}, {"orders"}),
        ({"revenue_share": 0.2}, {"orders"}),
        ({"items": 2}, {"orders"}),
        ({"store_radius": 5}, {"stores"}),
        ({"moved": "couriers", "moved_distance": 4}, {"couriers"}),
        ({"busy_share": 0.5}, {"couriers"}),
        ({"rates": 3}, {"couriers"}),
        ({"spread": 1}, {"scenarios"}),
    ],
)
def test_a_parameter_leaves_the_other_draws_alone(change, changed):
    before = dict(generated())
    assert {name for name, value in generated(**change) if value != before[name]} == changed


def test_larger_counts_only_add_records():
    small, large = generated(), generated(orders=9, couriers=12, future_orders=7, scenarios=6)
    assert (large.orders[:6], large.couriers[:10]) == (small.orders, small.couriers)
    assert [s.orders[:6] for s in large.scenarios[:5]] == [s.orders for s in small.scenarios]
    assert generated(seed=1).orders != small.orders


@pytest.mark.parametrize("moved", ["orders", "stores", "couriers"])
def test_a_moved_centre_is_equally_far_from_the_other_two(moved):
    made = generated(order_radius=0, store_radius=0, courier_radius=0, side=3, moved=moved, moved_distance=5)
    for pair in combinations(("orders", "stores", "couriers"), 2):
        distance = math.dist(*(getattr(made, name)[0].point for name in pair))
        assert distance == pytest.approx(5 if moved in pair else 3, abs=2e-3)


@pytest.mark.parametrize("move", [{"moved": "stores"}, {"moved": "stores", "moved_distance": 1, "side": 3}])
def test_an_impossible_move_is_refused(move):
    with pytest.raises(mb.InputError, match="moved_distance"):
        generated(**move)


def test_parameters_mean_what_they_say():
    made = generated(size=6, limit=20, spread=0.5, busy_share=0.25, items=2, rates=3, hot_spot=True)
    expected = generated(size=6, spread=0, hot_spot=True).scenarios[0].orders
    deviations = [math.dist(a.point, b.point) for s in made.scenarios for a, b in zip(s.orders, expected, strict=True)]
    assert fmean(deviations) == pytest.approx(0.5, rel=0.05)
    assert max(math.dist(a.point, b.point) for a, b in combinations(expected, 2)) <= 2
    assert fmean(order.limit for order in made.orders) == pytest.approx(20, rel=0.08)
    assert sum(courier.available_at > 0 for courier in made.couriers) == pytest.approx(15, abs=2)
    assert {len(order.items) for order in made.orders} == {2}
    assert len({courier.cost_per_distance for courier in made.couriers}) == 3


def test_the_example_is_a_generated_instance():
    assert mb.example("help-me-buy") == generated(size=3, couriers=8, side=3)
