import gc
from functools import partial

import pandas as pd
import pytest

import milebound as mb
from milebound.studies.comparison.entrants import named_instances
from tests.studies import compare_samples as own
from tests.studies.compare_samples import triangle

pytestmark = pytest.mark.usefixtures("warm_workers")

SOUND = ["two-index", "savings", own.unchanged, own.honest, own.boaster]
FAULTY = [own.too_loose, own.too_tight, partial(own.too_tight, routes=3), own.discounted, own.skipper, own.liar]


@pytest.fixture(scope="module")
def runs():
    table = mb.compare(triangle(), [*SOUND, *FAULTY, own.crasher], workers=1)
    return table.set_index("method")


def test_sound_methods_are_measured_and_not_flagged(runs):
    sound = runs.iloc[: len(SOUND)]
    assert sound["objective"].tolist() == [12, 12, 12, 16, 16]
    assert sound["true_gap"].tolist() == pytest.approx([0, 0, 0, 0.25, 0.25])
    assert sound["status"].tolist() == ["optimal", *["feasible"] * 4]
    assert sound[["contradiction", "error"]].isna().all(axis=None)
    assert "cannot be checked" in runs.loc["boaster", "note"]


def test_only_a_proof_about_the_problem_is_the_best_bound(runs):
    assert runs.loc["too_tight", "model_bound"] == pytest.approx(16)
    assert runs["bound"].dropna().index.tolist() == ["two-index"]
    assert runs["best_bound"].tolist() == pytest.approx([12] * len(runs))


def test_the_figures_of_a_model(runs):
    model = mb.formulate(triangle(), "two-index")
    for method in ("two-index", "unchanged"):
        assert runs.loc[method, "variables"] == model.nvariables()
        assert 0 < runs.loc[method, "constraints"] <= model.nconstraints()
        assert 0 < runs.loc[method, "lp_bound"] <= 12 + 1e-9


@pytest.mark.parametrize(
    ("method", "status", "words"),
    [
        ("too_loose", "rejected", ["checker rejected", "must be served"]),
        ("too_tight", "feasible", ["too_tight (seed 0) has the bound 16", "two-index (seed 0)", "value 12"]),
        ("too_tight(routes=3)", "unknown", ["is infeasible", "two-index (seed 0)", "cuts off legal plans"]),
        ("discounted", "feasible", ["values its plan at 7", "checker at 12"]),
        ("skipper", "rejected", ["checker rejected", "'b' must be served"]),
        ("liar", "feasible", ["claimed an objective of 11", "worth 12"]),
    ],
)
def test_wrong_models_and_cheats_are_caught(runs, method, status, words):
    assert runs.loc[method, "status"] == status
    assert all(word in runs.loc[method, "contradiction"] for word in words)


def test_a_crash_is_a_row_and_no_contradiction(runs):
    crash = runs.loc["crasher"]
    assert crash["status"] == "error" and "out of ideas" in crash["error"] and pd.isna(crash["contradiction"])


@pytest.mark.slow
def test_all_six_problems(fresh_workers):
    def replay(instance):
        return mb.solve(instance, iterations=20, time_limit=5, workers=1).plan

    def cheat(instance):
        if instance.problem == "routing":  # the first: a job must not have brought the other instances along
            assert mb.DispatchInstance not in map(type, gc.get_objects())
        return {"routes": replay(instance).model_dump()["routes"], "objective": -1e6}

    instances = {
        "routing": mb.generate("routing", customers=4),
        "store-day": mb.generate("store-day", orders=4, open="11:00", close="12:00"),
        "mixed-fleet": mb.generate("mixed-fleet", customers=3, tasks=1),
        "help-me-buy": mb.generate("help-me-buy", orders=3, couriers=3, scenarios=2),
        "cooperative": mb.generate("cooperative", customers=3, dynamic=1, shoppers=1),
        "dispatch": mb.example("dispatch"),
    }
    table = mb.compare(instances, ["auto", cheat, "greedy"], iterations=20, time_limit=5, workers=1)
    auto, cheats, greedy = (runs.set_index("instance") for _, runs in table.groupby("method"))
    assert auto.index.tolist() == list(instances) and auto["objective"].notna().all()
    assert auto[["contradiction", "error"]].isna().all(axis=None)
    assert auto["true_gap"].drop("dispatch").notna().all()
    assert cheats["contradiction"].str.contains("claimed an objective").all()
    assert set(greedy["status"].drop("help-me-buy")) == {"refused"}
    profit = greedy.loc["help-me-buy"]
    assert profit["sense"] == "max" and profit["objective"] <= profit["best_bound"] + 1e-6


def test_saved_runs_are_reused_unless_the_solver_differs(tmp_path):
    lines = []
    run = partial(mb.compare, triangle(), "two-index", seeds=[3], workers=1, out=tmp_path, progress=lines.append)
    pd.testing.assert_frame_equal(run(), run())
    run(solver="scip")
    assert ["saved earlier" in line for line in lines if line.startswith("[")] == [False, True, False]


def test_equal_and_missing_names_stay_distinct(tmp_path):
    paths = [tmp_path / name for name in ("one.json", "two.json")]
    for path in paths:
        mb.write(triangle("same"), path)
    given = [triangle("a"), triangle("a"), triangle("a (2)"), triangle(), triangle(), *paths]
    assert list(named_instances(given)) == ["a", "a (3)", "a (2)", "instance 4", "instance 5", *map(str, paths)]
    assert list(named_instances(paths[0])) == ["same"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instances": []}, "instances: needs at least one"),
        ({"instances": [3]}, "instance or a path, not int"),
        ({"instances": "nowhere.json"}, "nowhere.json"),
        ({"instances": {"problem": "routing"}}, "parse"),
        ({"instances": {1: triangle(), "1": triangle()}}, "used twice"),
        ({"methods": []}, "methods: needs at least one"),
        ({"methods": ["savings", "savings"]}, "savings"),
        ({"methods": ["savings", "two-indx"]}, "Did you mean two-index"),
        ({"methods": "nowhere.py:f"}, "nowhere.py"),
        ({"solver": "no-such-solver"}, "solver"),
        ({"seeds": 0}, "seeds"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_is_refused_before_any_run(changes, message):
    with pytest.raises(mb.InputError, match=message):
        mb.compare(**{"instances": triangle(), "methods": "savings"} | changes, progress=pytest.fail)
