import itertools
import math
from collections import Counter

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.store_day.periods import periods
from milebound.heuristics.store_day.crews import crews
from milebound.methods.store_day import integrated
from tests.store_day.brute_force import plans, tiny_day

QUICK = {"iterations": 20, "workers": 1}


@pytest.fixture(scope="module")
def day():
    places = {"a": (2, 1, 540), "b": (3, 1, 540), "c": (-2, 2, 540), "d": (1, -3, 570), "e": (2, -3, 570)}
    orders = [{"id": name, "x": x, "y": y, "due": due} for name, (x, y, due) in places.items()]
    return mb.StoreDayInstance(store={"x": 0, "y": 0}, orders=orders, orders_per_trip=2, min_score=92)


@pytest.fixture(scope="module")
def routed(day):
    return mb.solve(day, "hybrid", period_method="savings")


def legal_plans(day):
    return [(cost, routes) for cost, legal, routes in plans(day) if legal]


def hired(routes):
    rows = [route if isinstance(route, dict) else dict(route) for route in routes]
    return Counter({row["vehicle"]: row["type"] for row in rows}.values())


def least_transport(day, keeps):
    at = {order.id: (order.x, order.y) for order in day.orders}
    routings = ([route["stops"] for route in routes] for _, _, routes in plans(day))
    paths = ([[(0, 0), *map(at.get, trip), (0, 0)] for trip in trips] for trips in routings if keeps(trips))
    return day.cost_per_km * min(
        sum(math.dist(*leg) for p in found for leg in itertools.pairwise(p)) for found in paths
    )


def part_a_and_b(model):
    if "a" in [order for _, order in model.orders]:
        model.apart = pyo.Constraint(expr=model.carries["a", "b"] == 0)


def test_a_changed_routing_model_routes_the_hybrid(day, routed):
    best = least_transport(day, lambda trips: not any({"a", "b"} <= set(trip) for trip in trips))
    assert best > routed.details["costs"]["transport"] + 0.1
    whole, first = mb.formulate(day, "mp-cvrp-tw"), mb.formulate(day, "mp-cvrp-tw", period="08:30")
    part_a_and_b(whole)
    part_a_and_b(first)
    for models in (whole, {"mp-cvrp-tw": part_a_and_b}, first):
        result = mb.solve(day, "hybrid", models=models, start=routed, **QUICK)
        assert result.details["costs"]["transport"] == pytest.approx(best)
        assert (result.status, result.bound, result.model_status) == ("feasible", None, "optimal")
        modelled = result.statistics["periods"][0]["cost"] if models is first else best
        assert result.model_bound == pytest.approx(modelled)


def test_arrival_times_and_fixed_arcs_hold_in_the_plan(day):
    model = mb.formulate(day, "mp-cvrp-tw")
    model.v[510, "c"].setlb(8)  # c is 4.3 minutes from the store, and no trip waits
    model.y[540, "d", "d", "e"].fix(0)
    model.y[540, "d", "e", "d"].fix(0)
    result = mb.solve(day, model, **QUICK)
    best = least_transport(day, lambda trips: ["d"] in trips and all(trip[0] != "c" for trip in trips))
    assert result.model_objective == pytest.approx(best) == result.details["costs"]["transport"]
    assert not any(route.stops[0] == "c" for route in result.routes)
    assert model.y[540, "d", "d", "e"].value == model.y[540, "d", "e", "d"].value == 0


def no_outsourcing(model):
    model.cap = pyo.Constraint(expr=model.drivers["outsourced"] <= 0)


def test_a_changed_wtap_chooses_the_types(day, routed):
    sizes = [driver["orders"] for driver in routed.details["drivers"]]
    choices = (list(zip(sizes, kinds, strict=True)) for kinds in itertools.product(day.workforce[::2], repeat=2))
    best = min(
        sum(kind.fixed_cost + size * kind.pay_per_order for size, kind in choice)
        for choice in choices
        if sum(size * (kind.score - day.min_score) for size, kind in choice) >= 0
    )
    model = mb.formulate(day, "wtap", plan=routed)
    no_outsourcing(model)
    by_function = mb.solve(day, "hybrid", period_method="savings", models={"wtap": no_outsourcing})
    for result in (mb.solve(day, model), by_function):
        assert (result.model_status, result.model_objective, result.bound) == ("optimal", best, None)
        assert result.objective == pytest.approx(best + routed.details["costs"]["transport"])
        assert result.objective > routed.objective + 1
    model.x["driver-1", "in-house"].fix(0)
    model.x["driver-2", "in-house"].fix(0)
    refuted = mb.solve(day, model, start=routed)
    assert (refuted.status, refuted.model_status, refuted.plan) == ("unknown", "infeasible", None)


def test_a_changed_staffing_model_drives_the_default(day):
    model, start = mb.formulate(day, "staffing"), mb.solve(day)
    model.two_trips = pyo.Constraint(expr=sum(model.trips[540, w] for w in model.types) == 2)
    no_outsourcing(model)
    parts = list(model.component_data_objects())
    kept = (
        cost
        for cost, routes in legal_plans(day)
        if not hired(routes)["outsourced"] and sum(route["start"] == 540 for route in routes) == 2
    )
    result = mb.solve(day, model, start=start, **QUICK)
    assert (result.model_status, result.status, result.bound) == ("optimal", "feasible", None)
    assert result.objective == pytest.approx(min(kept)) == result.model_objective
    assert result.objective > start.objective + 1
    assert Counter({w: v.value for w, v in model.drivers.items()}) == hired(result.routes)
    assert all(now is before for now, before in zip(model.component_data_objects(), parts, strict=True))


def test_drivers_that_a_rule_asks_for_are_in_the_plan(day, routed):
    model = mb.formulate(day, "staffing", plan=routed)
    model.drivers["in-house"].setlb(3)
    result = mb.solve(day, model)
    assert hired(result.routes) == {"in-house": 3}
    assert result.objective == pytest.approx(3 * 80 + 5 + routed.details["costs"]["transport"]) == result.model_bound


@pytest.mark.parametrize("part", ["assign", "extra"])
def test_a_rule_on_the_models_own_trips_is_not_lost_to_other_trips(day, part):
    model = mb.formulate(day, "staffing")
    outsourced = list(model.assign[:, "outsourced"])
    if part == "extra":
        model.extra = pyo.Constraint(expr=sum(outsourced) == 0)
    else:
        for variable in outsourced:
            variable.setub(0)
    result = mb.solve(day, model)
    assert result.model_status == "optimal" and not hired(result.routes)["outsourced"]
    assert f"since {part} is" in result.statistics["note"]


def test_periods_are_routed_for_no_more_drivers_than_the_rules_allow(day):
    sizes = Counter()
    for crew in crews(periods(day)[0], [1, 1, 0], [], most=[2, 1, 0]):
        sizes[crew.kind] += crew.size
    assert sizes == {0: 2, 1: 1}


def test_a_large_day_takes_only_a_model_of_given_trips(day, routed, monkeypatch):
    monkeypatch.setattr(integrated, "outgrows_matrices", lambda *_: True)
    with pytest.raises(mb.InputError, match="too large to be routed again"):
        mb.solve(day, models={"staffing": no_outsourcing})
    no_outsourcing(model := mb.formulate(day, "staffing", plan=routed))
    assert set(hired(mb.solve(day, model).routes)) == {"in-house", "crowdsourced"}


def test_what_cannot_be_honoured_is_refused(day, routed):
    types, routes = mb.formulate(day, "wtap", plan=routed), mb.formulate(day, "mp-cvrp-tw")
    for given, message in [
        ({"models": [types, routes]}, "has its own trips, so a changed mp-cvrp-tw"),
        ({"models": types, "period_method": "savings"}, "has its own trips, so period_method"),
        ({"models": routes, "period_method": "savings"}, "routes every period"),
        ({"models": [routes, mb.formulate(day, "mp-cvrp-tw", period=540)]}, "09:00 is in two"),
    ]:
        with pytest.raises(mb.InputError, match=message):
            mb.solve(day, "hybrid", **given)
    types.cost.sense = pyo.maximize
    with pytest.raises(mb.InputError, match="cost is maximised"):
        mb.solve(day, types)
    routes.y.domain = pyo.UnitInterval
    with pytest.raises(mb.InputError, match="y, which must stay an integer"):
        mb.solve(day, routes)
    with pytest.raises(mb.InputError, match="The starts are: 08:30, 09:00"):
        mb.formulate(day, "mp-cvrp-tw", period="10:00")
    with pytest.raises(mb.InputError, match="plan: is not valid"):
        mb.formulate(day, "staffing", plan={"routes": []})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "settings"),
    [("mp-cvrp-tw", "hybrid", {"period_method": "mp-cvrp-tw"}), ("wtap", "hybrid", {}), ("staffing", "auto", {})],
)
def test_an_unchanged_model_gives_the_unchanged_result(day, name, method, settings):
    for each in (day, day.replace(orders=[])):
        expected = mb.solve(each, method, **settings).objective
        assert mb.solve(each, mb.formulate(each, name)).objective == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("mp-cvrp-tw", "flow"),
        ("mp-cvrp-tw", "serve"),
        ("wtap", "assign"),
        ("staffing", "staffed"),
        ("staffing", "score"),
    ],
)
def test_without_one_of_the_problems_rows_there_is_a_reason_and_no_illegal_plan(day, routed, name, row):
    model = mb.formulate(day, name, **({"plan": routed} if name == "wtap" else {}))
    model.component(row).deactivate()
    result = mb.solve(day, model, **QUICK)
    assert (result.status, result.error) == ("unknown", None)
    assert "checker rejected" in result.reason or "Keep its rows" in result.reason


@pytest.mark.slow
@pytest.mark.parametrize("listable", [True, False])
def test_staffing_rules_are_kept_and_their_bound_is_true(monkeypatch, listable):
    def change(model):
        model.cap = pyo.Constraint(expr=sum(model.drivers.values()) <= 2)
        model.cost.set_value(model.cost.expr + 1.5 * sum(model.trips[:, "staff"]))

    def value(cost, routes):
        return cost + 1.5 * sum(dict(route)["type"] == "staff" for route in routes)

    if not listable:
        monkeypatch.setattr(integrated, "MOST_SEQUENCES", 0)
    planned = 0
    for seed in range(12):
        day = tiny_day(seed)
        if not (legal := legal_plans(day)):
            continue
        best = min((value(*plan) for plan in legal if hired(plan[1]).total() <= 2), default=math.inf)
        change(model := mb.formulate(day, "staffing"))
        for models in (model, {"staffing": change}):
            result = mb.solve(day, models=models, **QUICK)
            assert result.model_bound is None or result.model_bound <= best + 1e-6
            assert result.model_status != "infeasible" or best == math.inf
            if listable:
                assert (result.model_objective or math.inf) == pytest.approx(best)
            if result.plan is not None:
                planned += 1
                assert hired(result.routes).total() <= 2
                assert result.model_objective == pytest.approx(value(result.objective, result.routes))
    assert planned >= 6
