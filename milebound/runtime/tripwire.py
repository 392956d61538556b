"""Ending a user's function that never looks at a clock, at a place where that is safe.

An exception sent from another thread lands anywhere: in a lock, an import, a weakref callback or a thread that is just
starting. Here the thread raises it itself, from Python's hooks for debuggers, and only in the user's own code, as a
loop goes round or a function begins. Until the wire is tightened, the hooks are off and cost nothing.
"""

import ctypes
import inspect
import site
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any

_INSTALLED = (*site.getsitepackages(), site.getusersitepackages())
_NOT_USERS = {*sys.stdlib_module_names, "milebound"}
_RESUMABLE = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_users(frame: FrameType) -> bool:
    return _package(frame) not in _NOT_USERS and not frame.f_code.co_filename.startswith(_INSTALLED)


def _must_finish(frame: FrameType) -> bool:
    """A package that is stopped halfway may never import again, and an exception cannot leave a finaliser."""
    code = frame.f_code
    if _package(frame) in ("importlib", "weakref") or code.co_name in ("__del__", "__exit__"):
        return True
    return any(issubclass(type(frame.f_locals.get(name)), weakref.ref) for name in code.co_varnames[: code.co_argcount])


class _Wire:
    """Laid by a thread for itself, and tightened by another. It raises the exception once."""

    def __init__(self, exception: type[BaseException]) -> None:
        self._exception = exception
        self._thread = threading.get_ident()
        self._lock = threading.Lock()  # so that the thread cannot end while another handles it
        self._live = True
        self._codes: set[CodeType] = set()

    def tighten(self) -> None:
        """Watch those of the user's functions that the thread is in just now."""
        with self._lock:
            if self._live:
                for frame in filter(_is_users, _stack(sys._current_frames().get(self._thread))):
                    self._codes.add(frame.f_code)
                    self._watch(frame)

    def remove(self) -> None:
        with self._lock:
            self._live = False
            self._unwatch()

    def _trip(self, frame: FrameType) -> None:
        if self._live and not isinstance(sys.exception(), GeneratorExit) and not any(map(_must_finish, _stack(frame))):
            self._live = False
            raise self._exception

    def _begin(self, frame: FrameType) -> None:
        if frame.f_code in self._codes and not frame.f_code.co_flags & _RESUMABLE:
            self._trip(frame)

    def _watch(self, frame: FrameType) -> None:
        raise NotImplementedError

    def _unwatch(self) -> None:
        raise NotImplementedError


if sys.version_info >= (3, 12):
    _TOOL = 4  # of the six that sys.monitoring has, one that is not set aside for debuggers and profilers
    _watching: dict[int, _Wire] = {}
    _watching_lock = threading.Lock()

    def _on_start(code: CodeType, offset: int) -> None:
        if wire := _watching.get(threading.get_ident()):
            wire._begin(sys._getframe(1))

    def _on_jump(code: CodeType, source: int, target: int) -> None:
        if target <= source and (wire := _watching.get(threading.get_ident())):
            wire._trip(sys._getframe(1))

    class Tripwire(_Wire):
        def _watch(self, frame: FrameType) -> None:
            monitoring, events = sys.monitoring, sys.monitoring.events
            with _watching_lock:
                if monitoring.get_tool(_TOOL) is None:
                    monitoring.use_tool_id(_TOOL, "milebound")
                    monitoring.register_callback(_TOOL, events.PY_START, _on_start)
                    monitoring.register_callback(_TOOL, events.JUMP, _on_jump)
                if monitoring.get_tool(_TOOL) == "milebound":
                    _watching[self._thread] = self
                    monitoring.set_local_events(_TOOL, frame.f_code, events.PY_START | events.JUMP)

        def _unwatch(self) -> None:
            with _watching_lock:
                if _watching.pop(self._thread, None):
                    for code in self._codes:  # another wire that needs one of them watches it again
                        sys.monitoring.set_local_events(_TOOL, code, 0)

else:
    _thread_state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))
    _suspend_tracing = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyThreadState_EnterTracing", ctypes.pythonapi))
    _resume_tracing = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyThreadState_LeaveTracing", ctypes.pythonapi))

    class Tripwire(_Wire):
        """Python 3.11 lets a thread set only its own trace function, and tracing would slow the user's code.

        So it is set inside `call_tracing`, which leaves tracing off as it found it, until another thread resumes it.
        """

        def __init__(self, exception: type[BaseException]) -> None:
            super().__init__(exception)
            self._state = _thread_state()
            if sys.gettrace() is None:  # a debugger keeps its own
                sys.call_tracing(sys.settrace, (self._on_call,))

        def _watch(self, frame: FrameType) -> None:
            frame.f_trace = frame.f_trace or self._loop_tracer()
            _suspend_tracing(self._state)
            _resume_tracing(self._state)

        def _unwatch(self) -> None:
            if sys.gettrace() == self._on_call:
                sys.settrace(None)

        def _on_call(self, frame: FrameType, event: str, argument: object) -> None:
            self._begin(frame)

        def _loop_tracer(self) -> Callable[[FrameType, str, object], Any]:
            last = -1

            def on_event(frame: FrameType, event: str, argument: object) -> Any:
                nonlocal last
                if event == "line":
                    if frame.f_lasti <= last:
                        self._trip(frame)
                    last = frame.f_lasti
                return on_event

            return on_event
