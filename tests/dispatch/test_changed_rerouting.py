import math
from itertools import permutations

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.models.dispatch.narrowing import only_narrows
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline
from tests.dispatch.test_simulator import POLICIES, line_day, random_day

NAME = "re-routing"
PLACES = {"near": (5, 0), "far": (4, 6), "start": (0, 0), "r": (4, 0)}
DUE = {"near": 40, "far": 19}
PICK_NEAR, PICK_FAR, NEAR, FAR = STOPS = ("pickup near at r", "pickup far at r", "deliver near", "deliver far")


def two_orders(**settings):
    """Both are placed before the courier sets out, so the trace is the sequence of the second bid."""
    orders = [
        {"id": name, "x": PLACES[name][0], "y": PLACES[name][1], "placed": 0, "due": due}
        | {"items": [{"restaurant": "r", "expected": ready, "ready": ready}]}
        for (name, due), ready in zip(DUE.items(), (5, 8), strict=True)
    ]
    return mb.parse(line_day(orders=orders, **settings))


def sequences():
    """For each legal one: when each stop is reached, with the food at a pickup."""
    for sequence in permutations(STOPS):
        if sequence.index(PICK_NEAR) < sequence.index(NEAR) and sequence.index(PICK_FAR) < sequence.index(FAR):
            clock, here, times = 0, "start", {}
            for stop in sequence:
                there = stop.split()[-1]
                service = {"start": 0, "r": 3 * (there != "r")}.get(here, 2)
                leg = math.dist(PLACES[here], PLACES[there])
                times[stop] = clock = max(clock + service + leg, {PICK_NEAR: 5, PICK_FAR: 8}.get(stop, 0))
                here = there
            yield times


def epsilon(times, weight=1):
    return sum(due - (t := times[f"deliver {name}"]) - weight * max(0, t - due) for name, due in DUE.items())


def trace(result):
    stops = result.routes[0].stops
    return [f"pickup {stop.pickup} at r" if stop.pickup else f"deliver {stop.deliver}" for stop in stops]


def prompt_pickups(m):
    m.fresh = pyo.Constraint(m.pickups, rule=lambda m, p: m.time[p] <= m.ready[p] + 3.5)


def never_early(m):
    """A model that could idle would meet this with the usual sequence."""
    if NEAR in m.stops and FAR in m.stops:
        m.extra = pyo.Constraint(expr=m.time[NEAR] >= 20 * m.open[FAR])


def forbidden_arc(m):
    if (NEAR, PICK_FAR) in m.arcs:
        m.drive[NEAR, PICK_FAR].fix(0)


def least_worst(m):
    m.epsilon.deactivate()
    m.last = pyo.Var(bounds=(0, None))
    m.side = pyo.Block(m.dropoffs)
    for d in m.dropoffs:
        m.side[d].row = pyo.Constraint(expr=m.last >= m.time[d] - m.due[d] + 30)
    m.worst = pyo.Objective(expr=m.last)


def heavy_lateness(m):
    m.late_weight = 100


def tight_limit(m):
    m.max_delay = 0


CHANGES = [
    (prompt_pickups, lambda t: epsilon(t) if t[PICK_NEAR] <= 8.5 and t[PICK_FAR] <= 11.5 else None),
    (never_early, lambda t: epsilon(t) if t[NEAR] >= 20 else None),
    (forbidden_arc, lambda t: None if list(t).index(PICK_FAR) == list(t).index(NEAR) + 1 else epsilon(t)),
    (least_worst, lambda t: -max(t[NEAR] - DUE["near"], t[FAR] - DUE["far"])),
    (heavy_lateness, lambda t: epsilon(t, 100)),
    (tight_limit, lambda t: epsilon(t) if t[FAR] <= DUE["far"] and t[NEAR] <= DUE["near"] else None),
]


def edited(day, change):
    model = mb.formulate(day, NAME)
    change(model)
    return model


@pytest.mark.parametrize("as_object", [True, False])
@pytest.mark.parametrize(("change", "worth"), CHANGES, ids=[change.__name__ for change, _ in CHANGES])
def test_a_change_gives_the_best_sequence_that_keeps_it(change, worth, as_object):
    day = two_orders()
    worths = {tuple(times): worth(times) for times in sequences()}
    result = mb.solve(day, models=edited(day, change) if as_object else {NAME: change})
    assert worths[tuple(trace(result))] == pytest.approx(max(w for w in worths.values() if w is not None))
    assert worths[tuple(trace(mb.solve(day)))] != worths[tuple(trace(result))]
    assert (result.model_status, result.model_objective, result.model_bound) == ("feasible", result.objective, None)


def barred(m):
    m.barred = pyo.Constraint(m.dropoffs, rule=lambda m, d: m.open[d] * m.bidder["a"] <= int(m.order[d] != "far"))


def first(decision):
    return decision.candidates[0]


@pytest.mark.parametrize("method", [*POLICIES, first])
def test_every_policy_loses_the_couriers_that_the_model_rules_out(method):
    day = two_orders(couriers=[{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 30, "y": 0}])
    assert [route.vehicle for route in mb.solve(day, method).routes] == ["a"]
    result = mb.solve(day, method, models=edited(day, barred))
    assert {route.vehicle: route.stops[-1].deliver for route in result.routes} == {"a": "near", "b": "far"}
    assert result.settings["reroute"] == "milp"


def test_a_policy_sees_the_models_objective_and_may_keep_a_keyword_models():
    seen = []

    def own(decision, models=None):
        seen.append((models, decision.candidates[0].model_objective))
        return decision.candidates[0]

    mb.solve(two_orders(), policy=own, models={NAME: heavy_lateness})
    assert seen[-1] == (None, pytest.approx(max(epsilon(times, 100) for times in sequences())))
    mb.solve(two_orders(), own, models=3)
    assert seen[-1] == (3, None)


def assert_unchanged(seed, orders, change):
    day = mb.parse(random_day(seed, orders))
    plain, result = mb.solve(day), mb.solve(day, edited(day, change))
    assert result.routes == plain.routes
    assert result.statistics["waived_decisions"] == plain.statistics["waived_decisions"]


def test_an_unchanged_model_gives_the_unchanged_trace():
    assert_unchanged(3, 4, lambda model: None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_milp_itself_gives_the_unchanged_trace(seed):
    def doubled(model):  # so that the compiled routine proves nothing
        model.epsilon.expr = 2 * model.epsilon.expr

    assert_unchanged(seed, 3, doubled)


def test_a_wider_limit_is_not_waived_and_the_users_model_is_only_read():
    day = two_orders(max_delay=0, speed=0.5)
    model = edited(day, lambda m: m.max_delay.set_value(50))
    before = [(part.name, part.value) for part in model.component_data_objects(pyo.Var)]
    assert mb.solve(day).statistics["waived_decisions"] == 1
    assert mb.solve(day, model).statistics["waived_decisions"] == 0
    assert [(part.name, part.value) for part in model.component_data_objects(pyo.Var)] == before
    assert solve_model(model, deadline=Deadline(60)).objective == pytest.approx(40 - (8 + 3 + 2))


@pytest.mark.parametrize(
    ("change", "narrows"),
    [
        *((change, True) for change in (prompt_pickups, forbidden_arc, tight_limit)),
        *((change, False) for change in (least_worst, heavy_lateness)),
        (lambda m: m.timing[NEAR, FAR].deactivate(), False),
        (lambda m: m.late[FAR].setub(None), False),
        (lambda m: m.time[NEAR].fix(-1), False),
        (lambda m: setattr(m.waits, "domain", pyo.UnitInterval), False),
    ],
)
def test_only_a_narrower_model_is_bounded_by_the_plain_one(change, narrows):
    assert only_narrows(edited(two_orders(), change), mb.formulate(two_orders(), NAME)) == narrows


def test_no_plan_is_made_without_the_model():
    day = two_orders()
    impossible = mb.solve(day, edited(day, lambda m: m.time[FAR].setub(1)), start=mb.solve(day))
    assert (impossible.plan, impossible.status, impossible.model_status) == (None, "unknown", "unknown")
    assert "order 'far'" in impossible.reason
    assert "start was not used" in impossible.statistics["note"]
    late = mb.solve(day, models={NAME: prompt_pickups}, time_limit=1e-9)
    assert late.plan is None
    assert "time ran out" in late.reason


def unbounded(m):
    m.gain = pyo.Var()
    m.epsilon.expr += m.gain


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.due[FAR].set_value(3), r"due\['deliver far'\] was changed.*models=\{"),
        (lambda m: m.arcs.remove((NEAR, FAR)), "the set arcs was changed"),
        (lambda m: m.del_component("waits"), "waits was removed"),
        (lambda m: m.enter.deactivate(), "not one path"),
        (lambda m: m.add_component("curved", pyo.Constraint(expr=m.time[NEAR] ** 2 <= 900)), "curved.* not linear"),
        (unbounded, "unbounded"),
    ],
)
def test_what_cannot_be_honoured_is_refused(change, message):
    with pytest.raises(mb.InputError, match=message):
        mb.solve(two_orders(), edited(two_orders(), change))


def test_other_refusals():
    with pytest.raises(mb.InputError, match="reroute"):
        mb.solve(two_orders(), models={NAME: prompt_pickups}, reroute="compiled")
    with pytest.raises(mb.UnsupportedError, match=r"at most 400 stops.*models=\{"):
        mb.formulate(mb.parse(random_day(1, 200)), NAME)
