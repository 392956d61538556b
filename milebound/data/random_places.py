"""Random records and places for the generators. A point is a complex number until it becomes a record's `x` and `y`."""

import cmath
import math
from collections.abc import Callable, Mapping
from random import Random
from typing import Any


def records(
    makers: Mapping[str, Callable[[int, Any, Random], dict[str, Any]]], parameters: object, root: int
) -> dict[str, list[dict[str, Any]]]:
    """Each list, as long as the parameter of its name says. Every record has a random stream of its own."""
    return {
        name: [make(n, parameters, Random(f"{root} {name} {n}")) for n in range(getattr(parameters, name))]
        for name, make in makers.items()
    }


def inside(radius: float, random: Random) -> complex:
    """A point drawn evenly from the circle of that radius around zero."""
    return cmath.rect(radius * math.sqrt(random.random()), random.uniform(0, math.tau))


def place(spot: complex) -> dict[str, float]:
    # Adding zero turns a rounded -0.0 into 0.0.
    return {"x": round(spot.real, 3) + 0.0, "y": round(spot.imag, 3) + 0.0}
