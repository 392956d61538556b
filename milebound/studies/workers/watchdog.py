"""Ending a worker process whose run hangs.

The timer is faulthandler's. It is a thread of C, so it fires even while compiled code holds the interpreter's lock.
"""

import faulthandler
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from milebound.data.result import Event
from milebound.methods.run import Progress
from milebound.runtime.fingerprints import is_own_file

GRACE_SECONDS = 60.0
_LIMITS_A_SOLVE = 2
_LIMITS_A_TRIAL = 100  # a study's own trial may solve many times, in ways that cannot be seen from here
_COMPILING_SECONDS = 900
_LONGEST_SECONDS = 4e6  # what the timer takes on every platform


@dataclass(frozen=True)
class _Watch:
    report: TextIO
    grace: float


_watches: list[_Watch] = []  # empty outside a worker, where nothing may end the process


@contextmanager
def watching(report: Path, grace: float) -> Iterator[None]:
    """Before the process is ended, the stack of each thread is written to `report`."""
    with report.open("w") as file:
        _watches.append(_Watch(file, grace))
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            _watches.pop()


def allow_a_trial(time_limit: float) -> None:
    _allow(_LIMITS_A_TRIAL * time_limit)


@contextmanager
def watched_solve(time_limit: object, trials_limit: float, progress: Progress | None) -> Iterator[Progress]:
    """Gives the solve its `progress`, by which it tells of compiling: that does not count against its limit."""
    seconds = _LIMITS_A_SOLVE * (time_limit if isinstance(time_limit, int | float) and time_limit > 0 else 60)

    def listen(update: Event | str, /) -> None:
        if isinstance(update, str) and update.startswith("Compiling"):
            _allow(seconds + _COMPILING_SECONDS)
        if progress:
            progress(update)

    _allow(seconds)
    try:
        yield listen
    finally:
        allow_a_trial(trials_limit)


def _allow(seconds: float) -> None:
    for watch in _watches:
        faulthandler.dump_traceback_later(min(seconds + watch.grace, _LONGEST_SECONDS), exit=True, file=watch.report)


def describe_hang(report: str) -> str | None:
    if not report.startswith("Timeout"):
        return None
    frames = re.findall(r'File "(.+)", line (\d+)', report)
    place = next((f" ({Path(file).name}, line {line})" for file, line in frames if is_own_file(file)), "")
    return f"The run was ended, as it went on far beyond its time limit{place}."
