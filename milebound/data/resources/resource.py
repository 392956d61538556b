"""A rule of the user's own, as a state that each leg of a route changes."""

import math
import traceback
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from milebound.data.errors import InputError
from milebound.runtime.fingerprints import is_own_file

State: TypeAlias = float | tuple[float, ...]
Preference: TypeAlias = Literal["less", "more"] | None


class ResourceError(InputError):
    """The fault is the variant's, whichever method came upon it."""


class Leg(NamedTuple):
    """One drive. `vehicle` is a position in `instance.vehicles`, and the ends are positions in `instance.places`."""

    distance: float
    time: float
    vehicle: int
    origin: int
    destination: int


@dataclass(frozen=True, eq=False)
class Resource:
    """Something that changes along a route, such as the charge of a battery, and may forbid a leg or add to its cost.

    `extend(state, leg, data)` is called for each leg of a route in order. It returns the new state and an added cost of
    zero or more, where `math.inf` forbids the leg. A state is a float or a tuple of floats, and every route begins with
    `start`. `data` is None, an array or a tuple of arrays.

    `prefer` is "less", "more" or None, or a tuple with one for each part of the state. It promises that a preferred
    state is never worse later on, and the bound rests on that promise. None promises nothing, and is slower.
    """

    extend: Callable[[Any, Leg, Any], tuple[Any, float]]
    start: State = 0.0
    data: Any = field(default=None, repr=False)
    prefer: Preference | tuple[Preference, ...] = None
    _: KW_ONLY
    name: str = ""
    """By default the function's."""

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if not callable(self.extend):
            raise InputError(f"a resource's first argument is a function, not {type(self.extend).__name__}")
        keep("extend", getattr(self.extend, "py_func", self.extend))  # the plain function behind a Numba one
        keep(
            "name",
            str(
                self.name or getattr(self.written, "__qualname__", "resource").removesuffix(".__call__").split(".")[-1]
            ),
        )
        if (start := _as_state(self.start)) is None:
            raise self.error(f"start is a number or a tuple of numbers, not {self.start!r}")
        keep("start", start)
        keep("prefer", tuple(self.prefer) if isinstance(self.prefer, list) else self.prefer)
        if any(part not in ("less", "more", None) for part in self.preferences):
            raise self.error(f"prefer is 'less', 'more' or None, or a tuple of those, not {self.prefer!r}")
        if len(self.preferences) != self.width:
            raise self.error(f"prefer has {len(self.preferences)} parts, but start has {self.width}")
        keep("data", tuple(map(self._array, self.data)) if isinstance(self.data, tuple) else self._array(self.data))

    def __deepcopy__(self, memo: object) -> "Resource":
        return self  # nothing in it can be changed

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is cached, since compiled code stays in its process."""
        return _rebuilt, (self.extend, self.start, self.data, self.prefer, self.name)

    @property
    def written(self) -> Any:
        """The function whose lines run, which `extend` may only wrap."""
        function: Any = self.extend
        while isinstance(function, partial):
            function = function.func
        return function if hasattr(function, "__name__") else type(function).__call__

    @property
    def width(self) -> int:
        return _length(self.start) or 1

    @cached_property
    def preferences(self) -> tuple[Preference, ...]:
        """One for each part of the state."""
        return self.prefer if isinstance(self.prefer, tuple) else (self.prefer,) * self.width

    def step(self, state: State, leg: Leg) -> tuple[State, float]:
        """What the user's function returns, or InputError if it raises or returns what it must not."""
        try:
            answer = self.extend(state, leg, self.data)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            frame = ([frame for frame in frames if is_own_file(frame.filename)] or frames)[-1]
            fault = f"raised {type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
            raise self.error(f"{fault} from the state {state} on {leg}") from error
        if not (isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], _NUMBERS)):
            fault = "but must return the new state and an added cost"
        elif (cost := float(answer[1])) == math.inf:
            return state, cost  # the state after a forbidden leg is never used
        elif not cost >= 0:
            fault = "but an added cost is zero or more, or math.inf to forbid the leg"
        elif (new := _as_state(answer[0])) is None or _length(new) != _length(self.start):
            fault = f"but a state must have the shape of the start, {self.start}, and hold no NaN"
        else:
            return new, cost
        raise self.error(f"returned {answer!r} from the state {state} on {leg}, {fault}")

    def error(self, fault: str) -> ResourceError:
        return ResourceError(f"resource {self.name!r}: {fault}")

    def _array(self, given: object) -> Any:
        """A copy that cannot change, in the widest type of its kind, so that Python and Numba compute alike."""
        if given is None and not isinstance(self.data, tuple):
            return None
        if not isinstance(given, np.ndarray) or given.dtype.kind not in _WIDEST or not given.ndim:
            kind = f"an array of {given.dtype}" if isinstance(given, np.ndarray) else type(given).__name__
            raise self.error(f"data is None, a NumPy array of numbers or a tuple of such arrays, not {kind}")
        array: Any = np.array(given, dtype=_WIDEST[given.dtype.kind], order="C")
        array.flags.writeable = False
        return array


_NUMBERS = (float, int, Real, np.bool_)
_WIDEST = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}


def _rebuilt(extend: Any, start: State, data: Any, prefer: Any, name: str) -> Resource:
    return Resource(extend, start, data, prefer, name=name)


def _length(state: State) -> int | None:
    return len(state) if isinstance(state, tuple) else None


def _as_state(value: Any) -> State | None:
    if isinstance(value, tuple):
        fits = value and all(isinstance(part, _NUMBERS) and not math.isnan(part) for part in value)
        return tuple(map(float, value)) if fits else None
    return float(value) if isinstance(value, _NUMBERS) and not math.isnan(value) else None
