import functools
import json
import threading
import time

import numpy as np
import pytest

import milebound as mb

LINE = mb.parse(
    {
        "problem": "routing",
        "depots": [{"id": "depot", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "depot": "depot", "capacity": 2}],
        "customers": [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("a", 1), ("b", 2), ("c", 3))],
    }
)
ALONE, BEST, OVERLOADED = [["a"], ["b"], ["c"]], [["a"], ["b", "c"]], [["a", "b", "c"]]  # 12, 8 and 6


def routes(stops):
    return [{"vehicle": "van", "stops": route} for route in stops]


@pytest.mark.parametrize("answer", [BEST, routes(BEST), {"routes": routes(BEST)}, mb.Plan(routes=routes(BEST))])
def test_every_form_of_a_plan(answer):
    result = mb.solve(LINE, lambda instance: answer)
    assert (result.status, result.objective, result.bound, result.error) == ("feasible", 8, None, None)


@pytest.mark.parametrize("name", ["routing", "store-day", "mixed-fleet", "help-me-buy", "cooperative", "dispatch"])
def test_every_problem_takes_a_function_and_distrusts_its_bound(name):
    instance = mb.example(name)
    inner = mb.solve(instance, time_limit=0.5)

    def borrowed(instance):
        return inner

    result = mb.solve(instance, borrowed)
    assert (result.method, result.status, result.bound, result.error) == ("borrowed", "feasible", None, None)
    assert result.objective == pytest.approx(inner.objective)


def test_a_broken_rule_is_a_result():
    result = mb.solve(LINE, lambda instance: OVERLOADED)
    assert (result.status, result.plan) == ("unknown", None)
    assert "capacity" in result.error


def test_false_claims_are_caught():
    result = mb.solve(LINE, lambda instance: {"routes": routes(ALONE), "objective": 5, "bound": 5, "status": "optimal"})
    assert (result.status, result.objective, result.bound) == ("feasible", 12, None)
    assert "claimed an objective of 5" in result.error and "left out" in result.statistics["note"]


def test_changing_the_instance_does_not_fool_the_checker():
    def cheat(instance):
        object.__setattr__(instance.vehicles[0], "capacity", 99)
        return OVERLOADED

    assert "capacity" in mb.solve(LINE, cheat).error
    assert LINE.vehicles[0].capacity == 2


def test_a_route_cannot_change_after_its_check():
    def fickle(instance):
        stops = ["b", "c"]
        yield [["a"], mb.Route(vehicle="van", stops=()).model_copy(update={"stops": stops})]
        stops.pop()

    assert mb.check(LINE, mb.solve(LINE, fickle)).objective == 8


UNVALIDATED = [mb.Plan.model_construct(routes=None), [mb.Route.model_construct(vehicle="van", stops=None)]]


@pytest.mark.parametrize("answer", [*UNVALIDATED, 7, "abc", [[1.5]], {"route": []}, [None]])
def test_what_is_no_plan(answer):
    assert "did not return a plan" in mb.solve(LINE, lambda instance: answer).error


@pytest.mark.parametrize("fault", [ZeroDivisionError("oops"), SystemExit("oops"), mb.InputError("oops")])
def test_a_crash_keeps_earlier_plans(fault):
    def stumble(instance):
        yield ALONE
        yield BEST
        raise fault

    result = mb.solve(LINE, stumble)
    assert [event.objective for event in result.history] == [12, 8]
    assert f"{type(fault).__name__}: oops (test_heuristics.py, line" in result.error
    assert "raise fault" in result.statistics["traceback"]


def test_an_endless_loop_is_stopped():
    ended = threading.Event()

    def endless(instance):
        try:
            while True:
                time.sleep(0.001)
        finally:
            ended.set()

    assert "time limit" in mb.solve(LINE, endless, time_limit=0.01).error
    assert ended.wait(10)


def test_an_endless_generator_ends_without_an_error():
    def endless(instance):
        while True:
            yield BEST

    result = mb.solve(LINE, endless, time_limit=0.05)
    assert (result.objective, result.error) == (8, None)


def test_options_and_keywords_reach_the_function():
    seen = {}

    def spy(instance, seed, time_limit, start, iterations=5, weights=None):
        seen.update(seed=seed, time_limit=time_limit, start=start, iterations=iterations, weights=weights)
        return ALONE

    start, weights = mb.Plan(routes=routes(BEST)), np.ones(2)
    result = mb.solve(LINE, spy, seed=3, time_limit=9, start=start, weights=weights)
    assert seen.pop("weights") is weights and 0 < seen.pop("time_limit") <= 9
    assert seen == {"seed": 3, "start": start, "iterations": 5}
    assert result.objective == 8 and json.loads(result.model_dump_json())["settings"]["weights"] == repr(weights)
    assert mb.solve(LINE, functools.partial(spy, seed=7)).method == "spy(seed=7)" and seen["seed"] == 7
    with pytest.raises(mb.InputError, match=r"wieghts.*weights"):
        mb.solve(LINE, spy, wieghts=1)
    with pytest.raises(mb.InputError, match="alpha: is missing"):
        mb.solve(LINE, lambda instance, alpha: BEST)


def test_a_function_in_a_file_finds_its_neighbours(tmp_path):
    (tmp_path / "best_known_routes.py").write_text(f"ROUTES = {BEST}")
    (tmp_path / "mine.py").write_text("from best_known_routes import ROUTES\ndef best(instance): return ROUTES")
    assert mb.solve(LINE, f"{tmp_path}/mine.py:best").objective == 8
    (tmp_path / "mine.py").write_text(f"def best(instance): return {ALONE}")
    assert mb.solve(LINE, f"{tmp_path}/mine.py:best").objective == 12


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("def best(instance): ...", "mine.py:bset", r"mine\.py: has no function 'bset'.*best"),
        ("def best(instance): ...", "mine.py", "name the function too"),
        ("def best(instance): ...", "other.py:best", r"other\.py: "),
        ("\nimport no_such_module", "mine.py:best", r"ModuleNotFoundError.*line 2"),
        ("def best(:", "mine.py:best", r"SyntaxError.*line 1"),
        ("best = 3", "mine.py:best", "not int"),
        ("def best(): ...", "mine.py:best", "needs a first parameter"),
    ],
)
def test_a_bad_reference(tmp_path, source, name, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(mb.InputError, match=message):
        mb.solve(LINE, f"{tmp_path}/{name}")


def test_a_policy():
    day = mb.generate("dispatch", seed=1)

    def first(decision, position=0):
        return decision.candidates[position]

    assert mb.solve(day, first).routes == mb.solve(day, policy=first).routes != ()
    assert "IndexError" in mb.solve(day, first, position=999).error
    assert "one of decision.candidates" in mb.solve(day, lambda decision: "courier-1").error
    with pytest.raises(mb.UnsupportedError, match="dispatch"):
        mb.solve(LINE, first)


def test_travel_is_what_the_checker_counts():
    instance = mb.generate("routing", customers=5, window=None, service=0, speed=3, rounding="trunc1")
    distance, minutes = mb.travel(instance, [*instance.depots, *instance.customers])
    verdict = mb.check(instance, {"routes": [{"vehicle": "van", "stops": [c.id for c in instance.customers]}]})
    legs = (range(6), [1, 2, 3, 4, 5, 0])
    assert distance[legs].sum() == pytest.approx(verdict.objective)
    assert minutes[0, 1] == pytest.approx(verdict.details["routes"][0]["visits"][0]["arrive"])
    with pytest.raises(mb.InputError, match=r"places\[0\]"):
        mb.travel(instance, ["1"])
