"""A user's function behind a C pointer: compiled by Numba if it can be, and otherwise called back in Python.

The C function takes the addresses of the state before and after, the leg's five values, and the address of its
arguments. It returns the added cost. Where the user's function raises or returns what it must not, it notes the call
and forbids the leg; `raise_fault` then repeats that call in Python, for the message.
"""

import ctypes
import math
import re
import threading
import warnings
from collections import namedtuple
from collections.abc import Callable
from pathlib import Path
from types import CellType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from milebound.data.resources.resource import Leg, Resource, State
from milebound.runtime.fingerprints import fingerprint

_LEG_FIELDS = ("distance", "time", "vehicle", "origin", "destination")
_FullLeg = namedtuple("Leg", _LEG_FIELDS)  # type: ignore[misc]
# If a function compiles for this, it cannot tell vehicles apart, and they may share their searches.
_AnyVehicleLeg = namedtuple("Leg", [name.replace("vehicle", "unread") for name in _LEG_FIELDS])  # type: ignore[misc]

_SIGNATURE = types.float64(types.int64, types.int64, types.float64, types.float64, *[types.int64] * 4)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 2, *[ctypes.c_double] * 2, *[ctypes.c_int64] * 4)

# Written out for each shape of state and data, since Numba cannot build tuples in a loop.
_SOURCE = """
def step(source, target, distance, time, vehicle, origin, destination, address):
    before, after = carray(pointer(source), {width}, float64), carray(pointer(target), {width}, float64)
    arguments = carray(pointer(address), {count}, int64)
    try:
        state, cost = extend({state}, Leg(distance, time, vehicle, origin, destination), {data})
        if cost == inf:
            return inf
        {unpacked} = state
        if cost >= 0 and {no_nan}:
            {written} = {unpacked}
            return float64(cost)
    except Exception:
        pass
    fault = carray(pointer(arguments[0]), 6 + {width}, float64)
    fault[1], fault[2], fault[3], fault[4], fault[5] = distance, time, vehicle, origin, destination
    for part in range({width}):
        fault[6 + part] = before[part]
    fault[0] = 1
    return inf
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
    """`arguments` holds the address of the note of a fault, and then each array's address and shape."""

    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self._fault = np.zeros(6 + resource.width)
        described = [number for array in _arrays(resource) for number in (array.ctypes.data, *array.shape)]
        self.arguments = np.array([self._fault.ctypes.data, *described], dtype=np.int64)
        shapes = [(array.dtype, array.ndim) for array in _arrays(resource)], type(resource.data), type(resource.start)
        key = fingerprint(resource.extend), repr(shapes), resource.width
        with _lock:
            code = _known[key] = _known.get(key) or _compiled(resource)
        self.why_slow = code if isinstance(code, str) else None
        self.reads_vehicle = isinstance(code, str) or code.reads_vehicle
        self._function = _CALLBACK(self._in_python) if isinstance(code, str) else code.function.ctypes
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value

    def raise_fault(self) -> None:
        """InputError if some call has gone wrong. What a kernel has made of it since must not be used."""
        if self._fault[0]:
            distance, time, *positions = self._fault[1:6].tolist()
            state, leg = self._state(self._fault[6:].tolist()), Leg(distance, time, *map(int, positions))
            self.resource.step(state, leg)
            raise self.resource.error(f"failed from the state {state} on {leg}, though not when called again in Python")

    def _in_python(self, source: int, target: int, *leg: Any) -> float:
        row = ctypes.c_double * self.resource.width
        before = row.from_address(source)[:]
        try:
            state, cost = self.resource.step(self._state(before), Leg(*leg[:-1]))
        except BaseException:  # nothing may be raised through a kernel
            self._fault[:] = 1, *leg[:-1], *before
            return math.inf
        row.from_address(target)[:] = np.atleast_1d(state).tolist()
        return cost

    def _state(self, parts: list[float]) -> State:
        return tuple(parts) if isinstance(self.resource.start, tuple) else parts[0]


def _arrays(resource: Resource) -> tuple[Any, ...]:
    return resource.data if isinstance(resource.data, tuple) else () if resource.data is None else (resource.data,)


def _compiled(resource: Resource) -> _Code | str:
    """The code, or why there is none."""
    if not isinstance(resource.extend, FunctionType):
        return f"it is a {type(resource.extend).__name__}, not a plain function"
    source, reason = _source(resource), ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        extend = _jitted(resource.extend, {})
        for leg in (_AnyVehicleLeg, _FullLeg):
            names = {"extend": extend, "Leg": leg, "pointer": pointer, "carray": numba.carray, "inf": math.inf}
            names |= {"float64": np.float64, "int64": np.int64, "bool": np.bool_}
            exec(source, names)
            try:
                return _Code(numba.cfunc(_SIGNATURE)(names["step"]), leg is _FullLeg)
            except Exception as error:
                reason = _reason(error, resource.extend)
    return reason


def _source(resource: Resource) -> str:
    views, position = [], 1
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
        seen[function] = numba.njit(boundscheck=True)(copy)

        def ready(value: Any) -> Any:
            is_own = isinstance(value, FunctionType) and not (value.__module__ or "").startswith(("numpy", "numba"))
            return _jitted(value, seen) if is_own else value

        names |= {name: ready(names[name]) for name in function.__code__.co_names if name in names}
        for cell in cells:
            cell.cell_contents = ready(cell.cell_contents)
    return seen[function]  # type: ignore[no-any-return]


def _reason(error: Exception, function: FunctionType) -> str:
    """Numba's first complaint, with the first line of the user's that it names."""
    text, code = re.sub(r"\x1b\[[\d;]*m", "", str(error)), function.__code__
    complaints = (line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in "))
    places = re.findall(r'File "([^"]+)", line (\d+)| at (\S+) \((\d+)\)', text)
    named = [(file or other, line or number) for file, line, other, number in places if "<string>" not in (file, other)]
    file, line = named[0] if named else (code.co_filename, code.co_firstlineno)
    return f"{next(complaints, type(error).__name__).rstrip('.:')} ({Path(file).name}, line {line})"
