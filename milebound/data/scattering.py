"""Random places for the generators. A point is a complex number until it becomes a record's `x` and `y`."""

import cmath
import math
from random import Random


def inside(radius: float, random: Random) -> complex:
    """A point drawn evenly from the circle of that radius around zero."""
    return cmath.rect(radius * math.sqrt(random.random()), random.uniform(0, math.tau))


def place(spot: complex) -> dict[str, float]:
    # Adding zero turns a rounded -0.0 into 0.0.
    return {"x": round(spot.real, 3) + 0.0, "y": round(spot.imag, 3) + 0.0}
