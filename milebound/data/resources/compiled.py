"""A user's function behind a C pointer: compiled by Numba if it can be, and otherwise called back in Python.

The C function takes the addresses of the state before and after, the leg's five values, and the address of its
arguments. It returns the added cost. Python has the last word: a compiled call that goes wrong is repeated there. If it
goes wrong there too, the error is kept for `raise_fault`, and every leg is forbidden from then on.
"""

import ctypes
import inspect
import math
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from milebound.data.resources.kernels import call
from milebound.data.resources.resource import Leg, Resource, State
from milebound.runtime.compiling import c_entry
from milebound.runtime.fingerprints import fingerprint

# If a function compiles with a vehicle that is no number, it cannot tell vehicles apart, and they may share searches.
_ANY_VEHICLE, _THE_VEHICLE = "pointer(0)", "vehicle"
_ROUNDING = 1e-9

_SIGNATURE = types.float64(types.int64, types.int64, types.float64, types.float64, *[types.int64] * 4)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 2, *[ctypes.c_double] * 2, *[ctypes.c_int64] * 4)

# Written out for each shape of state and data, since Numba cannot build tuples in a loop.
_SOURCE = """
def step(source, target, distance, time, vehicle, origin, destination, address):
    before, after = carray(pointer(source), {width}, float64), carray(pointer(target), {width}, float64)
    arguments = carray(pointer(address), {count}, int64)
    if arguments[1]:
        try:
            state, cost = extend({state}, Leg(distance, time, {vehicle}, origin, destination), {data})
            if cost == inf:
                return inf
            {unpacked} = state
            if cost >= 0 and {no_nan}:
                {written} = {unpacked}
                return float64(cost)
        except Exception:
            pass
    return call(arguments[0], (source, target, distance, time, vehicle, origin, destination, address))
"""


def _pointer(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), emit


pointer = intrinsic(_pointer)


class _Code(NamedTuple):
    function: Any
    reads_vehicle: bool


_lock = threading.Lock()
_known: dict[object, _Code | str] = {}
"""By what the function is, not by which object: a global that it reads may have changed since it was compiled."""


class Extension:
    """`arguments` holds the address of the call in Python, whether to try compiled code first, and then each array's
    address and shape.
    """

    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self.fault: BaseException | None = None
        self._row = ctypes.c_double * resource.width
        self._callback = _CALLBACK(self._in_python)
        described = [number for array in _arrays(resource) for number in (array.ctypes.data, *array.shape)]
        self.arguments = np.array([_address(self._callback), True, *described], dtype=np.int64)
        shapes = [(array.dtype, array.ndim) for array in _arrays(resource)], type(resource.data), type(resource.start)
        self._key = fingerprint((resource.extend, _globals(resource.extend))), repr(shapes), resource.width
        with _lock:
            code = _known[self._key] = _known.get(self._key) or _compiled(resource)
        self.why_slow = code if isinstance(code, str) else None
        self.reads_vehicle = isinstance(code, str) or code.reads_vehicle
        self._function = self._callback if isinstance(code, str) else code.function.ctypes
        self.address = _address(self._function)

    def raise_fault(self) -> None:
        """InputError if some call has gone wrong. What a kernel has made of it since must not be used."""
        if self.fault is not None:
            raise self.fault

    def hold_to(self, steps: Iterable[tuple[State, Leg, State, float]]) -> None:
        """Give the compiled code up if it does not take these steps as Python did, as with 32-bit globals."""
        row, arguments = self._row(), self.arguments.ctypes.data
        address = ctypes.addressof(row)
        for before, leg, after, cost in () if self.why_slow else steps:
            row[:] = _parts(before)
            found = self._function(address, address, *leg, arguments)
            pairs = [(found, cost), *(zip(row, _parts(after), strict=True) if cost < math.inf else ())]
            if not all(math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=_ROUNDING) for a, b in pairs):
                outcome = f"it gives {(self._state(row[:]), found)} from the state {before} on {leg}"
                self.why_slow = f"compiled, {outcome}, where Python gives {(after, cost)}{_heading(self.resource)}"
                _known[self._key], self.arguments[1] = self.why_slow, False
                return

    def _in_python(self, source: int, target: int, *leg: Any) -> float:
        try:
            if self.fault is None:
                state, cost = self.resource.step(self._state(self._row.from_address(source)[:]), Leg(*leg[:-1]))
                self._row.from_address(target)[:] = _parts(state)
                return cost
        except BaseException as error:  # nothing may be raised through a kernel
            self.fault = error
        return math.inf

    def _state(self, parts: list[float]) -> State:
        return tuple(parts) if isinstance(self.resource.start, tuple) else parts[0]


def _address(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _parts(state: State) -> list[Any]:
    return list(state) if isinstance(state, tuple) else [state]


def _arrays(resource: Resource) -> tuple[Any, ...]:
    return resource.data if isinstance(resource.data, tuple) else () if resource.data is None else (resource.data,)


def _compiled(resource: Resource) -> _Code | str:
    """The code, or why there is none."""
    if not isinstance(resource.extend, FunctionType):
        return f"it is a {type(resource.extend).__name__}, not a plain function{_heading(resource)}"
    reason = ""
    jitted: dict[FunctionType, Any] = {}
    is_rule = (resource.extend.__module__ or "").startswith("milebound.data.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        for vehicle in [_THE_VEHICLE] if is_rule else [_ANY_VEHICLE, _THE_VEHICLE]:
            names: dict[str, Any] = {"Leg": Leg, "pointer": pointer, "call": call, "carray": numba.carray}
            names |= {"inf": math.inf, "float64": np.float64, "int64": np.int64, "bool": np.bool_}
            try:
                names["extend"] = _jitted(resource.extend, jitted)
                exec(compile(_source(resource, vehicle), "<step>", "exec"), names)
                step = _cached(names["step"], resource.extend) if is_rule else numba.cfunc(_SIGNATURE)(names["step"])
                return _Code(step, vehicle == _THE_VEHICLE)
            except Exception as error:
                reason = _reason(error, resource, {function.__code__.co_filename for function in jitted})
    return reason


def _cached(step: FunctionType, rule: FunctionType) -> Any:
    """Our own rules are kept on disk. Each step takes its rule's name and file, by which cached code is told apart."""
    step.__name__ = step.__qualname__ = f"step{rule.__name__}"
    step.__module__ = rule.__module__
    step.__code__ = step.__code__.replace(co_filename=rule.__code__.co_filename)
    return c_entry(step, _SIGNATURE)


def _source(resource: Resource, vehicle: str) -> str:
    views, position = [], 2
    for array in _arrays(resource):
        shape = "".join(f"arguments[{position + 1 + axis}], " for axis in range(array.ndim))
        views.append(f"carray(pointer(arguments[{position}]), ({shape}), {array.dtype})")
        position += 1 + array.ndim

    def each(pattern: str) -> str:
        return "".join(
            pattern.format(part) + ", " * isinstance(resource.start, tuple) for part in range(resource.width)
        )

    return _SOURCE.format(
        width=resource.width,
        count=position,
        vehicle=vehicle,
        state=f"({each('before[{}]')})",
        data=f"({''.join(f'{view}, ' for view in views)})"
        if isinstance(resource.data, tuple)
        else (views or ["None"])[0],
        unpacked=each("part{}"),
        written=each("after[{}]"),
        no_nan=" and ".join(f"part{part} == part{part}" for part in range(resource.width)),
    )


def _jitted(function: FunctionType, seen: dict[FunctionType, Any]) -> Callable[..., Any]:
    """With the plain functions that it calls. An index out of range raises, as it does in Python."""
    if function not in seen:
        names, cells = dict(function.__globals__), [CellType(cell.cell_contents) for cell in function.__closure__ or ()]
        copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__, tuple(cells))
        copy.__kwdefaults__ = function.__kwdefaults__
        seen[function] = numba.njit(boundscheck=True)(copy)

        def ready(value: Any) -> Any:
            is_own = isinstance(value, FunctionType) and not (value.__module__ or "").startswith(("numpy", "numba"))
            return _jitted(value, seen) if is_own else value

        names |= {name: ready(value) for name, value in _globals(function).items()}
        for cell in cells:
            cell.cell_contents = ready(cell.cell_contents)
    return seen[function]  # type: ignore[no-any-return]


def _globals(function: object) -> dict[str, Any]:
    """Those that it may read. Numba takes them for constants."""

    def names(code: CodeType) -> Iterator[str]:
        yield from code.co_names
        yield from (name for inner in code.co_consts if isinstance(inner, CodeType) for name in names(inner))

    if not isinstance(function, FunctionType):
        return {}
    return {name: function.__globals__[name] for name in names(function.__code__) if name in function.__globals__}


def _reason(error: Exception, resource: Resource, files: set[str]) -> str:
    """Numba's first complaint, with the first line in the user's `files` that it names."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    complaints = (line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in "))
    complaint = next(complaints, type(error).__name__).rstrip(".:")
    for file, line, other, number in re.findall(r'File "([^"]+)", line (\d+)| (?:at|from) (.+?) \((\d+)\)', text):
        if (name := Path(file or other).name) in {Path(own).name for own in files}:
            return f"{complaint} ({name}, line {line or number})"
    return complaint + _heading(resource)


def _heading(resource: Resource) -> str:
    code = getattr(inspect.unwrap(resource.written), "__code__", None)
    return f" ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code else ""
