"""Running jobs in local worker processes.

They are loky's, which neither fork this process's threads nor import the caller's script again, and which take
functions defined in a script or a notebook.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from loky import BrokenProcessPool, ProcessPoolExecutor

from milebound.studies.rows import Row, failure

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Job(NamedTuple):
    work: Callable[[], Row]
    """Called in a worker."""
    finish: Callable[[Row], None]
    """Called in this process, with the outcome."""


def run_jobs(jobs: Iterable[Job], workers: int) -> None:
    """Take each job only when a worker is free. No worker outlives the call.

    Each worker is a pool of its own, because a pool fails all its jobs when one process dies.
    """
    pools: list[Any] = []
    idle: list[Any] = []
    running: dict[Future[Row], tuple[Job, Any]] = {}

    def collect() -> None:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            job, pool = running.pop(future)
            error = future.exception()
            if not isinstance(error, BrokenProcessPool):
                idle.append(pool)
            job.finish(future.result() if error is None else failure(error))

    try:
        for job in jobs:
            if not idle:
                pools.append(ProcessPoolExecutor(1, initializer=_settle, initargs=(os.getpid(),), env=_ONE_THREAD))
                idle.append(pools[-1])
            pool = idle.pop()
            running[pool.submit(job.work)] = job, pool
            if len(running) == workers:
                collect()
        while running:
            collect()
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running) or pool not in idle)


def _settle(parent: int) -> None:
    # Ctrl-C would end a solve early with a result that looks finished. The parent hears it, and ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot end its workers."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
