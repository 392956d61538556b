"""How kernels are compiled and cached. No other file uses Numba's internals, and this one can do without them.

No kernel allocates, so all go without Numba's reference counting, which would otherwise touch every array that they are
given at every call.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

_UNDOCUMENTED_OPTIONS = {"_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"}  # they only save time
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_VERSIONS = (sys.version_info[:2], numba.__version__, np.__version__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size

# Numba compiles a callee again for each constant that it is passed, unless the constant goes through this.
whole = cast(Callable[[int], int], np.int64)

uncached: list[str] = []
"""The kernels that will be compiled again at the next start."""


def entry(function: _Function) -> _Function:
    """A kernel that Python calls, cached on disk with all that it calls."""
    kernel = _kernel(function, nogil=True)
    try:
        cast(Any, kernel)._cache = _Cache(kernel)
    except (RuntimeError, ImportError, AttributeError, TypeError):  # no folder is writable, or Numba has changed
        uncached.append(function.__name__)
    return kernel


def c_entry(function: FunctionType, signature: Any) -> Any:
    """What `numba.cfunc` makes of a function, cached like an `entry`."""
    try:
        from numba.core.ccallback import CFunc

        kernel = CFunc(function, (signature.args, signature.return_type), locals={}, options={})
        kernel.py_func = function
        kernel._cache = _Cache(kernel)
    except (RuntimeError, ImportError, AttributeError, TypeError):
        return numba.cfunc(signature)(function)
    kernel.compile()
    return kernel


def inner(function: _Function) -> _Function:
    """A kernel that only other kernels may call: it has no wrapper for Python, which halves the time to compile."""
    return _kernel(function, no_cpython_wrapper=True)


def hot(function: _Function) -> _Function:
    """Like `inner`, and merged into its callers, because passing tuples of arrays costs more than its work."""
    return _kernel(function, no_cpython_wrapper=True, forceinline=True)


def part(function: _Function) -> _Function:
    """A kernel with one caller, into which it is pasted. That saves optimising it alone, with all that it calls."""
    return cast(_Function, numba.njit(inline="always")(function))


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """In this block, `notify` is called whenever a kernel has to be compiled."""
    try:
        from numba.core.event import Listener, install_listener
    except ImportError:
        yield
        return

    class Notifier(Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            """Numba requires it."""

    with install_listener("numba:compile", Notifier()):
        yield


def _kernel(function: _Function, **options: object) -> _Function:
    options |= {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    understood = {name: value for name, value in options.items() if _is_understood(name)}
    return cast(_Function, numba.njit(**understood)(function))


def _is_understood(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return option not in _UNDOCUMENTED_OPTIONS
    return option not in _UNDOCUMENTED_OPTIONS or hasattr(CPUTargetOptions, option)


class _Cache:
    """Stands in for Numba's cache, which watches only a kernel's own file and trusts whatever it reads.

    A signature has one file for each kind of processor. It starts with a checksum of the machine code and of all that
    went into it, so a stale file and a damaged one are alike: the kernel is compiled, and the file is replaced.
    """

    def __init__(self, kernel: Any) -> None:
        from numba.core.caching import CompileResultCacheImpl
        from numba.core.serialize import dumps

        self._kernel, self._dumps, self._untouched = kernel, dumps, kernel._cache
        self._format = CompileResultCacheImpl(kernel.py_func)
        self.cache_path = self._format.locator.get_cache_path()

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks is answered as for a kernel without a cache."""
        return getattr(self._untouched, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            content = self._file(signature, context.codegen()).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == self._checksum(signature, code):
                return self._format.rebuild(context, pickle.loads(code))
        except Exception:  # whatever is wrong, compiling mends it
            pass
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self._format.check_cachable(compiled):
                code = self._dumps(self._format.reduce(compiled))
                _replace(self._file(signature, compiled.codegen), self._checksum(signature, code) + code)
        except Exception:  # a full disk, say; the kernel works all the same
            uncached.append(self._kernel.__name__)

    def _file(self, signature: Any, generator: Any) -> Path:
        target = repr((signature, generator.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._kernel.__module__.rpartition('.')[2]}.{self._kernel.__name__}"
        return Path(self.cache_path, f"{name}.{hashlib.sha256(target.encode()).hexdigest()[:16]}.nbc")

    def _checksum(self, signature: Any, code: bytes) -> bytes:
        ingredients = _described((_VERSIONS, self._kernel, signature), {})
        return hashlib.sha256(repr(ingredients).encode() + code).digest()


def _replace(file: Path, content: bytes) -> None:
    """In one step, since other processes may be reading it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(f".{uuid.uuid4().hex[:16]}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink()


def _described(value: Any, seen: dict[FunctionType, int], names: tuple[str, ...] = ()) -> object:
    """All that the compiler can see of a value, with no path, line number or address. `names` are its user's."""

    def each(*values: Any) -> list[object]:
        return [_described(one, seen, names) for one in values]

    match value:
        case None | int() | float() | complex() | str() | bytes() | Enum() | np.generic() | np.dtype():
            return repr(value)
        case tuple() | list():
            return getattr(value, "_fields", None), each(*value)
        case dict():
            return each(*value.items())
        case frozenset():
            return sorted(map(repr, value))
        case np.ndarray():
            return repr(value.dtype), value.shape, value.tobytes()
        case CodeType():
            return value.co_code, value.co_names, value.co_varnames, each(*value.co_consts)
        case type():
            layout = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            return value.__module__, value.__qualname__, each(layout, dict(getattr(value, "__members__", {})))
        case numba.types.Type():  # its name leaves out the fields of a named tuple
            return value.name, each(getattr(value, "instance_class", None), getattr(value, "types", None))
        case ModuleType() if not _is_library(value.__name__):
            used = {name: vars(value)[name] for name in names if name in vars(value)}
            # Fewer names at each step, since two modules may import each other.
            return [_described(one, seen, tuple(n for n in names if n != name)) for name, one in used.items()]
        case FunctionType() if not _is_library(value.__module__):
            return _described_function(value, seen)
        case _ if hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
            return each(getattr(value, "targetoptions", None), value.__wrapped__)
    return getattr(value, "__name__", type(value).__name__)


def _described_function(function: FunctionType, seen: dict[FunctionType, int]) -> object:
    if function in seen:
        return seen[function]
    seen[function] = len(seen)
    names = tuple(_names_in(function.__code__))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    return _described((function.__code__, function.__defaults__, function.__kwdefaults__, closure, used), seen, names)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    """Its version stands for its code."""
    return str(module).partition(".")[0] in _LIBRARIES
