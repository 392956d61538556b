import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import milebound as mb
from milebound.studies.tables import Entry, estimate, tabulate
from tests.cli.test_manual import blocks
from tests.studies.samples import study
from tests.studies.waiting import running, until

pytestmark = pytest.mark.usefixtures("warm_workers")


def test_solves_fill_a_table_in_a_fixed_order():
    solved = study(
        trial=None,
        methods=("sweep", "savings"),
        measures=lambda instance, result: {"cores": result.settings["workers"], "used": result.settings["seed"]},
    )
    table = mb.run_study(solved, workers=2)
    assert " ".join(table.columns) == "length seed method status objective bound gap seconds cores used error"
    assert table[["length", "seed", "method", "objective", "cores", "used"]].to_numpy().tolist() == [
        [length, seed, method, 2 * (length + seed), 1, seed]
        for length in (5, 3)
        for seed in (0, 1)
        for method in ("sweep", "savings")
    ]


def test_every_failure_is_a_row():
    methods = ["raises", "dies", "refuses", "calm"]
    table = mb.run_study(study(), methods=methods, grid={"length": [-1, 4]}, seeds=[7], workers=2)
    assert list(table["status"]) == ["refused"] * 4 + ["error", "error", "refused", "done"]
    assert list(table["error"][[0, 4, 6]]) == ["length: must not be negative", "ZeroDivisionError: oops", "too large"]
    assert table["objective"].dropna().tolist() == [11]


def test_a_rerun_repeats_only_what_is_new_or_damaged(tmp_path):
    out, file = tmp_path / "out", tmp_path / "far.txt"
    first = mb.run_study(study(), out=out, workers=1)
    pd.testing.assert_frame_equal(mb.run_study(study(), out=out), first)
    saved = sorted((out / "runs").iterdir())
    record = json.loads(saved[0].read_text())
    assert (len(saved), record["format_version"], record["versions"]["milebound"]) == (4, 1, mb.__version__)

    def repeated(**choices):
        return len(set(mb.run_study(study(), out=out, workers=1, **choices)["token"]) - set(first["token"]))

    saved[0].write_text("{")
    assert repeated(seeds=3) == 1 + 2
    assert repeated(time_limit=99) == 4
    file.write_text("100")
    assert set(mb.run_study(study(), out=out, file=file, workers=1)["objective"]) == {100}


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"grid": {"lenght": [1]}}, "did you mean 'length'"),
        ({"grid": {"length": [1, 1]}}, "length: lists a value twice"),
        ({"grid": {"length": -1}}, "must not be negative"),
        ({"seeds": 0}, "seeds: needs at least one"),
        ({"workers": 0}, "workers: must be at least 1"),
        ({"methods": "saving"}, "Did you mean savings"),
        ({"file": "absent.csv"}, "absent.csv: there is no such file"),
    ],
)
def test_bad_choices_are_named(choices, message):
    with pytest.raises(mb.InputError, match=message):
        mb.run_study(study(trial=None, methods=("savings",)), **choices)


SCRIPT = """
import os, pathlib, time
import milebound as mb

def trial(trial):
    import pyomo.common.tee  # which makes a semaphore
    if trial.seed:
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(100)
    return {"objective": 1}

study = mb.Study(name="slow", problem="routing", instance=lambda *_: None, trial=trial, seeds=3)
mb.run_study(study, workers=2, out="out")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("outright", [False, True])
@pytest.mark.slow
def test_a_stopped_script_keeps_its_runs_and_leaves_no_worker(tmp_path, outright):
    (tmp_path / "unguarded.py").write_text("import signal; signal.signal(2, signal.default_int_handler)" + SCRIPT)
    options = {"cwd": tmp_path, "start_new_session": True, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "unguarded.py"], **options) as script:
        try:
            until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            workers = [path.stem for path in tmp_path.glob("*.pid")]
            assert all(map(running, workers))
            if outright:
                script.kill()
            else:
                os.killpg(script.pid, signal.SIGINT)
            assert script.wait(60) != 0
            if not outright:
                said = script.communicate(timeout=60)[1]
                assert "KeyboardInterrupt" in said and "leaked" not in said
        finally:
            script.kill()
    until(lambda: not any(map(running, workers)))
    assert [json.loads(path.read_text())["settings"]["seed"] for path in tmp_path.glob("out/runs/*.json")] == [0]


def test_confidence_interval_is_students():
    assert estimate(pd.Series([1, 2, 3, None])) == pytest.approx((2, 4.3027 / 3**0.5), abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_true_gap_is_to_the_best_bound_on_the_same_instance(sign):
    runs = [("a", 100, 80), ("a", 125, 90), ("a", 75, None), ("b", 10, None)]
    entries = [
        Entry({"seed": 0, "method": "m"}, {"objective": sign * plan, "bound": bound and sign * bound}, name, sign < 0)
        for name, plan, bound in runs
    ]
    gaps = tabulate(entries, [], true_gap=True)["true_gap"]
    assert list(gaps) == pytest.approx([0.1, 0.28, -0.2, float("nan")], nan_ok=True)


def test_the_manuals_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/studies.md", "python")), names)
    table = names["table"]
    assert len(table) == 30 and (table["routes"] * table["capacity"] >= 20).all()
    assert (tmp_path / "capacity.svg").exists()
