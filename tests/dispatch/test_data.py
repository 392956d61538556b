import json
from statistics import fmean, pstdev

import pytest

import milebound as mb
from milebound.data.problems import check_plan
from milebound.io.reading import as_plan


def order(name, x, placed, due, split=False, **ready):
    items = [{"restaurant": at, "expected": 0, "ready": time} for at, time in ready.items()]
    return {"id": name, "x": x, "y": 0, "placed": placed, "due": due, "split": split, "items": items}


DAY = {
    "problem": "dispatch",
    **{"speed": 1, "detour": 2, "pickup_service": 3, "dropoff_service": 1, "late_weight": 1, "max_delay": 0},
    "restaurants": [{"id": name, "x": x, "y": 0, "share": 0.5, "prep": 5} for name, x in (("A", 1), ("B", 2))],
    "couriers": [
        {"id": name, "x": 0, "y": 0, "on": on, "off": off} for name, on, off in (("k", 1, 9), ("m", 0, 4), ("n", 0, 3))
    ],
    "orders": [
        order("whole", 3, 0, 20, A=5, B=0),
        order("split", 4, 4, 17, True, A=6, B=0),
        order("no", 1, 10, 11, A=0),
    ],
}


def trace():
    """Every arrival is the earliest possible, worked out by hand."""
    return {
        "k": [
            {"pickup": "whole", "at": "A", "arrive": 3},
            {"pickup": "split", "at": "A", "arrive": 5},
            {"pickup": "whole", "at": "B", "arrive": 11},
            {"deliver": "whole", "arrive": 16},
            {"deliver": "split", "from": "A", "arrive": 19},
        ],
        "m": [{"pickup": "split", "at": "B", "arrive": 8}, {"deliver": "split", "from": "B", "arrive": 15}],
    }


def plan(routes):
    return as_plan({"routes": [{"vehicle": vehicle, "stops": stops} for vehicle, stops in routes]})


def judge(routes, **changes):
    return check_plan(mb.parse(DAY | changes), plan(routes.items()))


def test_a_trace_is_priced_as_by_hand():
    verdict = judge(trace())
    assert (verdict.violations, verdict.objective) == ((), 2)
    details, route = verdict.details, verdict.details["routes"][0]
    metrics = {"delay_rate": 2 / 3, "mean_late": 2, "mean_early": 4, "workload_sd": (2 / 3) ** 0.5}
    assert details["metrics"] == pytest.approx(metrics)
    assert (details["late"], details["unserved"], details["jobs"]) == (["split"], ["no"], {"k": 2, "m": 1, "n": 0})
    assert (route["distance"], [visit["leave"] for visit in route["visits"]]) == (8, [5, 9, 14, 17, 20])


@pytest.mark.parametrize(("courier", "stop"), [(k, n) for k, stops in trace().items() for n in range(len(stops))])
def test_no_arrival_can_be_earlier(courier, stop):
    routes = trace()
    routes[courier][stop]["arrive"] -= 1e-5
    (violation,) = judge(routes).violations
    assert "cannot be there before" in violation and f"(stop {stop + 1})" in violation


def test_a_later_arrival_is_accepted_and_a_split_order_is_late_once():
    routes = trace()
    routes["m"][1]["arrive"] = 30
    assert (judge(routes).valid, judge(routes).objective) == (True, 13)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda r: r.update(x=r.pop("m")), "'x', which is not a courier"),
        (lambda r: r.update(n=r.pop("m")), "the shift of 'n' ends at 3"),
        (lambda r: r.pop("m"), "order 'split' from 'B' must be delivered"),
        (lambda r: r["k"].extend(r["m"]), "order 'split' from 'B' is delivered 2 times"),
        (lambda r: r["k"].pop(2), "delivers order 'whole' without having picked it up at 'B'"),
        (lambda r: r["m"].reverse(), "without having picked it up at 'B'"),
        (lambda r: r["m"].insert(0, r["k"].pop(2)), "picks up order 'whole', but does not deliver it"),
        (lambda r: r["m"].insert(0, r["m"][0]), "at 'B' twice"),
        (lambda r: r["m"].append("whole"), "plain id 'whole'"),
        (lambda r: r["m"][0].update(pickup="x"), "'x', which is not an order"),
        (lambda r: r["m"][0].update(at="C"), "'C', which is not one of its restaurants"),
        (lambda r: r["m"][0].update(item="tea"), "has 'item'"),
        (lambda r: r["m"][1].update(at="B"), "with 'at'"),
        (lambda r: r["m"][0].pop("at"), "without 'at'"),
        (lambda r: r["m"][1].pop("from"), "without 'from'"),
        (lambda r: r["m"][1].pop("arrive"), "without 'arrive'"),
        (lambda r: r["k"][3].update({"from": "A"}), "the order is not split"),
    ],
)
def test_a_broken_rule_is_named(damage, message):
    damage(routes := trace())
    verdict = judge(routes)
    assert not verdict.valid and message in "\n".join(verdict.violations)


def test_a_courier_drives_one_route():
    verdict = check_plan(mb.parse(DAY), plan(("k", stops) for stops in trace().values()))
    assert verdict.violations == ("courier 'k' drives 2 routes, but may drive only one",)


def test_the_detour_stretches_road_distances_but_not_stated_times():
    xs = {site["id"]: site["x"] for name in ("restaurants", "couriers", "orders") for site in DAY[name]}
    roads = {"ids": list(xs), "distance": [[abs(a - b) for b in xs.values()] for a in xs.values()]}
    assert judge(trace(), matrix=roads) == judge(trace())
    assert not judge(trace(), matrix=roads, detour=3).valid
    timed = judge(trace(), matrix=roads | {"time": roads["distance"]}, detour=3)
    assert timed.valid and timed.details["routes"][0]["distance"] == 12
    roads["distance"][0][1] = None
    cut = judge(trace(), matrix=roads)
    assert cut.objective is None and "no such arc" in cut.violations[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": [order("o", 1, 0, 9, C=1)]}, r"orders\[0\].items\[0\].restaurant: there is no restaurant 'C'"),
        ({"orders": [order("o", 1, 0, 9)]}, "order 'o' has no items"),
        ({"couriers": []}, "couriers: a day needs at least one courier"),
    ],
)
def test_a_bad_day_is_refused_by_name(change, message):
    with pytest.raises(mb.InputError, match=message):
        mb.parse(DAY | change)


def test_metrics_are_a_key_of_the_result_and_read_back(tmp_path):
    details, routes = judge(trace()).details, plan(trace().items()).routes
    figures = {"objective": 2, "bound": None, "gap": None, "seconds": 0}
    result = mb.Result(problem="dispatch", method="m", status="feasible", routes=routes, details=details, **figures)
    mb.write(result, path := tmp_path / "result.json")
    assert json.loads(path.read_text())["metrics"] == result.metrics == details["metrics"]
    assert mb.read_result(path) == result and mb.read_plan(path, mb.parse(DAY)) == result.plan


@pytest.mark.parametrize(("dataset", "orders", "mean", "sd"), [(2, 27.5, 0, 1.5), (6, 66, 10, 10 / 12**0.5)])
def test_generated_days_follow_the_tables(dataset, orders, mean, sd):
    days = [mb.generate("dispatch", seed=seed, dataset=dataset).orders for seed in range(60)]
    every = [order for day in days for order in day]
    errors = [item.ready - item.expected for order in every for item in order.items]
    assert fmean(map(len, days)) == pytest.approx(orders, rel=0.08)
    assert fmean(90 <= order.placed < 150 for order in every) == pytest.approx(1 / 2.75, abs=0.04)
    assert fmean(order.split for order in every) == pytest.approx(0.4, abs=0.04)
    assert (fmean(errors), pstdev(errors)) == pytest.approx((mean, sd), abs=0.15)


def test_one_parameter_leaves_the_other_draws_alone():
    day, more = mb.generate("dispatch"), mb.generate("dispatch", couriers=9)
    assert more.replace(couriers=more.couriers[:6]) == day
    assert mb.generate("dispatch", pretest=2).orders == tuple(o.model_copy(update={"split": True}) for o in day.orders)
    assert mb.generate("dispatch", prep_error=6) == mb.generate("dispatch", dataset=1)
    hidden = {"orders": {"__all__": {"items": {"__all__": {"ready"}}}}}
    assert mb.generate("dispatch", prep_error=6).model_dump(exclude=hidden) == day.model_dump(exclude=hidden)
    with pytest.raises(mb.InputError, match="only one"):
        mb.generate("dispatch", dataset=1, pretest=1)


FOLDER = {
    "restaurants": "restaurant,x,y\nr1,0,0\nr2,640,0\n",
    "couriers": "courier,x,y,on_time,off_time\nc1,0,320,0,90\n",
    "orders": "order,x,y,placement_time,restaurant,ready_time\no1,9,9,30,r1,37\no2,8,8,5,r1,21\no3,7,7,50,r2,55\n",
    "instance_parameters": "meters_per_minute,pickup service minutes,dropoff service minutes,"
    "target click-to-door,maximum click-to-door\n320,4,2,40,90\n",
}


def grubhub(folder, old="", new=""):
    for name, text in FOLDER.items():
        (folder / f"{name}.txt").write_text(text.replace(old, new).replace(",", "\t"))
    return mb.read(folder)


def test_a_grubhub_folder_maps_onto_a_day(tmp_path):
    day = grubhub(tmp_path)
    assert (day.speed, day.pickup_service, day.dropoff_service, day.max_delay, day.couriers[0].off) == (
        320,
        4,
        2,
        50,
        90,
    )
    assert (day.orders[0].due, day.orders[0].items[0].expected, day.orders[0].items[0].ready) == (70, 45, 37)


@pytest.mark.parametrize("change", [("r1,37", "r1,80"), ("r1,21", "r1,6"), ("r2,55", "r1,99")])
def test_grubhub_forecasts_know_nothing_of_the_days_orders(tmp_path, change):
    day, other = grubhub(tmp_path), grubhub(tmp_path, *change)
    assert day.orders != other.orders and day.restaurants == other.restaurants
    assert [o.items[0].expected for o in day.orders] == [o.items[0].expected for o in other.orders]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("r2,55", "r9,55", "orders.txt: row 4, .*there is no restaurant 'r9'"),
        ("r1,21", "r1,soon", "orders.txt: row 3, ready_time: 'soon' is not a number"),
        ("o3", "o1", "orders.txt: row 4, id: 'o1' is already the id of orders.txt: row 2"),
        ("c1,0,320,0,90\n", "", "couriers.txt: a day needs at least one courier"),
        ("320,4", "0,4", "instance_parameters.txt: row 2, meters_per_minute: must be above 0"),
    ],
)
def test_grubhub_faults_name_file_and_row(tmp_path, old, new, message):
    with pytest.raises(mb.InputError, match=message):
        grubhub(tmp_path, old, new)


def test_the_largest_published_day_is_read_whole(benchmark_data):
    day = mb.read(benchmark_data / "grubhub" / "7o100t100s1p100")
    assert (len(day.orders), len(day.restaurants), len(day.couriers), day.speed) == (3213, 254, 404, 314)
