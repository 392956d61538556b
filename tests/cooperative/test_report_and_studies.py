"""A day small enough to price on paper: the van drives 2 × 10, and shoppers earn 0.5 for each unit to the door."""

import json

import pytest

import milebound
from milebound.data.cooperative.instance import CooperativeInstance
from milebound.report.cooperative.presenter import PRESENTER
from milebound.studies.catalogue import find_study
from milebound.studies.rows import run_trial
from milebound.studies.study import Trial

DAY = {
    "problem": "cooperative",
    "capacity": 10,
    "fixed_cost": 100,
    "cost_per_distance": 1,
    "wait_cost_per_hour": 0,
    "late_cost_per_hour": 0,
    "denial_cost": 50,
    "compensation": 0.5,
    "flexibility": 1.1,
    "depot": {"id": "store", "x": 0, "y": 0},
    "customers": [{"id": "east", "x": 10, "y": 0, "demand": 1}, {"id": "<b>$A^</b>", "x": 0, "y": 6, "demand": 1}],
    "dynamic": [
        {"id": "late", "x": -4, "y": 0, "demand": 1, "appears": True},
        {"id": "far", "x": 0, "y": -30, "demand": 1, "appears": True},
    ],
    "shoppers": [{"id": "east", "x": 0, "y": 9}, {"id": "west", "x": -9, "y": 0}],
}


def row(study, point, method, file):
    study = find_study(study)
    return run_trial(study, Trial(study.instance(point, 0, file), point, 0, method, 10, 20))


def test_the_report():
    instance = CooperativeInstance.model_validate(DAY)
    details = milebound.solve(instance, method="compact").details
    facts = dict(PRESENTER.facts(instance, details))
    assert facts["Costs"] == "C1 distance 20 + C2 fixed 100 + C3 waiting and lateness 0 + C4 shoppers 3"
    assert facts["Realised"] == "175 = plan 123 + late pay 2 + denials 50"
    vans, matches, late = PRESENTER.tables(instance, details)
    assert vans.rows[0][-1] == "east"
    assert matches.rows == [("east", "<b>$A^</b>", "00:06", "3")]
    assert late.rows == [("late", "matched", "west", "2"), ("far", "denied", "", "50")]
    (chart,) = PRESENTER.charts(instance, details)
    assert all(text in chart.svg for text in ("Van route", "Late match", "Denied", "&lt;b&gt;$A^&lt;/b&gt;"))


def test_without_a_plan_the_places_are_shown():
    instance = CooperativeInstance.model_validate(DAY)
    assert [chart.title for chart in PRESENTER.charts(instance, {})] == ["Places"]


def test_the_scenarios_cost_table(tmp_path):
    file = tmp_path / "day.json"
    file.write_text(json.dumps(DAY))
    names = ("vans", "van_cost", "shopper_pay", "late_pay", "denial_cost", "total")
    for scenario, expected in {"III": (1, 120, 3, 2, 50, 175), "IV": (1, 120, 3, 0, 100, 223)}.items():
        found = row("cooperative-scenarios", {"scenario": scenario}, "compact", file)
        assert [found[name] for name in names] == pytest.approx(expected)


def test_the_incentives_reach_the_published_case():
    point = {"case": "chongqing", "compensation": 0.2, "flexibility": 1.1}
    instance = find_study("cooperative-incentives").instance(point, 0, None)
    assert (len(instance.customers), instance.compensation, instance.flexibility) == (51, 0.2, 1.1)


def test_solomon_needs_its_folder(tmp_path):
    for folder, message in ((None, "needs the folder"), (tmp_path, "holds no C101.txt")):
        with pytest.raises(milebound.InputError, match=message):
            row("cooperative-solomon", {"instance": "C101", "customers": 50}, "ga-sa", folder)


def test_solomon_gaps(benchmark_data):
    found = row("cooperative-solomon", {"instance": "R101", "customers": 50}, "auto", benchmark_data / "solomon")
    assert found["paper_gap"] == pytest.approx(0.0965, abs=5e-5)
    assert found["best_known_gap"] == pytest.approx(found["objective"] / 1044 - 1)
    assert found["best_known_gap"] > -1e-9
