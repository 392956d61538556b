"""What a method needs before its clock starts."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from milebound.methods.run import Method, Progress, Run
from milebound.runtime.overrun import checkpoint
from milebound.runtime.second_compiler import SecondCompiler

_COMPILING = (
    "Compiling the kernels. This takes under a minute, happens once, and does not count against the time limit."
)
_COMPILING_AGAIN = (
    "Compiling the kernels, as at every start, since they cannot be cached. If no folder for their cache is writable, "
    "set NUMBA_CACHE_DIR to one."
)
_FREE_START_UP_SECONDS = 1.0
_command_started: ContextVar[float | None] = ContextVar("command_started", default=None)


@contextmanager
def counting_from(moment: float) -> Iterator[None]:
    """Charge a solve in this block with the start-up since that moment, so that a command as a whole ends on time."""
    token = _command_started.set(moment)
    try:
        yield
    finally:
        _command_started.reset(token)


def prepare_run(method: Method[Any], run: Run) -> None:
    with run.clock_stopped():
        compiled = prepare(method, run.progress)
    if (started := _command_started.get()) is not None and not compiled:
        limit = run.options.time_limit
        left = limit + _FREE_START_UP_SECONDS - (time.monotonic() - started)
        run.deadline.postpone(min(0, max(left, limit / 2) - run.deadline.remaining))
    _command_started.set(None)  # a solve inside this one has its own limit


def prepare(method: Method[Any], progress: Progress | None = None) -> bool:
    """Load the method's kernels, and say whether they had to be compiled."""
    if method.exact:
        import pyomo.environ  # noqa: F401 - its first import takes a second or more, which is no part of solving
        import scipy.sparse.csgraph  # noqa: F401 - likewise, for the units of a model
    if not method.kernels:
        return False
    from milebound.runtime import compiling

    announced, waiting, second = threading.Event(), list(method.kernels), SecondCompiler()

    def announce() -> None:
        if not announced.is_set():
            announced.set()
            if progress:
                progress(_COMPILING_AGAIN if compiling.uncached else _COMPILING)
            second.start([] if compiling.uncached else waiting)

    try:
        with compiling.on_compiling(announce):
            while waiting:
                checkpoint()
                second.wait()
                waiting.pop(0)()
    finally:
        second.stop()
    return announced.is_set()
