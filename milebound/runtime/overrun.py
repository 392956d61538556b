"""Keeping the time limit for a step that takes no deadline: a user's function, or the building of a model.

The step works in a thread, which the caller abandons at the deadline. Nothing is thrown into that thread from outside.
Our own code ends at its next `checkpoint`, and a user's at a tripwire.
"""

import contextvars
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from milebound.runtime.deadlines import Deadline
from milebound.runtime.tripwire import Tripwire

_T = TypeVar("_T")
_POLL_SECONDS = 0.02
_UNWINDING_SECONDS = 0.2


class Overrun(Exception):
    """The deadline passed before the call returned."""


class _Abandon(BaseException):
    """Ends an abandoned call. Not an Exception, so that `except Exception` there lets it through."""


_abandoned: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("abandoned", default=None)


def checkpoint() -> None:
    """End the present call if its caller has given up on it. For long loops that have no deadline to look at."""
    if (abandoned := _abandoned.get()) is not None and abandoned.is_set():
        raise _Abandon


def _is_no_stop(_: logging.LogRecord) -> bool:
    return not isinstance(sys.exception(), _Abandon)


# Pyomo prints an error for whatever ends the building of a component.
logging.getLogger("pyomo.core").addFilter(_is_no_stop)


class BackgroundCall(Generic[_T]):
    """A function at work in a thread of its own."""

    def __init__(self, function: Callable[[], _T], *, daemon: bool) -> None:
        self._returned: list[_T] = []
        self._raised: list[BaseException] = []
        self._done, self._abandoned = threading.Event(), threading.Event()
        self._tripwire: Tripwire | None = None
        self._thread = threading.Thread(
            target=contextvars.copy_context().run, args=(self._work, function), name="milebound-call", daemon=daemon
        )

    @property
    def ended(self) -> bool:
        return bool(self._returned or self._raised)

    def start(self) -> None:
        self._thread.start()

    def wait(self) -> bool:
        """Wait a moment, and say whether the function has ended."""
        checkpoint()  # the caller may itself be a call
        return self._done.wait(_POLL_SECONDS)

    def outcome(self) -> _T:
        """What the function returned or raised."""
        if self._raised:
            raise self._raised[0]
        return self._returned[0]

    def stop(self) -> None:
        """Abandon it, and give it a moment to end. One that is asleep or in compiled code ends when it comes back."""
        if self.ended:
            return
        self._abandoned.set()
        if self._thread.is_alive():
            self._tighten()
            with suppress(RuntimeError):  # no thread can start once Python is exiting
                threading.Thread(target=self._keep_tightening, name="milebound-stop", daemon=True).start()
            self._thread.join(_UNWINDING_SECONDS)

    def _tighten(self) -> None:
        if self._tripwire:
            self._tripwire.tighten()

    def _keep_tightening(self) -> None:
        while not self._done.wait(_POLL_SECONDS):
            self._tighten()

    def _work(self, function: Callable[[], _T]) -> None:
        _abandoned.set(self._abandoned)
        self._tripwire = Tripwire(_Abandon)
        try:
            checkpoint()
            self._returned.append(function())
        except _Abandon:
            pass  # not kept, since its traceback would keep a half-built model in memory
        except BaseException as error:
            self._raised.append(error)
        finally:
            self._tripwire.remove()
            self._done.set()


def until(deadline: Deadline, function: Callable[[], _T]) -> _T:
    """What the function returns or raises. At the deadline it is abandoned, and Overrun is raised."""
    call = BackgroundCall(function, daemon=True)  # it may never end, so Python must not wait for it at exit
    try:
        call.start()
        while not call.wait():
            if deadline.passed:
                raise Overrun
    finally:
        call.stop()
    return call.outcome()
