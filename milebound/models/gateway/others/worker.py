"""The worker process: it answers requests until the gateway's end of the pipe closes."""

import importlib
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
from typing import Any

from milebound.data.validation.faults import suggestion
from milebound.models.gateway.others.interface import solve_task
from milebound.models.gateway.others.messages import Reply, Request
from milebound.models.lazy_pyomo import pyo

_STDIN, _STDOUT, _STDERR = 0, 1, 2
# Pyomo would take any program on the PATH for a solver with an AMPL interface. These two are.
_AMPL_SOLVERS = ("bonmin", "couenne")


def serve() -> None:
    replies = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, os.dup(_STDIN)), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    while True:
        pickle.dump(_answer(requests.get()), replies)
        replies.flush()


def _listen(requests: "queue.SimpleQueue[Request]", pipe: int) -> None:
    """In a thread, so that a solver does not run on after the gateway's process was killed."""
    with os.fdopen(pipe, "rb") as stream:
        try:
            while True:
                requests.put(pickle.load(stream))
        finally:
            if os.path.basename(folder := os.environ["TMPDIR"]).startswith("milebound-solver-"):  # noqa: PTH119
                shutil.rmtree(folder, ignore_errors=True)
            if sys.platform != "win32" and os.getpgrp() == os.getpid():
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(1)


def _answer(request: Request) -> Reply:
    try:
        sys.path[:] = request.path
        if request.plugin:
            importlib.import_module(request.plugin)
        if request.task is None:
            return Reply(failure=_why_unusable(request.solver))
        return solve_task(request.solver, request.task)
    except MemoryError:
        return Reply(failure="it ran out of memory.")
    except Exception as error:
        return Reply(failure=f"{type(error).__name__}: {' '.join(str(error).split())}")


def _why_unusable(name: str) -> str | None:
    known = [other for other in (*pyo.SolverFactory, *_AMPL_SOLVERS) if not other.startswith("_")]
    if name not in known:
        return f"Pyomo knows no solver {name!r}{suggestion(name, known)}"
    solver: Any = pyo.SolverFactory(name)
    try:
        usable = solver.available(exception_flag=False)
    except Exception:  # some interfaces raise regardless of the flag
        usable = False
    return None if usable else f"Pyomo knows {name!r}, but it is not installed here, or has no licence"
