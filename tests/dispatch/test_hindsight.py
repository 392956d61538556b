import math
from pathlib import Path
from random import Random

import pytest

import milebound as mb
from milebound.data.errors import UnsupportedError
from milebound.methods.dispatch.hindsight import bound_in_parts
from milebound.methods.run import Options, Run
from milebound.models.dispatch.hindsight import HINDSIGHT
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline
from tests.dispatch.brute_force import optimum, tiny_day

DAYS = Path(__file__).parents[1] / "instances" / "dispatch"


def bound_without_whole_model(day):
    run = Run(day, Options(time_limit=30))
    bound_in_parts(day, run)
    return run.bound


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seed", range(1, 13))
def test_the_model_alone_reaches_the_enumerated_optimum(seed, solver):
    data = tiny_day(seed)
    day = mb.parse(data)
    model = mb.formulate(day, "hindsight")
    outcome = solve_model(model, solver=solver, deadline=Deadline(60))
    verdict = mb.check(day, HINDSIGHT.read(model, day))
    assert verdict.valid
    assert [outcome.bound, verdict.objective] == pytest.approx([optimum(data)] * 2, abs=1e-4)


@pytest.mark.parametrize("seed", range(15, 35))
@pytest.mark.slow
def test_the_method_proves_the_optimum_and_no_policy_beats_it(seed):
    data = tiny_day(seed)
    day, best = mb.parse(data), optimum(data)
    result = mb.solve(day, "hindsight", solver=("highs", "scip")[seed % 2])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, abs=1e-5)
    assert bound_without_whole_model(day) <= best + 1e-5
    for policy in ("auto", "myopic", "balanced", "proactive"):
        replay = mb.solve(day, policy)
        assert replay.bound is None
        assert replay.objective >= best - 1e-5


@pytest.mark.parametrize("seed", range(2, 32, 3))
def test_missing_roads_are_avoided_or_prove_that_there_is_no_trace(seed):
    data, random = tiny_day(seed), Random(seed)
    rows = data["matrix"]["distance"]
    data["matrix"]["distance"] = [[None if random.random() < 0.4 else entry for entry in row] for row in rows]
    result, best = mb.solve(mb.parse(data), "hindsight"), optimum(data)
    assert result.status == ("optimal" if math.isfinite(best) else "infeasible")
    assert result.objective == (pytest.approx(best, abs=1e-5) if math.isfinite(best) else None)


def line_day(*orders):
    """One courier at 0, and one restaurant at 10. An order is (x, placed, due)."""
    return tiny_day(0) | {
        "speed": 1,
        "detour": 1,
        "pickup_service": 0,
        "dropoff_service": 0,
        "restaurants": [{"id": "r", "x": 10, "y": 0, "share": 1, "prep": 0}],
        "couriers": [{"id": "k", "x": 0, "y": 0, "on": 0, "off": None}],
        "orders": [
            {"id": f"o{n}", "x": x, "y": 0, "placed": placed, "due": due, "split": False}
            | {"items": [{"restaurant": "r", "expected": placed, "ready": placed}]}
            for n, (x, placed, due) in enumerate(orders)
        ],
    }


def test_an_earlier_order_can_bring_the_courier_closer():
    later = (11, 50, 51)
    assert optimum(line_day(later)) == 10
    assert bound_without_whole_model(mb.parse(line_day((10, 0, 99), later))) == 0


def test_groups_prove_more_than_orders_alone():
    assert bound_without_whole_model(mb.parse(line_day((15, 0, 15), (5, 0, 15)))) == pytest.approx(10)


def test_check_bounds_a_trace_that_uses_the_tolerance_at_every_stop():
    day = mb.parse(line_day((11, 0, 10.5)))
    stops = [{"pickup": "o0", "at": "r", "arrive": 10 - 9e-7}, {"deliver": "o0", "arrive": 11 - 18e-7}]
    verdict = mb.check(day, {"routes": [{"vehicle": "k", "stops": stops}]}, bound=True)
    assert (verdict.valid, verdict.bound, verdict.gap) == (True, verdict.objective, 0)


@pytest.mark.parametrize("count", [1, 4])
def test_a_start_that_uses_the_tolerance_at_every_stop_gains_nothing(count):
    day = mb.parse(line_day(*((11 + n, 0, 10.9 + n) for n in range(count))))
    stops = [{"pickup": f"o{n}", "at": "r", "arrive": 10} for n in range(count)]
    stops += [{"deliver": f"o{n}", "arrive": 11 + n} for n in range(count)]
    hasty = [stop | {"arrive": stop["arrive"] - 9e-7 * n} for n, stop in enumerate(stops, 1)]
    trace = {"routes": [{"vehicle": "k", "stops": hasty}]}
    verdict, result = mb.check(day, trace), mb.solve(day, "hindsight", start=trace)
    assert (verdict.valid, result.status) == (True, "optimal")
    assert [verdict.objective, result.objective, result.bound] == pytest.approx([0.1 * count] * 3, abs=1e-9)


def test_a_day_with_nothing_to_serve_is_optimal():
    assert mb.solve(mb.parse(line_day()), "hindsight").status == "optimal"


def test_a_large_day_is_refused_but_check_still_bounds_it():
    day = mb.read(DAYS / "medium-day.json")
    with pytest.raises(UnsupportedError, match="legs"):
        mb.solve(day, "hindsight")
    verdict = mb.check(day, mb.solve(day), bound=True, time_limit=1)
    assert 0 < verdict.bound <= verdict.objective
    assert HINDSIGHT.refusal(mb.read(DAYS / "small-day.json")) is None
