"""No stop or fault loses a result. The waits here only tell a stop from a hang; benchmarks/limits.py has the times."""

import itertools
import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.methods import routing
from milebound.methods.formulations import formulation_method
from milebound.methods.preparing import counting_from
from milebound.methods.run import Method
from milebound.runtime.deadlines import Deadline

PROBLEMS = ["routing", "store-day", "mixed-fleet", "help-me-buy", "cooperative", "dispatch"]


@pytest.fixture
def small():
    return mb.generate("routing", customers=6)


@pytest.fixture
def register(monkeypatch):
    def add(method):
        monkeypatch.setattr(routing, "METHODS", [*routing.METHODS, method])
        return method.name

    return add


def singles(instance):
    return mb.Plan(routes=[{"vehicle": "van", "stops": [customer.id]} for customer in instance.customers])


def forever(*_):
    for _ in itertools.count():
        time.sleep(0.01)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def assert_nothing_at_work():
    for thread in threading.enumerate():
        if thread.name.startswith("milebound-"):
            thread.join(20)
            assert not thread.is_alive()


@pytest.mark.parametrize("by_ctrl_c", [False, True])
def test_a_method_that_never_looks_at_the_clock_is_cut_off_with_what_it_has(small, register, by_ctrl_c):
    def deaf(instance, run):
        run.offer(singles(instance), "deaf")
        run.prove(1, "deaf")
        if by_ctrl_c:
            press_ctrl_c()
        forever()

    result = mb.solve(small, register(Method("deaf", "", False, deaf)), time_limit=1000 if by_ctrl_c else 0.01)
    assert (result.plan, result.bound, result.status) == (singles(small), 1, "feasible")
    assert result.interrupted == by_ctrl_c and result.statistics["cut_off"]
    assert_nothing_at_work()


def test_building_a_model_ends_at_the_limit(small, register, caplog):
    def build(_):
        model = pyo.ConcreteModel()
        model.rows = pyo.Constraint([1], rule=lambda model, row: forever())

    endless = replace(routing.FORMULATIONS[0], name="endless", build=build)
    name = register(formulation_method(endless))
    result = mb.solve(small, name, time_limit=0.2)
    assert result.status == "unknown" and "being built" in result.reason
    assert mb.solve(small, name, time_limit=0.2, start=singles(small)).plan == singles(small)
    assert_nothing_at_work()
    assert not caplog.records


def test_ctrl_c_while_compiling_keeps_the_start(small, register):
    def compile_slowly():
        press_ctrl_c()
        forever()

    result = mb.solve(
        small, register(Method("slow", "", False, forever, kernels=(compile_slowly,))), start=singles(small)
    )
    assert result.interrupted and result.plan == singles(small)
    assert_nothing_at_work()


def test_ctrl_c_ends_compiling_between_two_kernels_and_both_still_work(small, register):
    import numba

    first, second, returned = numba.njit(lambda: 1), numba.njit(lambda: 2), threading.Event()
    kernels = (first, press_ctrl_c, returned.wait, second)
    assert mb.solve(small, register(Method("slow", "", False, forever, kernels=kernels))).interrupted
    returned.set()
    assert_nothing_at_work()
    assert first.signatures and not second.signatures
    assert (first(), second()) == (1, 2)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_default_has_a_plan_and_a_bound_without_any_time(problem):
    instance = mb.example(problem)
    result = mb.solve(instance, time_limit=1e-9)
    assert mb.check(instance, result).valid and result.plan is not None
    assert (result.bound is None) == (problem == "dispatch")


@pytest.mark.parametrize("problem", PROBLEMS[:-1])
def test_the_default_has_both_after_ctrl_c_at_its_first_step(problem):
    pressed = []

    def impatient(update):
        if not isinstance(update, str) and not pressed:
            pressed.append(press_ctrl_c())
            time.sleep(0.1)

    result = mb.solve(mb.example(problem), progress=impatient)
    assert result.interrupted and result.plan is not None and result.bound is not None


@pytest.mark.parametrize(("start_up", "least", "most"), [(0, 95, 100), (31, 65, 70), (500, 45, 50)])
def test_a_commands_start_up_counts_against_the_limit_but_leaves_half(small, register, start_up, least, most):
    left = []
    name = register(Method("probe", "", False, lambda _, run: left.append(run.deadline.remaining)))
    with counting_from(time.monotonic() - start_up):
        result = mb.solve(small, name, time_limit=100)
    assert least < left[0] <= most and result.settings["time_limit"] == 100


@pytest.mark.parametrize(("fault", "words"), [(RuntimeError("broken"), "broken"), (MemoryError(), "out of memory")])
def test_a_solvers_failure_keeps_the_plan(small, monkeypatch, fault, words):
    def fail(search):
        raise fault

    monkeypatch.setitem(sys.modules["milebound.models.gateway.solvers"].BUILT_IN, "highs", fail)
    result = mb.solve(small, "two-index", start=singles(small))
    assert (result.status, result.bound, result.plan) == ("feasible", None, singles(small))
    assert "highs" in result.error and words in result.error


STUCK = """
import threading, time

def stuck(instance):
    yield [[customer.id] for customer in instance.customers]
    threading.Thread(target=time.sleep, args=(600,), name="milebound-solver", daemon=False).start()
    open("ready", "w").close()
    time.sleep(600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_the_command_saves_prints_and_leaves_nothing_behind(small, tmp_path, stop):
    mb.write(small, tmp_path / "small.json")
    (tmp_path / "mine.py").write_text(STUCK)
    command = "-m milebound solve small.json --method mine.py:stuck --time-limit 600 --json --quiet --out plan.json"
    with subprocess.Popen(
        [sys.executable, *command.split()], cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            patience = Deadline(60)
            while not ((tmp_path / "ready").exists() or patience.passed):
                time.sleep(0.02)
            os.killpg(process.pid, stop)
            printed = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert process.returncode == 0 and printed["interrupted"]
    assert mb.read_result(tmp_path / "plan.json").objective == printed["objective"]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_kernel_compiles_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from milebound.runtime import compiling

    def refuse(self):
        raise PermissionError

    def double(number):
        return 2 * number

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    monkeypatch.setattr(compiling, "uncached", [])
    assert compiling.entry(double)(21) == 42 and compiling.uncached == ["double"]
