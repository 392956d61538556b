"""Calling users' code, so that a crash or an endless loop ends in a result."""

import sysconfig
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from milebound.data.resources.resource import ResourceError
from milebound.methods.run import Run
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import Overrun, until

_T = TypeVar("_T")
_LIBRARIES = (str(Path(__file__).parents[2]), *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib")))


class Crash(Exception):
    """A user's code raised its cause."""


def patience(run: Run) -> Deadline:
    """A little beyond the time limit, so that a function which uses all its time can still return its plan."""
    run.extension = Deadline(run.deadline.remaining + 0.05 * run.options.time_limit + 1)
    return run.extension


def call_own(deadline: Deadline, call: Callable[[], _T]) -> _T:
    """What the call returns. Otherwise Crash, Overrun at the deadline, or a resource's own fault."""

    def guarded() -> _T:
        try:
            return call()
        except ResourceError:
            raise
        except (Exception, SystemExit) as error:
            raise Crash from error

    return until(deadline, guarded)


@contextmanager
def surviving(run: Run, name: str) -> Iterator[None]:
    """End the block at a Crash or an Overrun, and record it."""
    try:
        yield
    except Crash as crash:
        cause = crash.__cause__ or crash
        run.statistics["traceback"] = "".join(traceback.format_exception(cause))
        run.fail(f"{name} raised {describe(cause)}")
    except Overrun:
        run.fail(f"{name} was stopped, as it had not returned by the time limit of {run.options.time_limit:g} s.")


def describe(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed through."""
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(_LIBRARIES)]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return type(error).__name__ + (f": {error}" if str(error) else "") + place
