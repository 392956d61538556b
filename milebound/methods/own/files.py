"""Methods named as `file.py:function`."""

import hashlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from milebound.data.errors import InputError
from milebound.data.validation.faults import blaming, suggestion
from milebound.io.formats.text import read_bytes
from milebound.methods.own.crashes import describe


def split_reference(text: str) -> tuple[Path, str] | None:
    """The file and the name in it, or None for the name of a built-in method."""
    file, colon, name = text.rpartition(":")
    if text.endswith(".py"):
        raise InputError(f"{text}: name the function too, as {text}:function")
    if colon and not file.endswith(".py"):
        raise InputError(f"{text}: a method of your own is named as file.py:function")
    return (Path(file).expanduser(), name) if colon else None


def load(file: Path, name: str) -> Any:
    with blaming(file):
        module = _module(file)
        if not hasattr(module, name):
            raise InputError(f"has no function {name!r}{suggestion(name, vars(module))}")
        found = getattr(module, name)
        if isinstance(found, str):
            raise InputError(f"{name} is text, not a function")
        return found


def _module(file: Path) -> ModuleType:
    """Run the file, once for each version of its text."""
    source, path = read_bytes(file), file.resolve()
    name = "_milebound_own_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    if str(path.parent) not in sys.path:  # last, so that the file finds its neighbours but they shadow no package
        sys.path.append(str(path.parent))
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        del sys.modules[name]
        if isinstance(error, KeyboardInterrupt):
            raise
        raise InputError(f"cannot be imported: {describe(error)}") from error
    return module
