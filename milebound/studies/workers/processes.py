"""Local worker processes.

They are loky's, which neither fork this process's threads nor import the caller's script again.
"""

import importlib
import multiprocessing
import os
import re
import signal
import tempfile
import threading
import time
from collections.abc import Collection
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from milebound.studies.rows import Row, failure
from milebound.studies.workers import watchdog
from milebound.studies.workers.serialisation import Serialised, unpack

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Lane:
    """One process for one run after another. It is replaced when a run kills it, hangs or leaves work running."""

    def __init__(self) -> None:
        self._pool: Any = None
        self._report = Path()
        self._closed = self._busy = False
        self._lock = threading.RLock()

    def run(self, serialised: Serialised, grace: float) -> Row:
        future = self._submit(serialised, grace)
        try:
            row, clean = future.result()
        except BrokenProcessPool as error:
            row, clean = {"status": "error", "error": self._cause_of_death(error)}, False
        with self._lock:
            self._busy = not clean
            if not clean:
                self._end_process()
        return row

    def close(self) -> None:
        """A run in progress raises."""
        with self._lock:
            self._closed = True
            self._end_process()

    def _submit(self, serialised: Serialised, grace: float) -> "Future[tuple[Row, bool]]":
        with self._lock:
            if self._closed:
                raise CancelledError
            if self._pool is None:
                handle, name = tempfile.mkstemp(prefix="milebound-worker-")
                os.close(handle)
                self._report = Path(name)
                self._pool = ProcessPoolExecutor(1, initializer=_settle, initargs=(os.getpid(), name), env=_ONE_THREAD)
            try:
                future: Future[tuple[Row, bool]] = self._pool.submit(_work, serialised, self._report, grace)
            except BrokenProcessPool:  # it died between two runs
                self._end_process()
                return self._submit(serialised, grace)
            self._busy = True
            return future

    def _cause_of_death(self, error: Exception) -> str:
        with suppress(OSError):
            if hang := watchdog.describe_hang(self._report.read_text(errors="replace")):
                return hang
        code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
        return f"The run's process died{f' with {code[1]}' if code else ''}."

    def _end_process(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=self._busy)
            self._report.unlink(missing_ok=True)
            self._pool = None


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._lanes = [Lane() for _ in range(count)]

    def free(self, busy: Collection[Lane]) -> Lane | None:
        return next((lane for lane in self._lanes if lane not in busy), None)

    def run(self, worker: Lane, serialised: Serialised) -> Row:
        return worker.run(serialised, watchdog.GRACE_SECONDS)

    def close(self) -> None:
        for lane in self._lanes:
            lane.close()


def _work(serialised: Serialised, report: Path, grace: float) -> tuple[Row, bool]:
    """The row, and whether the process is fit for another run."""
    with watchdog.watching(report, grace):
        try:
            row = unpack(serialised)()
        except BaseException as error:
            row = failure(error)
    # A user's function that could not be stopped at its limit would take its time from the next run.
    calls = [thread for thread in threading.enumerate() if thread.name == "milebound-call"]
    for call in calls:
        call.join(0.2)
    return row, not any(call.is_alive() for call in calls)


def _settle(parent: int, report: str) -> None:
    # Ctrl-C would end a solve early with a result that looks finished. The parent hears it, and ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent, Path(report)), daemon=True).start()
    _import_pyomo_without_a_named_lock()


def _import_pyomo_without_a_named_lock() -> None:
    """Pyomo makes a lock between processes at import. A worker that is killed would leak it, and Python would warn.

    A lock that is made for forking has no name, so there is nothing to leak.
    """
    if "fork" in multiprocessing.get_all_start_methods():
        usual = multiprocessing.get_start_method()
        multiprocessing.set_start_method("fork", force=True)
        importlib.import_module("pyomo.common.dependencies")
        multiprocessing.set_start_method(usual, force=True)


def _end_with(parent: int, report: Path) -> None:
    """A parent that is killed outright cannot end its workers."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.5)
    with suppress(OSError):
        report.unlink()
    os._exit(1)
