import inspect
import pickle
from functools import partial

import pytest

import milebound as mb
from milebound.runtime.fingerprints import fingerprint
from milebound.testing import assert_within
from tests.own.test_heuristics import ALONE, BEST, LINE

pytestmark = pytest.mark.usefixtures("warm_workers")


@mb.heuristic
def misleading(prices, routes=BEST, seed=None):
    """Its first parameter would make it a pricing routine."""
    return routes if seed != 5 else ALONE


class Planner:
    def plain(self, decision):
        return BEST

    @mb.heuristic
    def marked(self, decision):
        return BEST

    def __call__(self, prices):
        return BEST


class MarkedPlanner:
    @mb.heuristic
    def __call__(self, prices):
        return BEST


HEURISTICS = {
    "misleading": misleading,
    "plain": mb.heuristic(Planner().plain),
    "marked": Planner().marked,
    "Planner": mb.heuristic(Planner()),
    "MarkedPlanner": MarkedPlanner(),
    "misleading(seed=1)": partial(misleading, seed=1),
    "plain()": mb.heuristic(partial(Planner.plain, None)),
    "<lambda>": mb.heuristic(mb.policy(lambda decision: BEST)),
}


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_stated_role_overrules_the_first_parameters_name(name):
    result = mb.solve(LINE, HEURISTICS[name])
    assert (result.method, result.objective, result.error) == (name.removesuffix("()"), 8, None)


def test_options_and_keywords_reach_a_marked_function_unless_a_partial_fixes_them():
    assert mb.solve(LINE, misleading, seed=5).objective == mb.solve(LINE, misleading, routes=ALONE).objective == 12
    assert mb.solve(LINE, mb.heuristic(partial(inspect.unwrap(misleading), seed=1)), seed=5).objective == 8


def test_a_pricing_routine():
    given = []
    result = mb.solve(LINE, mb.pricing_routine(lambda instance: given.append(instance)))
    assert (result.status, result.objective) == ("optimal", 8)
    assert {type(prices) for prices in given} == {mb.Prices}


def test_a_policy_and_a_heuristic_for_dispatch():
    day = mb.generate("dispatch", couriers=3, seed=1)
    expected = mb.solve(day, lambda decision: decision.candidates[0])
    assert expected.plan is not None
    assert mb.solve(day, mb.policy(lambda day: day.candidates[0])).plan == expected.plan
    assert mb.solve(day, mb.heuristic(lambda lunch: expected.plan)).objective == expected.objective


def test_a_marked_function_is_as_it_was_and_the_given_one_is_unchanged():
    assert misleading(None, routes=ALONE) == ALONE and misleading.__doc__.startswith("Its first")
    assert pickle.loads(pickle.dumps(misleading)) is misleading

    def plain(instance):
        return BEST

    with pytest.raises(mb.UnsupportedError, match="policy for dispatch"):
        mb.solve(LINE, mb.policy(plain))
    assert mb.solve(LINE, plain).objective == 8
    assert fingerprint(mb.policy(plain)) != fingerprint(mb.heuristic(plain)) == fingerprint(mb.heuristic(plain))


def test_roles_hold_in_files_worker_processes_and_assertions(tmp_path):
    (tmp_path / "mine.py").write_text(f"import milebound as mb\n@mb.heuristic\ndef best(prices):\n    return {BEST}")
    table = mb.compare(LINE, HEURISTICS | {"file": f"{tmp_path}/mine.py:best"}, workers=1)
    assert list(table["objective"]) == [8] * (len(HEURISTICS) + 1)
    assert_within(LINE, misleading, gap=0)


@pytest.mark.parametrize(
    ("given", "cause"), [("mine.py:best", "expected a function, not str"), (Planner, "is a class")]
)
def test_only_a_function_can_be_marked(given, cause):
    with pytest.raises(mb.InputError, match=f"policy: .*{cause}"):
        mb.policy(given)
