import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

import milebound as mb
from milebound.runtime.fingerprints import fingerprint
from milebound.studies import journal
from milebound.studies.workers import watchdog
from tests.studies.samples import line, study
from tests.studies.waiting import until

pytestmark = pytest.mark.usefixtures("warm_workers")

posix = pytest.mark.skipif(os.name != "posix", reason="uses signals and libc")

SCRIPT = """
import os, pathlib, time
from random import shuffle
import milebound as mb

STOPS = {"near", "far", "x", "y"} - {"x", "y"}

def visit(instance, seed):
    with open("calls", "a") as calls:
        print(seed, file=calls)
    while seed == 2 and not pathlib.Path("go").exists():
        time.sleep(0.05)
    shuffle(stops := list(STOPS))
    return [stops]

def line(point, seed, file):
    customers = [{"id": "near", "x": 1, "y": 0}, {"id": "far", "x": 2 + seed, "y": 0}]
    depots, vehicles = [{"id": "D", "x": 0, "y": 0}], [{"id": "van", "depot": "D"}]
    return mb.parse({"problem": "routing", "depots": depots, "vehicles": vehicles, "customers": customers})

study = mb.Study(name="line", problem="routing", instance=line, methods=visit, seeds=4, time_limit=200)
print(mb.run_study(study, workers=1, out="out")["objective"].tolist())
"""


@posix
@pytest.mark.slow
def test_after_a_kill_no_run_is_lost_or_redone(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command, calls = [sys.executable, "script.py"], tmp_path / "calls"
    calls.touch()
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as script:
        try:
            until(lambda: "2" in calls.read_text())
        finally:
            os.killpg(script.pid, signal.SIGKILL)
    (tmp_path / "go").touch()
    (tmp_path / "script.py").write_text("# A comment moves every line.\n" + SCRIPT)
    assert json.loads(subprocess.check_output(command, cwd=tmp_path)) == [4, 6, 8, 10]
    assert calls.read_text().split() == ["0", "1", "2", "2", "3"]


def test_only_the_edited_function_of_a_file_is_run_again(tmp_path):
    file, said = tmp_path / "mine.py", []
    text = "def a(instance):\n    return [['near', 'far']]\ndef b(instance):\n    return [['far', 'near']]\n"
    run = partial(mb.run_study, study(trial=None, seeds=1, grid={"length": [4]}), out=tmp_path, workers=1)
    file.write_text(text)
    assert list(run(methods=[f"{file}:a", f"{file}:b"])["objective"]) == [8, 8]
    file.write_text(text.replace("'far', 'near'", "'far'], ['near'"))
    assert list(run(methods=[f"{file}:a", f"{file}:b"], progress=said.append)["objective"]) == [8, 12]
    assert ["saved earlier" in line for line in said] == [True, False]


CODE = """
import functools, numpy as np
LIMIT = np.array([1.5])
@functools.cache
def helper(x): return x + 10 if x else helper(1)
class Rule:
    weight = 20
    def __init__(self, power): self.power = power
    def __call__(self, instance): return self.weight * 30
def make(scale):
    rule = Rule(40)
    def method(instance, depth=50, width=0): return [helper(scale) * LIMIT for _ in rule(instance)]
    return method
method = functools.partial(make(60), width=70)
unrelated = 80
"""


@pytest.mark.parametrize("number", ["1.5", "10", "20", "30", "40", "50", "60", "70", "80"])
def test_a_fingerprint_follows_all_that_a_method_uses(number):
    assert (fingerprint_of(CODE) == fingerprint_of(CODE.replace(number, "9"))) == (number == "80")


def fingerprint_of(code):
    exec(code, names := {"__name__": "__main__"})
    return fingerprint(names["method"])


@pytest.mark.parametrize(
    "code",
    [
        "import re; method = re.compile('7').match",
        "import numpy as np; method = np.random.RandomState(7).rand",
        "import numpy as np; method = np.arange(10_000) == 7",
        "import threading; LOCK = threading.Lock()\ndef method(): return LOCK, 7",
        "import milebound as mb; method = mb.policy(lambda given: 7)",
        "import abc, dataclasses\n@dataclasses.dataclass\nclass A(abc.ABC):\n  x: int = 7\nmethod = A()",
        "import pydantic\nclass A(pydantic.BaseModel):\n  def __call__(self): return 7\nmethod = A()",
        "import functools\nclass A:\n  def __init__(s, f, k): functools.update_wrapper(s, f).k = k\nmethod = A(len, 7)",
        "import pyomo.environ as pyo; method = pyo.ConcreteModel(); method.x = pyo.Var(bounds=(0, 7))",
    ],
)
def test_a_fingerprint_is_steady_and_sees_inside_values(code):
    assert fingerprint_of(code) == fingerprint_of(code) != fingerprint_of(code.replace("7", "8"))


def test_what_cannot_be_looked_into_never_passes_for_the_same():
    numbers = (number for number in range(3))
    assert fingerprint(lambda: next(numbers)) != fingerprint(lambda: next(numbers))


def test_a_fingerprint_follows_modules_that_are_imported_during_the_run(tmp_path, monkeypatch):
    (tmp_path / "outer_rules.py").write_text("from inner_rules import LIMIT")
    (inner := tmp_path / "inner_rules.py").write_text("import outer_rules\nLIMIT = 1")
    monkeypatch.syspath_prepend(tmp_path)
    before = fingerprint_of(code := "def method():\n  import outer_rules")
    assert fingerprint_of(code) == before
    inner.write_text("import outer_rules\nLIMIT = 2")
    assert fingerprint_of(code) != before


def test_a_run_saved_in_format_1_is_used_unless_its_packages_differ(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "versions", lambda: {"milebound": "0.1.0"})
    settings = {"study": "line", "point": {"length": 4}, "seed": 0, "method": "savings", "time_limit": 10.0}
    settings |= {"iterations": None, "instance_sha256": journal.digest(line({"length": 4}, 0, None))}
    heading = {"format_version": 1, "versions": {"milebound": "0.1.0"}, "settings": settings}
    (tmp_path / "runs").mkdir()
    saved = tmp_path / "runs" / f"{journal.digest(heading)[:24]}.json"
    saved.write_text(json.dumps(heading | {"row": {"status": "feasible", "objective": 123}}))
    old, said = study(trial=None, methods="savings", seeds=1, grid={"length": [4]}), []
    assert list(mb.run_study(old, out=tmp_path)["objective"]) == [123]
    monkeypatch.setattr(journal, "versions", lambda: {"milebound": "0.2.0"})
    assert list(mb.run_study(old, out=tmp_path, progress=said.append)["objective"]) == [8]
    assert "made with milebound 0.1.0" in said[0] and saved.exists()


@posix
@pytest.mark.slow
def test_a_hang_or_a_death_is_a_row(monkeypatch):
    monkeypatch.setattr(watchdog, "GRACE_SECONDS", 4)
    methods = {
        "holds the lock": lambda instance: ctypes.PyDLL(None).sleep(1000),
        "exits": lambda instance: os._exit(3),
        "sleeps": lambda instance: time.sleep(1000),
        "sound": lambda instance: [["near", "far"]],
    }
    table = mb.run_study(study(trial=None), methods=methods, grid={"length": 4}, seeds=1, time_limit=0.5, workers=2)
    assert "far beyond its time limit (test_resuming.py, line" in table["error"][0]
    assert "died with EXIT(3)" in table["error"][1]
    assert "time limit" in table["error"][2]
    assert list(table["objective"].fillna(0)) == [0, 0, 0, 8]
