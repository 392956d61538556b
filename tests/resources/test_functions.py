"""Users' functions as they come: in everyday styles, beyond Numba, and faulty."""

import functools
import inspect
import math
import sys

import numba
import numpy as np
import pytest
from numba.core.event import install_recorder

import milebound as mb
from milebound.data.resources.compiled import Extension
from milebound.data.resources.resource import Leg
from milebound.methods import engine
from tests.resources.samples import small_instance, small_optimum

RATE = 0.1
RATES = {"loaded": [0.1]}
NARROW = np.array([2**24], dtype=np.float32)


def toll(driven):
    return RATE * driven


@numba.njit
def length(leg):
    return leg.distance


def everyday(state, leg, data):
    barred, weights, nothing = data
    driven, stops, flag = state
    if barred[leg.origin, leg.destination]:
        return state, float("inf")
    if stops > 3 + len(nothing):
        return None, np.inf
    if leg.destination == 0:
        return (0, 0, False), 0
    tolls = sum([toll(driven) * weights[-back] for back in range(1, 3)])
    return (driven + length(leg), int(stops) + 1, not flag), tolls if flag else True


def by_dict(driven, leg, data):
    driven += leg.distance
    return driven, RATES["loaded"][0] * driven  # blamed


def by_helper(driven, leg, data):
    driven += leg.distance
    return by_dict(driven - leg.distance, leg, data)


def at_rate(rate, driven, leg, data):
    return driven + leg.distance, rate * (driven + leg.distance)


class Meter:
    def __call__(self, driven, leg, data):
        return at_rate(0.1, driven, leg, data)


def faulty(stops, leg, data):
    """`data` holds the kind of fault, and the number of stops after which it shows."""
    kind = data[0] if stops >= data[1] else -1
    if kind == 0:
        return stops, data[leg.destination + 2]
    if kind == 1:
        return stops, 1 / (leg.origin - leg.origin)
    if kind == 2:
        raise ValueError("too far")
    return math.nan if kind == 3 else stops + 1, math.nan if kind == 4 else -1.0 if kind == 5 else 0.0


FAULTS = ["IndexError", "ZeroDivisionError", "ValueError: too far", "hold no NaN", "zero or more", "zero or more"]


def proven(variant):
    result = mb.solve(variant, "branch-and-price", iterations=1, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(small_optimum(variant)))
    return result


def line_of(function, text):
    lines, first = inspect.getsourcelines(function)
    return first + next(number for number, line in enumerate(lines) if text in line)


@pytest.mark.slow
def test_everyday_styles_compile_and_follow_a_changed_global(monkeypatch):
    rng = np.random.default_rng(1)
    data = (rng.random((7, 7)) < 0.15).T, rng.random(8, dtype=np.float32)[::2], np.zeros(0)
    variant = small_instance().with_resources(mb.Resource(everyday, (0, 0, False), data))
    before = proven(variant)
    monkeypatch.setattr(sys.modules[__name__], "RATE", 0.01)
    with install_recorder("numba:compile") as recorder:
        after = proven(variant)
    compiled = {event.data["dispatcher"].py_func.__name__ for _, event in recorder.buffer}
    assert after.objective < before.objective and compiled == {"everyday", "toll"}
    assert "note" not in before.statistics | after.statistics


def test_a_closure_is_followed_and_so_is_a_vehicle_that_is_read_by_position():
    rate = 1.0
    resource = mb.Resource(lambda state, leg, data: (state, rate * leg[2]))
    for rate in (1.0, 2.0):
        extension = Extension(resource)
        extension.hold_to([(0.0, Leg(1.0, 1.0, 3, 0, 1), 0.0, 3 * rate)])
        assert extension.reads_vehicle and not extension.why_slow


@pytest.mark.parametrize(
    ("function", "line"),
    [
        (by_dict, line_of(by_dict, "blamed")),
        (by_helper, line_of(by_dict, "blamed")),
        (functools.partial(at_rate, 0.1), line_of(at_rate, "def")),
        (Meter(), line_of(Meter, "def")),
    ],
)
def test_what_numba_cannot_compile_is_proven_with_a_note(function, line):
    with pytest.warns(UserWarning, match=rf"slowly in Python: .*\(test_functions.py, line {line}\)"):
        assert (
            "slowly" in proven(small_instance().with_resources(mb.Resource(function, prefer="less"))).statistics["note"]
        )


def test_code_that_computes_otherwise_when_compiled_runs_in_python():
    def narrow(state, leg, data):
        return state, float(NARROW[0] + leg.distance - NARROW[0])

    with pytest.warns(UserWarning, match="where Python gives"):
        proven(small_instance().with_resources(mb.Resource(narrow)))


@pytest.mark.parametrize("kind", range(len(FAULTS)))
@pytest.mark.parametrize("method", ["auto", "search", "branch-and-price", "column-generation"])
def test_a_fault_that_only_a_kernel_meets_is_an_error(kind, method, monkeypatch):
    monkeypatch.setattr(engine, "require_kept_promises", lambda *_: None)
    variant = small_instance().with_resources(mb.Resource(faulty, 0, np.array([kind, 2])))
    start = {"routes": [{"vehicle": "van", "stops": [customer.id]} for customer in variant.customers]}
    events = []
    with pytest.raises(mb.InputError, match=f"resource 'faulty'.*{FAULTS[kind]}"):
        mb.solve(variant, method, start=start, iterations=50, progress=events.append)
    assert not any(getattr(event, "by", "") == "branch-and-price" for event in events)


@pytest.mark.parametrize("answer", [((1.0, 2.0), 0.0), ([1.0], 0.0), 1.0, None, (1.0, "free")])
def test_an_answer_of_another_shape_is_an_error(answer):
    variant = small_instance().with_resources(mb.Resource(functools.partial(lambda *_: answer), name="odd"))
    with pytest.raises(mb.InputError, match=r"resource 'odd': returned .* must"):
        mb.solve(variant)
