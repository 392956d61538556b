"""A run, packed for a process that may be on another machine."""

import io
import marshal
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import cloudpickle

from milebound.data.problems import Problem, register_problem, registered_problems
from milebound.data.resources.resource import Resource
from milebound.methods.own.files import load
from milebound.runtime.fingerprints import is_own_file
from milebound.studies.rows import Row


class Serialised(NamedTuple):
    work: bytes
    with_own_modules: bytes | None
    """For a worker that cannot import the user's modules."""
    folder: str
    path: list[str]


def pack(work: Callable[[], Row], remote: bool) -> Serialised:
    if problems := registered_problems():
        work = partial(_knowing, problems, work)
    path = [str(Path(entry).resolve()) for entry in sys.path if is_own_file(str(Path(entry).resolve()))]
    return Serialised(_dumps(work), _with_own_modules(work) if remote else None, str(Path.cwd()), path)


def _knowing(problems: list[Problem], work: Callable[[], Row]) -> Row:
    for problem in problems:
        register_problem(problem, replace=True)
    return work()


def unpack(serialised: Serialised) -> Any:
    with suppress(OSError):  # another machine may not have the folder
        os.chdir(serialised.folder)
    sys.path.extend(entry for entry in serialised.path if entry not in sys.path)
    try:
        return pickle.loads(serialised.work)
    except ImportError:
        if serialised.with_own_modules is None:
            raise
        return pickle.loads(serialised.with_own_modules)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the name of its file, which errors tell
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _VariantPickler(_Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Resource) and (function := _with_own_modules(value.extend)):
            # Not by name: a worker's import would miss an edit or a changed global, and solve another variant.
            rebuild, (_, *others) = value.__reduce__()
            return rebuild, (_Pickled(function), *others)
        return super().reducer_override(value)


class _Pickled:
    """Unpickles as what the bytes hold."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._pickled,)


def _dumps(value: object, pickler: type[_Pickler] = _VariantPickler) -> bytes:
    pickler(buffer := io.BytesIO()).dump(value)
    return buffer.getvalue()


def _with_own_modules(work: object) -> bytes | None:
    registered = cloudpickle.list_registry_pickle_by_value()
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in sys.modules.copy().items()}
    own = [sys.modules[name] for name, file in files.items() if name not in registered and _is_own(file)]
    added = []
    try:
        for module in own:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                added.append(module)
        return _dumps(work, _Pickler)
    except Exception:  # the worker may well be able to import them
        return None
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


_is_own = cache(is_own_file)


class FromFile:
    """Unpickles as `name` from the file as it is now, even if the worker finds the file edited or absent."""

    def __init__(self, file: Path, name: str) -> None:
        self._arguments = file, file.read_bytes(), name

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_version, self._arguments


@cache
def _load_version(file: Path, source: bytes, name: str) -> Any:
    with suppress(OSError):
        if file.read_bytes() == source:
            return load(file, name)
    with tempfile.TemporaryDirectory(prefix="milebound-") as folder:
        (copy := Path(folder) / file.name).write_bytes(source)
        return load(copy, name)
