"""Ending a method on time, whatever it is doing.

Methods watch their deadline, and Ctrl-C only brings that forward. They run in a thread of their own, so that a step
which cannot look at a clock, such as building a model, cannot keep the result from the caller. Such a step is
abandoned, and ends at its next checkpoint.
"""

import time
from collections.abc import Callable
from typing import Any, Protocol

from milebound.data.trace import Tracer
from milebound.methods.run import Options, Progress
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import BackgroundCall

_GRACE_SECONDS, _GRACE_SHARE = 0.5, 0.03  # past the limit, to hand in the last plan and bound
_GRACE_WITHOUT_PLAN_SECONDS = 1.4


class Supervised(Protocol):
    """What is needed of a `Run`."""

    options: Options
    deadline: Deadline
    extension: Deadline
    progress: Progress | None
    statistics: dict[str, Any]
    preparing: bool
    needs_answer: bool
    plan: Any
    bound: float | None
    tracer: Tracer


def supervise(run: Supervised, work: Callable[[], None]) -> bool:
    """Do the work until it ends or is overdue, and say whether Ctrl-C was pressed. A second one ends it at once."""
    # Not a daemon: Python aborts if a solver returns while the interpreter shuts down.
    call, interrupted = BackgroundCall(work, daemon=False), False
    try:
        try:
            call.start()
            _wait(call, run, hurried=False)
        except KeyboardInterrupt:
            interrupted = True
            run.deadline.cancel()
            _wait(call, run, hurried=True)
        if call.ended:
            call.outcome()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.deadline.cancel()
        call.stop()
        run.progress = run.tracer.on_round = None
    return interrupted


def _wait(call: BackgroundCall[None], run: Supervised, *, hurried: bool) -> None:
    due = time.monotonic()
    extra = 0 if hurried else _GRACE_SHARE * run.options.time_limit
    while not call.wait():
        if not hurried and (run.preparing or not run.deadline.passed or not run.extension.passed):
            due = time.monotonic()
        elif run.preparing:
            return
        elif not run.needs_answer or (run.plan is not None and run.bound is not None):
            grace = _GRACE_WITHOUT_PLAN_SECONDS if run.plan is None else _GRACE_SECONDS
            if time.monotonic() > due + grace + extra:
                run.statistics["cut_off"] = True
                return
