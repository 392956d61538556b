"""Compiling on two cores. Numba holds Python's lock, so a second process fills the cache from which this one loads."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

from milebound.runtime.cores import usable_cores
from milebound.runtime.overrun import checkpoint

_PROGRAM = "import pkgutil, sys\nfor name in sys.argv[1:]: pkgutil.resolve_name(name)()"


class SecondCompiler:
    """It only saves time: whatever it fails to compile is then compiled here."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, compilers: Sequence[Callable[[], None]]) -> None:
        """Each is a function at the top of a module."""
        if compilers and usable_cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
            names = [f"{function.__module__}:{function.__qualname__}" for function in compilers]
            folders = (entry for entry in sys.path if isinstance(entry, str))  # `import` ignores the others too
            same_modules = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *names],
                    env=same_modules,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def wait(self) -> None:
        while self._process and self._process.poll() is None:
            checkpoint()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(0.05)

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
