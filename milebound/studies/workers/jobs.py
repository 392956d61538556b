"""Handing runs to workers, here or on a cluster, one run to a worker at a time."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, NamedTuple, Protocol

from milebound.studies.rows import Row
from milebound.studies.workers.serialisation import Serialised

_MOST_LOSSES = 3
_MOST_AT_ONCE = 10_000
_POLL_SECONDS = 0.5


class WorkerLost(Exception):
    """A worker went away, through no fault of its run as far as anyone knows."""


class NotBegun(Exception):
    """A worker stopped taking runs before it began this one."""


class Workers(Protocol):
    def free(self, busy: Collection[Any]) -> Any:
        """A worker that can take a run now, or None."""

    def run(self, worker: Any, serialised: Serialised) -> Row:
        """Called from many threads."""

    def close(self) -> None:
        """End all runs, whose calls then raise."""


class QueuedRun(NamedTuple):
    serialised: Serialised
    save: Callable[[Row], None]
    """Called in another thread the moment that the run ends, even while the caller is making the next job."""
    finish: Callable[[Row], None]
    losses: int = 0


def run_jobs(jobs: Iterator[QueuedRun], workers: Workers) -> None:
    """Take jobs only one ahead of the workers. No run outlives the call."""
    waiting: deque[QueuedRun] = deque()
    running: dict[Future[Row], tuple[QueuedRun, Any]] = {}
    with ThreadPoolExecutor(_MOST_AT_ONCE) as threads, closing(workers):
        while True:
            if not waiting and (job := next(jobs, None)):
                waiting.append(job)
            if waiting and (worker := workers.free([worker for _, worker in running.values()])) is not None:
                job = waiting.popleft()
                running[threads.submit(_run_and_save, workers, worker, job)] = job, worker
            elif running:
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    job, _ = running.pop(future)
                    try:
                        job.finish(future.result())
                    except WorkerLost:
                        waiting.append(job._replace(losses=job.losses + 1))
                    except NotBegun:
                        waiting.append(job)
            elif waiting:
                time.sleep(_POLL_SECONDS)
            else:
                return


def _run_and_save(workers: Workers, worker: Any, job: QueuedRun) -> Row:
    try:
        row = workers.run(worker, job.serialised)
    except WorkerLost:
        if job.losses + 1 < _MOST_LOSSES:
            raise
        row = {"status": "error", "error": f"The run was given up, as {_MOST_LOSSES} workers were lost while on it."}
    job.save(row)
    return row
