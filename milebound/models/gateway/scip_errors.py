"""SCIP's error messages, which it prints whatever a model's output settings are.

Its C interface can redirect them only for the whole process, so they are taken while any of our solves runs.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_lock = threading.Lock()
_messages: dict[int, list[str]] = {}  # by thread


def _keep_message(_data: int | None, _file: int | None, text: bytes | None) -> None:
    _messages.get(threading.get_ident(), []).append((text or b"").decode(errors="replace"))


_keep = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)(_keep_message)


@contextmanager
def scip_errors() -> Iterator[list[str]]:
    """What SCIP would have printed in this thread."""
    library, thread = _library(), threading.get_ident()
    with _lock:
        _messages[thread] = []
        if library:
            library.SCIPmessageSetErrorPrinting(_keep, None)
    try:
        yield _messages[thread]
    finally:
        with _lock:
            del _messages[thread]
            if library and not _messages:
                library.SCIPmessageSetErrorPrintingDefault()


@cache
def _library() -> ctypes.CDLL | None:
    """None where the system does not show SCIP's functions through PySCIPOpt's module; errors then print."""
    import pyscipopt.scip

    try:
        library = ctypes.CDLL(pyscipopt.scip.__file__)
    except OSError:
        return None
    return library if hasattr(library, "SCIPmessageSetErrorPrinting") else None
