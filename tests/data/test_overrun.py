import contextlib
import importlib
import sys
import threading
import time
import weakref

import pyomo.environ as pyomo
import pytest

import milebound as mb
from milebound.methods.run import Options, Run
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import Overrun, until


def test_a_call_is_stopped_only_after_its_import(tmp_path, monkeypatch):
    """Pyomo and Numba cannot be imported again once an import of theirs was broken off."""
    source = (
        "import builtins\nbuiltins.late_deadline.cancel()\nwhile not builtins.may_end.wait(0.01): pass\nwhole = True"
    )
    (tmp_path / "slow_to_import.py").write_text(source)
    deadline, may_end, stopped = Deadline(), threading.Event(), threading.Event()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("builtins.late_deadline", deadline, raising=False)
    monkeypatch.setattr("builtins.may_end", may_end, raising=False)

    def work():
        try:
            importlib.import_module("slow_to_import")
            while True:
                time.sleep(0.01)
        finally:
            stopped.set()

    with pytest.raises(Overrun):
        until(deadline, work)
    may_end.set()
    assert stopped.wait(30)
    assert sys.modules.pop("slow_to_import").whole


def test_a_contradiction_that_was_cut_off_on_its_way_out_is_raised_by_the_result():
    instance = mb.RoutingInstance(
        depots=[{"id": "d", "x": 0, "y": 0}],
        vehicles=[{"id": "v", "depot": "d", "capacity": 1}],
        customers=[{"id": "c", "x": 1, "y": 0, "demand": 1}],
    )
    run = Run(instance, Options())
    assert run.offer(mb.Plan(routes=[{"vehicle": "v", "stops": ["c"]}]), "a method").valid
    with pytest.raises(mb.ContradictionError):
        run.refute("There is no plan.")
    with pytest.raises(mb.ContradictionError):
        run.result("a method")


def abandon(work):
    """Run `work(give_up)`, whose `give_up` returns only once the caller has left, and wait for its thread to end."""
    deadline, left, threads = Deadline(), threading.Event(), []

    def give_up():
        threads.append(threading.current_thread())
        deadline.cancel()
        left.wait()

    with pytest.raises(Overrun):
        until(deadline, lambda: work(give_up))
    left.set()
    threads[0].join(30)
    assert not threads[0].is_alive()


def spin():
    while True:
        pass


def branch(depth=200):
    return depth and branch(depth - 1) + branch(depth - 1)


def swallow_errors():
    while True:
        with contextlib.suppress(Exception):
            time.sleep(0.001)


def make_rows():
    model = pyomo.ConcreteModel()
    model.rows = pyomo.Constraint(range(10_000), rule=lambda model, row: time.sleep(0.01) or pyomo.Constraint.Skip)


@pytest.mark.parametrize("endless", [spin, branch, swallow_errors, make_rows])
def test_a_users_endless_function_ends(endless, caplog):
    abandon(lambda give_up: (give_up(), endless()))
    assert not caplog.records


@pytest.mark.parametrize("kind", ["weakref", "finalize", "__del__", "generator"])
def test_a_stop_does_not_land_in_a_finaliser(kind):
    finished = []

    def work(give_up):
        def tidy(*_):
            give_up()
            for _ in range(5):
                time.sleep(0.01)
            finished.append(kind)

        def generator():
            try:
                yield
            finally:
                tidy()

        class Thing:
            def __del__(self):
                if kind == "__del__":
                    tidy()

        thing = Thing()
        if kind == "weakref":
            thing_ref = weakref.ref(thing, lambda ref: tidy())  # noqa: F841 - it calls back only while it lives
        elif kind == "finalize":
            weakref.finalize(thing, tidy)
        elif kind == "generator":
            next(thing := generator())
        del thing
        spin()

    abandon(work)
    assert finished == [kind]


def test_a_stop_leaves_no_lock_held_and_no_thread_half_started():
    lock, started, ran = threading.Lock(), [], []

    def work(give_up):
        while True:
            lock.acquire()
            if not started:
                give_up()
            started.append(threading.Thread(target=ran.append, args=(True,)))
            started[-1].start()
            started[-1].join()
            lock.release()

    abandon(work)
    assert not lock.locked() and len(ran) == len(started) > 0


def test_a_model_of_ours_is_not_built_on_once_it_is_abandoned():
    instance, built = mb.generate("routing", customers=6), []
    abandon(lambda give_up: (give_up(), built.append(mb.formulate(instance, "two-index"))))
    assert not built


def test_a_call_that_is_abandoned_abandons_its_own_calls():
    inner = []

    def work(give_up):
        until(Deadline(), lambda: (inner.append(threading.current_thread()), give_up(), spin()))

    abandon(work)
    assert not inner[0].is_alive()


def test_a_debugger_can_trace_a_call():
    events = []

    def work():
        before = sys.gettrace()
        sys.settrace(lambda frame, event, argument: events.append(frame.f_code.co_name))
        branch(0)
        sys.settrace(before)

    until(Deadline(), work)
    assert events == ["branch"]
