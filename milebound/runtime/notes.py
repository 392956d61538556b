"""What a reader has left out or assumed. Python users get a warning, and the command line prints a note."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_gathered: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str) -> None:
    if (notes := _gathered.get()) is None:
        warnings.warn(text, stacklevel=_callers_level())
    else:
        notes.append(text)


@contextmanager
def gathering() -> Iterator[list[str]]:
    """The notes made meanwhile, in place of warnings."""
    notes: list[str] = []
    token = _gathered.set(notes)
    try:
        yield notes
    finally:
        _gathered.reset(token)


@contextmanager
def noting(source: object) -> Iterator[None]:
    """Put the name of the file in front of every note. If reading fails, the error stands alone."""
    with gathering() as notes:
        yield
    for text in notes:
        note(f"{source}: {text}")


def _callers_level() -> int:
    """So that a warning points at the user's line."""
    frame, level, own = (
        inspect.currentframe(),
        0,
        (str(Path(__file__).parents[1]) + os.sep, inspect.getfile(contextmanager)),
    )
    while frame and frame.f_code.co_filename.startswith(own):
        frame, level = frame.f_back, level + 1
    return level
