"""Users' pricing routines: whatever they do, the optimum and the bound stay right."""

import itertools
import math
import random

import pytest

import milebound as mb
from tests.cooperative import brute_force as cooperative
from tests.mixed_fleet import brute_force as mixed_fleet
from tests.optima import INSTANCES, assert_proves, known_optima
from tests.routing import brute_force as routing

BRUTE_FORCE = {"routing": routing, "mixed-fleet": mixed_fleet, "cooperative": cooperative}
NO_SHORTCUTS = {"enumeration": False, "arc_fixing": False, "flow_bound": False}
ALONE_AND_EXACT = {"built_in_pricing": False, "exact_pricing": True}


def stops_of(prices):
    instance = prices.instance
    if instance.problem != "mixed-fleet":
        return list(prices.duals)
    return [*prices.duals, *(mb.Stop(pickup=task.id) for task in instance.tasks), *(d.id for d in instance.depots)]


def short_routes(prices, longest):
    for vehicle, length in itertools.product(prices.vehicle_duals, range(1, longest + 1)):
        for stops in itertools.permutations(stops_of(prices), length):
            yield mb.Route(vehicle=vehicle, stops=stops)


def random_routes(prices, rng, count=60):
    stops = stops_of(prices)
    for _ in range(count):
        yield {"vehicle": rng.choice(list(prices.vehicle_duals)), "stops": rng.choices(stops, k=rng.randint(0, 4))}


def sampler(prices, rng):
    return [route for route in random_routes(prices, rng) if prices.cost(route) < math.inf]


def empty(prices, rng):
    return None


def junk(prices, rng):
    return random_routes(prices, rng)


def vandal(prices, rng):
    routes = sampler(prices, rng)
    prices.duals.update(dict.fromkeys(prices.duals, 1e9))
    for customer in prices.instance.customers:
        object.__setattr__(customer, "demand", 0)
    return routes


def crashing(prices, rng):
    yield from sampler(prices, rng)
    raise ZeroDivisionError("oops")


@pytest.fixture(scope="module")
def crowd():
    """Eight customers, at most three to a van, whose proof takes subset-row cuts or branches on arcs."""
    rng = random.Random(5)
    customers = [{"id": f"c{n}", "x": rng.uniform(-9, 9), "y": rng.uniform(-9, 9), "demand": 1} for n in range(8)]
    vehicles = [{"id": "van", "depot": "d", "capacity": 3, "fixed_cost": 5}]
    instance = mb.RoutingInstance(depots=[{"id": "d", "x": 20, "y": 0}], vehicles=vehicles, customers=customers)
    return instance, routing.optimum(instance)


@pytest.mark.parametrize(("path", "optimum"), [case for problem in BRUTE_FORCE for case in known_optima(problem)])
def test_known_optima(path, optimum):
    result = mb.solve(mb.read(path), sampler, rng=random.Random(0), workers=1)
    assert_proves(result, optimum)
    assert result.error is None


@pytest.mark.parametrize("routine", [sampler, empty, junk, vandal, crashing])
@pytest.mark.parametrize("problem", BRUTE_FORCE)
@pytest.mark.slow
def test_no_routine_changes_the_optimum(problem, routine):
    errors = calls = 0
    for seed in range(5):
        instance = BRUTE_FORCE[problem].random_instance(seed)
        before = instance.model_dump()
        result = mb.solve(instance, routine, rng=random.Random(seed), iterations=1, **NO_SHORTCUTS)
        assert_proves(result, BRUTE_FORCE[problem].optimum(instance))
        assert instance.model_dump() == before
        errors, calls = errors + (result.error is not None), calls + result.statistics.get("routine_calls", 0)
    assert calls > 0
    assert (errors > 0) == (routine in (junk, crashing))


@pytest.mark.parametrize(
    "switches", [{}, {"capacity_cuts": False}, {"capacity_cuts": False, "subset_row_cuts": False}], ids=str
)
@pytest.mark.slow
def test_a_complete_routine_misses_nothing_under_cuts_and_branches(crowd, switches):
    instance, optimum = crowd
    negative, plain = [], []

    def complete(prices):
        routes = {route: prices.reduced_cost(route) for route in short_routes(prices, 3)}
        negative.extend(route for route, reduced in routes.items() if reduced < -1e-6)
        credit = {r: sum(prices.duals[stop] for stop in r.stops) + prices.vehicle_duals["van"] for r in routes}
        plain.append(all(abs(prices.cost(r) - credit[r] - reduced) < 1e-6 for r, reduced in routes.items()))
        return list(routes)

    result = mb.solve(instance, complete, iterations=1, **NO_SHORTCUTS, **switches)
    assert_proves(result, optimum)
    assert result.error is None
    assert result.statistics["routine_missed"] == 0
    assert result.statistics["routine_accepted"] == len(negative) > 0  # the master works out its own reduced costs
    assert plain[0] and not all(plain)
    assert (result.statistics["cuts"] == 0) == ("subset_row_cuts" in switches)


def test_routes_that_a_node_rules_out_are_dropped_without_an_error(crowd):
    instance, optimum = crowd
    no_cuts = {"capacity_cuts": False, "subset_row_cuts": False}
    result = mb.solve(instance, lambda prices: short_routes(prices, 2), iterations=1, **NO_SHORTCUTS, **no_cuts)
    assert_proves(result, optimum)
    assert result.error is None
    assert result.statistics["routine_forbidden"] > 0
    assert 0 < result.statistics["routine_missed"] < result.statistics["routine_calls"]


@pytest.mark.parametrize("file", ["routing/mixed-2", "mixed-fleet/external-8-2-1", "cooperative/small-1"])
def test_costs_and_rules_are_the_checkers(file):
    instance, seen = mb.read(INSTANCES / f"{file}.json"), []
    mb.solve(instance, lambda prices: seen.append(prices))
    prices, legal = seen[0], 0
    tasks = [
        {"vehicle": v, "stops": [{"pickup": t.id}, t.id]}
        for t in getattr(instance, "tasks", ())
        for v in prices.vehicle_duals
    ]
    for route in [*tasks, *random_routes(prices, random.Random(0), 300)]:
        verdict = mb.check(instance, {"routes": [route]})
        if any("must be served" not in fault for fault in verdict.violations):
            assert prices.cost(route) == prices.reduced_cost(route) == math.inf
            continue
        cost = verdict.details["routes"][0]["cost"]
        assert prices.cost(route) == pytest.approx(cost)
        if served := [stop for stop in route["stops"] if isinstance(stop, str) and stop in prices.duals]:
            credit = sum(map(prices.duals.get, served)) + prices.vehicle_duals[route["vehicle"]]
            assert prices.reduced_cost(route) == pytest.approx(cost - credit, abs=1e-9)
            legal += 1
    assert legal > 10


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([["c0", "c1", "c2", "c3"]], "it carries 4, above the capacity"),
        (["c0", "c1", "c0"], "'c0' is visited 2 times"),
        ([["d", "c0", "d"]], "'d' is no stop"),
        ([[0, 1]], "not int"),
        ({"vehicle": "vna", "stops": ["c0"]}, "'vna' is no vehicle"),
        ([{"vehicle": "van", "stops": ["c0"], "cost": -100}], "cost"),
        (mb.Route(vehicle="van", stops=["c0"], start=5), "'start'"),
        (-3.5, "not float"),
    ],
)
def test_a_bad_answer_is_named_and_ends_the_routine(crowd, answer, message):
    result = mb.solve(crowd[0], lambda prices: answer)
    assert_proves(result, crowd[1])
    assert message in result.error
    assert (result.statistics["routine_calls"], result.statistics["routine_accepted"]) == (1, 0)


def test_an_endless_routine_leaves_time_for_the_proof(crowd):
    def endless(prices):
        while True:
            yield ["c0"]

    result = mb.solve(crowd[0], endless, time_limit=4)
    assert_proves(result, crowd[1])
    assert "half the time limit" in result.error


def test_a_list_that_changes_after_it_is_yielded(crowd):
    def growing(prices):
        route = []
        for customer in ("c0", "c1", "c2"):
            route.append(customer)
            yield route
        route.append("nobody")
        return [["c7"]]

    result = mb.solve(crowd[0], growing)
    assert result.error is None
    assert result.statistics["routine_offered"] == 4 * result.statistics["routine_calls"]


def test_the_routine_is_called_where_the_proof_needs_no_pricing():
    result = mb.solve(mb.read(INSTANCES / "routing/edge-one-customer.json"), lambda prices: 1 / 0)
    assert result.status == "optimal"
    assert "pricing_rounds" not in result.statistics
    assert "ZeroDivisionError" in result.error


def test_keywords_and_switches_from_a_file(crowd, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "def f(prices, seed, time_limit, neighbours=1):\n    raise ValueError(seed, neighbours, time_limit <= 30)\n"
    )
    result = mb.solve(crowd[0], f"{file}:f", seed=7, neighbours=500, capacity_cuts=False, subset_row_cuts=False)
    assert "(7, 500, True) (mine.py, line 2)" in result.error
    assert result.statistics["cuts"] == 0
    assert result.settings["capacity_cuts"] is False
    for bad in ("label_limit", "unheard_of"):
        with pytest.raises(mb.InputError, match=bad):
            mb.solve(crowd[0], f"{file}:f", **{bad: 0})


@pytest.mark.parametrize("problem", ["store-day", "help-me-buy", "dispatch"])
def test_other_problems_refuse(problem):
    with pytest.raises(mb.UnsupportedError, match=f"pricing routine for routing.* not for {problem}"):
        mb.solve(mb.generate(problem), lambda prices: None)


@pytest.fixture(scope="module")
def few(crowd):
    """Five customers and vans for two, so that the root is fractional."""
    fields = crowd[0].model_dump()
    fields["vehicles"][0]["capacity"] = 2
    instance = mb.parse(fields | {"customers": fields["customers"][:5]})
    return instance, routing.optimum(instance)


def singles_cost(instance):
    routes = [{"vehicle": "van", "stops": [customer.id]} for customer in instance.customers]
    return mb.check(instance, {"routes": routes}).objective


def test_without_our_pricing_only_the_routines_routes_are_used(few):
    instance, optimum = few
    result = mb.solve(instance, lambda prices: short_routes(prices, 1), built_in_pricing=False)
    assert result.objective == pytest.approx(singles_cost(instance))
    assert (result.status, result.model_status, result.error) == ("feasible", None, None)
    assert result.bound <= optimum < result.objective
    assert "lp_bound" not in result.statistics
    assert result.trace["lagrangian_bound"].isna().all()


def test_without_our_pricing_a_silent_routine_leaves_the_start_or_nothing(few):
    instance = few[0]
    result = mb.solve(instance, lambda prices: None, built_in_pricing=False)
    assert (result.status, result.routes) == ("unknown", ())
    assert "proves nothing" in result.reason
    start = {"routes": [{"vehicle": "van", "stops": [customer.id]} for customer in instance.customers]}
    result = mb.solve(instance, lambda prices: None, built_in_pricing=False, start=start)
    assert (result.status, result.objective) == ("feasible", pytest.approx(singles_cost(instance)))


@pytest.mark.parametrize("longest", [1, 2])
def test_a_claim_of_exactness_true_or_false_stays_in_the_model_fields(few, longest):
    instance, optimum = few
    result = mb.solve(instance, lambda prices: short_routes(prices, longest), **ALONE_AND_EXACT)
    claimed = optimum if longest == 2 else singles_cost(instance)
    assert (result.status, result.model_status) == ("feasible", "optimal")
    assert [result.objective, result.model_objective, result.model_bound] == pytest.approx([claimed] * 3)
    assert result.bound < optimum


def test_a_claim_that_a_later_plan_refutes_is_an_error_and_no_bound(crowd):
    fields = crowd[0].model_dump()
    instance = mb.parse(fields | {"customers": fields["customers"][:3]})

    def late(prices):
        return short_routes(prices, 3 if prices.node else 2)

    result = mb.solve(instance, late, capacity_cuts=False, subset_row_cuts=False, **ALONE_AND_EXACT)
    assert "late is not exact" in result.error
    assert (result.model_status, result.model_bound) == ("feasible", None)
    assert result.objective == pytest.approx(routing.optimum(instance))


def test_a_routine_that_fails_is_not_taken_at_its_word(few):
    def failing(prices):
        yield from short_routes(prices, 1)
        raise ZeroDivisionError

    result = mb.solve(few[0], failing, **ALONE_AND_EXACT)
    assert "ZeroDivisionError" in result.error
    assert result.model_status == "feasible"
    assert result.model_bound <= few[1]


@pytest.mark.parametrize(
    ("switches", "message"),
    [
        ({"exact_pricing": True}, "exact_pricing: needs"),
        ({"built_in_pricing": False, "diving": True}, "diving: makes"),
        ({"built_in_pricing": False, "pricing": "mip"}, "pricing='mip'"),
    ],
)
def test_switches_that_contradict_each_other_are_refused(few, switches, message):
    with pytest.raises(mb.InputError, match=message):
        mb.solve(few[0], lambda prices: None, **switches)


@pytest.mark.parametrize("switches", [{}, ALONE_AND_EXACT], ids=["first", "alone"])
def test_a_routine_prices_for_a_changed_master(few, switches):
    instance = few[0]
    master = mb.formulate(instance, "master")
    master.routes["van"].setlb(5)
    result = mb.solve(instance, lambda prices: short_routes(prices, 2), models=master, **switches)
    assert (result.model_status, result.error) == ("optimal", None)
    assert result.objective == pytest.approx(singles_cost(instance))
    assert result.statistics["routine_calls"] > 0
