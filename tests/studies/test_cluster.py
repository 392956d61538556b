"""Against a real scheduler and workers, all on the loopback address."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pandas as pd
import pytest

import milebound as mb
from milebound.methods.own.files import load
from milebound.studies.workers import cluster as dask_workers
from tests.studies.samples import study
from tests.studies.waiting import running, until

dask = pytest.importorskip("dask")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
    pytest.mark.usefixtures("warm_workers"),
]

SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as s:
        print(s.address, flush=True)
        await s.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, multiprocessing, sys, distributed
multiprocessing.current_process().daemon = True  # as under a nanny
async def main():
    options = dict(host="127.0.0.1", nthreads=2, dashboard=False, dashboard_address="127.0.0.1:0", local_directory=".")
    # With a memory limit, Dask would resume a worker that a test has paused.
    async with distributed.Worker(sys.argv[1], memory_limit=0, **options) as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, code, *arguments):
        command = [sys.executable, "-c", code, *arguments]
        options = {"stdout": subprocess.PIPE, "text": True, "cwd": self.folder, "start_new_session": True}
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def have_workers(self, count):
        alive = [process for process in self.processes[1:] if process.poll() is None]
        for worker in [self.start(WORKER, self.address) for _ in range(count - len(alive))]:
            assert worker.stdout.readline()

    def have_no_workers(self):
        for worker in self.processes[1:]:
            worker.kill()
            worker.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.address = cluster.start(SCHEDULER).stdout.readline().strip()
        yield cluster
    finally:
        for process in cluster.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            process.stdout.close()


SHUFFLED = """
import random
def shuffled(instance, seed):
    return [[customer.id] for customer in random.Random(seed).sample(instance.customers, len(instance.customers))]
"""


@pytest.mark.filterwarnings("error:Waiting")
def test_a_wait_for_the_first_worker_is_told_even_without_progress(cluster):
    cluster.have_no_workers()
    with pytest.raises(UserWarning, match=f"^Waiting for a worker to join {cluster.address}$"):
        mb.run_study(study(), scheduler=cluster.address)


def test_one_table_on_one_worker_on_two_and_on_dask(cluster, tmp_path):
    cluster.have_workers(2)
    (tmp_path / "mine.py").write_text(SHUFFLED)
    generated = mb.Study(
        name="same",
        problem="routing",
        instance=lambda point, seed, file: mb.generate("routing", seed=seed, customers=40),
        methods=["search", f"{tmp_path}/mine.py:shuffled"],
        measures=lambda instance, result: {"plan": str(result.routes)},
    )
    one, *others = (
        mb.run_study(generated, seeds=2, iterations=300, time_limit=300, **where).drop(columns="seconds")
        for where in ({"workers": 1}, {"workers": 2}, {"scheduler": cluster.address})
    )
    assert one["error"].isna().all() and one["objective"].nunique() == 4
    for other in others:
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_variants_resources_travel_with_it(cluster, tmp_path):
    cluster.have_workers(2)
    (tmp_path / "rules.py").write_text("def toll(state, leg, data):\n    return state, 2.0\n")
    rate, plain = 3.0, mb.generate("routing", seed=0, customers=4)
    functions = [load(tmp_path / "rules.py", "toll"), lambda state, leg, data: (state, rate)]
    variants = [plain.with_resources(mb.Resource(function)) for function in functions]
    methods = {"alone": lambda instance: [[customer.id] for customer in instance.customers]}
    first, *others = mb.compare([plain, *variants], methods, scheduler=cluster.address).objective
    assert others == pytest.approx([first + 8 * 2.0, first + 8 * rate])


def test_files_and_modules_travel_to_a_worker_that_lacks_them(cluster, tmp_path, monkeypatch):
    cluster.have_workers(2)
    (tmp_path / "by_path.py").write_text(SHUFFLED)
    (tmp_path / "by_import.py").write_text(SHUFFLED)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    methods = [f"{tmp_path}/by_path.py:shuffled", __import__("by_import").shuffled]

    def remove_them(line):
        if line.startswith("Connecting"):
            (tmp_path / "by_import.py").unlink()
        elif line.startswith("[1/"):
            (tmp_path / "by_path.py").write_text("raise SystemExit")

    options = {"grid": {"length": 4}, "seeds": 2, "scheduler": cluster.address, "workers": 1, "progress": remove_them}
    assert list(mb.run_study(study(trial=None), methods=methods, **options)["objective"]) == [12, 12, 15, 15]


def test_a_worker_killed_in_a_run_costs_no_row(cluster, tmp_path):
    cluster.have_workers(2)

    def held(trial):
        (tmp_path / f"{trial.seed}-{os.getppid()}-{os.getpid()}.began").touch()
        while not (tmp_path / "go").exists():
            time.sleep(0.05)
        return {"objective": trial.seed, "worker": os.getppid()}

    options = {"grid": {"length": 4}, "seeds": 4, "scheduler": cluster.address, "out": tmp_path}
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(mb.run_study, study(trial=held), **options)
        try:
            until(lambda: future.done() or len(list(tmp_path.glob("*.began"))) >= 2)
            (_, victim, its_child), (_, survivor, _) = (map(int, p.stem.split("-")) for p in tmp_path.glob("*.began"))
            os.kill(victim, signal.SIGKILL)
            until(lambda: not running(victim))
        finally:
            (tmp_path / "go").touch()
        table = future.result()
    assert victim != survivor  # though each has two threads
    assert table[["objective", "worker"]].to_numpy().tolist() == [[seed, survivor] for seed in range(4)]
    assert (len(list(tmp_path.glob("*.began"))), len(list(tmp_path.glob("runs/*.json")))) == (5, 4)
    until(lambda: not running(its_child))


@pytest.fixture
def pausing(cluster):
    """Two workers, and a function that leaves just these of them paused."""
    from distributed import Client, Status

    def set_status(paused, dask_worker):
        dask_worker.status = Status.paused if dask_worker.address in paused else Status.running

    def pause(*paused):
        client.run(set_status, paused)
        listed = lambda: client.sync(client.scheduler.identity)["workers"].items()  # noqa: E731
        until(lambda: {worker for worker, facts in listed() if facts["status"] == "paused"} == set(paused))

    cluster.have_workers(2)
    with Client(cluster.address, set_as_default=False) as client:
        yield client.run(os.getpid), pause
        pause()


def whose(trial):
    return {"objective": os.getppid()}


def test_paused_workers_are_named_and_the_others_used(cluster, pausing):
    (pids, pause), said = pausing, []
    first, second = sorted(pids)

    def listen(line):
        said.append(line)
        if line.startswith("Waiting"):
            pause(first)

    pause(first, second)
    table = mb.run_study(study(trial=whose), scheduler=cluster.address, progress=listen)
    assert list(table["objective"]) == [pids[second]] * 4
    assert said[1].startswith(f"Waiting for a worker to resume or join {cluster.address}. Dask has paused {first}, ")
    assert said[2].startswith(f"Dask has paused {first}, as") and len(said) == 3 + 4


def test_a_run_is_taken_back_from_a_paused_worker_only_if_it_has_not_begun(cluster, pausing, tmp_path, monkeypatch):
    pids, pause = pausing
    first, second = sorted(pids)
    run, held_back, asked = dask_workers.DaskWorkers.run, dask_workers.DaskWorkers._is_held_back, []

    def run_on_a_worker_just_paused(self, worker, payload):
        if worker == first:
            pause(first)
        return run(self, worker, payload)

    def noted(self, future):
        asked.append(held_back(self, future))
        return asked[-1]

    def held(trial):
        (tmp_path / "began").touch(exist_ok=False)
        while not (tmp_path / "go").exists():
            time.sleep(0.05)
        return {"objective": os.getppid()}

    monkeypatch.setattr(dask_workers.DaskWorkers, "run", run_on_a_worker_just_paused)
    monkeypatch.setattr(dask_workers.DaskWorkers, "_is_held_back", noted)
    monkeypatch.setattr("milebound.studies.workers.jobs._MOST_LOSSES", 1)  # a pause is no loss
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(mb.run_study, study(trial=held), grid={"length": 4}, seeds=1, scheduler=cluster.address)
        try:
            until(lambda: future.done() or (tmp_path / "began").exists())
            pause(first, second)
            until(lambda: future.done() or len(asked) >= 2)
        finally:
            (tmp_path / "go").touch()
        assert list(future.result()["objective"]) == [pids[second]]
    assert asked[:2] == [True, False]


def test_a_run_that_kills_its_process_or_its_workers_is_a_row(cluster):
    cluster.have_workers(4)

    def deadly(trial):
        if trial.method == "worker":
            os.kill(os.getppid(), signal.SIGKILL)
        return {"objective": 1} if trial.method == "calm" else os._exit(3)

    options = {"grid": {"length": 4}, "seeds": 1, "scheduler": cluster.address, "workers": 1}
    table = mb.run_study(study(trial=deadly), methods=["process", "calm", "worker"], **options)
    assert list(table["status"]) == ["error", "done", "error"]
    assert "EXIT(3)" in table["error"][0] and "3 workers were lost" in table["error"][2]


def test_workers_with_other_packages_are_refused(cluster, monkeypatch):
    cluster.have_workers(1)
    monkeypatch.setattr(dask_workers, "versions", lambda: {"numpy": "0.1"})
    with pytest.raises(mb.InputError, match=r"has numpy [\d.]+, not 0\.1"):
        mb.run_study(study(), scheduler=cluster.address)


def test_an_absent_scheduler_or_extra_is_named(monkeypatch):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(mb.InputError, match=f"no Dask scheduler answers at {address}"):
            mb.run_study(study(), scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(mb.InputError, match=r"milebound\[dask\]"):
            mb.run_study(study(), scheduler=address)
