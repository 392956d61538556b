"""The command's process, from its start to a prompt end."""

import gc
import importlib
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
"""The exit status of a command that Ctrl-C leaves without its whole answer."""

started = time.monotonic()


@contextmanager
def command(*, owns_process: bool) -> Iterator[None]:
    global started
    started = time.monotonic()
    if not owns_process:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how batch systems say Ctrl-C
    gc.set_threshold(50_000)  # imports and models make many objects and little garbage
    try:
        yield
    except SystemExit as ending:
        gc.freeze()  # Python's last collection would take seconds over a large model
        if isinstance(ending.code, int) and any(t.name.startswith("milebound-") for t in threading.enumerate()):
            _leave_now(ending.code)
        raise


def shorten_imports() -> None:
    """Import SciPy without Pyomo's import hook, which would add scipy.stats: a quarter of the start-up.

    Pyomo still loads it when it first uses SciPy itself.
    """
    importlib.import_module("pyomo.common.dependencies")  # first, as it loads all of a SciPy that is there already
    finders = sys.meta_path
    sys.meta_path = [finder for finder in finders if not type(finder).__module__.startswith("pyomo.")]
    try:
        importlib.import_module("scipy")
    finally:
        sys.meta_path = finders


def _leave_now(status: int) -> None:
    """Python would wait for a solver that is still in a step that cannot be stopped, and only then tidy up."""
    from milebound.models.gateway.others.pool import close_idle

    close_idle()
    logging.shutdown()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
