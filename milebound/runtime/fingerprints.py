"""A digest of any value, users' functions and NumPy arrays included, the same in every process until it is edited.

It follows what a pickle would, and goes on into the user's own code, which a pickle only names. It takes that code as
Python holds it: a function may have no source text, and its file may have been edited since it was imported.
"""

import copyreg
import hashlib
import io
import sys
import sysconfig
import uuid
from abc import ABC
from collections.abc import Iterator
from functools import cache, cached_property
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from threading import Lock, RLock
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

_LIBRARIES = (Path(__file__).parents[1], Path(sysconfig.get_path("stdlib")))
_INSTALLED = {"site-packages", "dist-packages"}


def fingerprint(value: object) -> str:
    """A value that cannot be looked into gets a new one each time, so that it never passes for another."""
    try:
        return _digest(value, {})
    except Exception:
        return uuid.uuid4().hex


def is_own_file(file: str | None) -> bool:
    if not file or file in ("built-in", "frozen") or file.startswith("<frozen"):
        return False
    return not (_INSTALLED & set(Path(file).parts) or any(map(Path(file).is_relative_to, _LIBRARIES)))


def _digest(value: Any, seen: dict[int, tuple[object, str]]) -> str:
    if value is None or type(value) in (bool, int, float, complex, str):
        return repr(value)
    if type(value) in (bytes, bytearray):
        return hashlib.sha256(value).hexdigest()
    if id(value) not in seen:
        seen[id(value)] = value, "cycle"  # it holds the value, so that no other takes its id
        parts = [_digest(part, seen) for part in _parts(value)]
        if type(value) in (set, frozenset):
            parts.sort()
        seen[id(value)] = value, hashlib.sha256(repr([type(value).__name__, parts]).encode()).hexdigest()
    return seen[id(value)][1]


def _parts(value: Any) -> list[Any]:
    kind = type(value)
    if kind in (list, tuple, set, frozenset, dict):
        return list(value.items() if kind is dict else value)
    match value:
        case CodeType():  # without its file and line numbers, so that comments do not count
            imports = [_compiled(file, file.read_bytes()) for name in value.co_names for file in _files(name, value)]
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable, imports]
        case FunctionType():
            held = [value.__defaults__, value.__kwdefaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
            if not is_own_file(value.__code__.co_filename):
                return [value.__qualname__, *_library(value.__module__), held, *vars(value).items()]
            used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
            return [value.__code__, vars(value), held, used]
        case MethodType() | BuiltinFunctionType():
            # `random.shuffle` is a method of a hidden generator, whose state is no part of the user's code.
            hidden = any(getattr(sys.modules.get(m), value.__name__, None) is value for m in ("random", "numpy.random"))
            return [getattr(value, "__func__", value.__qualname__), None if hidden else value.__self__]
        case ModuleType():
            places = [vars(value).get("__file__"), *vars(value).get("__path__", ())]
            return _members(value) if any(map(is_own_file, places)) else _library(value.__name__)
        case type() if _is_own(value.__module__):
            return [value.__name__, value.__bases__, _members(value)]
        case type():
            return [value.__qualname__, *_library(value.__module__)]
        case BaseModel():  # without what its cached properties hold
            return [kind, [getattr(value, f) for f in kind.model_fields], value.model_extra, value.__pydantic_private__]
        case property() | cached_property():
            return [value.fget, value.fset] if isinstance(value, property) else [value.func]
    if kind.__module__.startswith("pyomo.") and hasattr(value, "component_objects"):  # a model
        value.pprint(ostream=(text := io.StringIO()))
        return [text.getvalue()]
    if not _is_own(kind.__module__) and hasattr(value, "__wrapped__"):  # cached, compiled or static
        return [value.__wrapped__]
    if isinstance(value, (type(Lock()), type(RLock()), io.TextIOWrapper)):
        return []
    reduced = copyreg.dispatch_table[kind](value) if kind in copyreg.dispatch_table else value.__reduce_ex__(4)
    return [reduced] if isinstance(reduced, str) else [list(p) if isinstance(p, Iterator) else p for p in reduced]


def _names(code: CodeType) -> list[str]:
    """Of globals, attributes and imports alike. One too many can only make a fingerprint change needlessly."""
    return [*code.co_names, *(name for inner in code.co_consts if type(inner) is CodeType for name in _names(inner))]


def _members(owner: type | ModuleType) -> list[Any]:
    """Without Python's own bookkeeping."""
    members = ((name, member) for name, member in vars(owner).items() if name not in vars(ABC))
    return [(name, member) for name, member in members if callable(member) or not name.endswith("__")]


def _files(name: str, code: CodeType) -> list[Path]:
    """The user's module or package that the code would get if it imported the name while it runs."""
    top = name.partition(".")[0]
    packages = [str(folder) for folder in Path(code.co_filename).parents if (folder / "__init__.py").exists()]
    if not top or top.startswith("__") or not (spec := PathFinder.find_spec(top, packages) or find_spec(top)):
        return []
    if folders := spec.submodule_search_locations:
        return sorted(file for folder in folders if is_own_file(folder) for file in Path(folder).rglob("*.py"))
    return [Path(spec.origin)] if spec.origin and spec.origin.endswith(".py") and is_own_file(spec.origin) else []


@cache  # two modules that import each other must meet as the same objects
def _compiled(file: Path, text: bytes) -> CodeType:
    return compile(text, file, "exec", dont_inherit=True)


def _is_own(module: str) -> bool:
    return module == "__main__" or module not in sys.modules or is_own_file(vars(sys.modules[module]).get("__file__"))


def _library(module: str | None) -> list[Any]:
    package = sys.modules.get(str(module).partition(".")[0])
    return [module, str(vars(package).get("__version__")) if package else None]
