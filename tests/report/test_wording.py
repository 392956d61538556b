import random

import pytest

from milebound.data.result import is_proven, relative_gap
from milebound.report import wording


def test_an_open_gap_never_looks_closed():
    rng = random.Random(0)
    for _ in range(5000):
        objective = rng.choice([-1, 1]) * 10 ** rng.uniform(-4, 9)
        bound = objective - abs(objective) * 10 ** rng.uniform(-7, 0)
        shown = float(wording.gap(objective, bound).rstrip("%"))
        if is_proven(objective, bound):
            assert shown == 0
        else:
            assert 0 < relative_gap(objective, bound) * 100 <= shown + 1e-9
            assert wording.precise(objective) != wording.precise(bound)


@pytest.mark.parametrize(
    ("value", "text"),
    [(1637.6999999999998, "1637.7"), (100.0, "100"), (-1e-12, "0"), (2.5e9, "2500000000"), (None, "-")],
)
def test_objectives_are_shown_plainly(value, text):
    assert wording.precise(value) == text


def test_a_small_figure_is_not_shown_as_zero():
    assert wording.number(0.0004) == "0.0004"


def test_control_characters_are_spelt_out():
    assert wording.printable("a\x1b[2J\n渝北") == "a\\x1b[2J\\n渝北"
