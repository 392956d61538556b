"""Workers of Dask distributed.

Runs are placed from here: the scheduler would give a worker as many as it has threads, and a run that kills its
worker would take the others with it.
"""

import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from milebound.data.errors import InputError
from milebound.runtime.notes import note
from milebound.studies.journal import versions
from milebound.studies.rows import Row
from milebound.studies.workers import cluster_worker, watchdog
from milebound.studies.workers.jobs import NotBegun, WorkerLost
from milebound.studies.workers.serialisation import Serialised

_POLL_SECONDS = 0.5
_FETCHING_SECONDS = 20
_CLOSING_SECONDS = 10


class DaskWorkers:
    def __init__(self, address: str, most: int | None, progress: Callable[[str], None] | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("scheduler: needs Dask; install it with pip install 'milebound[dask]'") from None
        self._address, self._most, self._progress = address, most, progress
        self._study, self._versions = uuid.uuid4().hex, versions()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._listed: dict[str, str] = {}
        self._listed_at = -_POLL_SECONDS
        self._said = ""
        if progress:
            progress(f"Connecting to {address}")
        try:
            self._client = Client(address, set_as_default=False, name="milebound")
        except Exception as error:
            raise InputError(f"scheduler: no Dask scheduler answers at {address}: {error}") from None

    def free(self, busy: Collection[str]) -> str | None:
        statuses = self._statuses()
        running = [worker for worker, status in statuses.items() if status == "running"]
        self._tell_of_shortage(bool(running), [worker for worker, status in statuses.items() if status == "paused"])
        if self._most is not None and len(busy) >= self._most:
            return None
        return next((worker for worker in running if worker not in busy), None)

    def run(self, worker: str, serialised: Serialised) -> Row:
        from distributed import KilledWorker

        with self._blaming_the_cluster():
            arguments = (self._study, self._versions, serialised, watchdog.GRACE_SECONDS)
            key = f"milebound-{uuid.uuid4().hex}"
            future = self._client.submit(cluster_worker.ClusterTask(*arguments), key=key, workers=[worker])
            while not self._closed.is_set():
                try:
                    return dict(future.result(timeout=_FETCHING_SECONDS if future.done() else _POLL_SECONDS))
                except TimeoutError:
                    status = self._statuses().get(worker)
                    if status not in (None, "running") and self._is_held_back(future):
                        future.cancel()
                        raise NotBegun from None
                    if status is not None:
                        continue
                except KilledWorker:
                    pass
                future.cancel()
                break
        raise WorkerLost

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(
                    cluster_worker.leave, self._study, on_error="ignore", callback_timeout=_CLOSING_SECONDS
                )
        with suppress(Exception):
            self._client.close(timeout=_CLOSING_SECONDS)

    def _tell_of_shortage(self, any_running: bool, paused: list[str]) -> None:
        text = f"Dask has paused {', '.join(paused)}, as it does when memory runs short" if paused else ""
        if not any_running:
            text = f"Waiting for a worker to {'resume or ' if paused else ''}join {self._address}. {text}".strip(". ")
        elif paused:
            text += ". The study goes on with the other workers"
        if text and text != self._said:
            if self._progress:
                self._progress(text)
            elif not any_running:  # it may be a wait for ever, which must not be silent
                note(text)
        self._said = text

    def _is_held_back(self, future: Any) -> bool:
        """A worker that pauses finishes what it has begun, but begins nothing."""
        try:
            return not self._client.call_stack(keys=[future.key]) and not future.done()
        except (OSError, KeyError):  # the worker has just gone, or the scheduler is yet to hear of the run
            return False

    def _statuses(self) -> dict[str, str]:
        with self._lock, self._blaming_the_cluster():
            if time.monotonic() - self._listed_at >= _POLL_SECONDS:
                # Some versions of `scheduler_info` list only five workers.
                workers = self._client.sync(self._client.scheduler.identity)["workers"]
                self._listed = {worker: workers[worker]["status"] for worker in sorted(workers)}
                self._listed_at = time.monotonic()
            return self._listed

    @contextmanager
    def _blaming_the_cluster(self) -> Iterator[None]:
        """Whatever a run does wrong comes back as a row, so an exception is about the cluster."""
        try:
            yield
        except (InputError, NotBegun):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            if self._client.status != "running":
                cause = "the connection to the scheduler was lost"
            raise InputError(f"scheduler: the cluster at {self._address} cannot go on: {cause}") from error
