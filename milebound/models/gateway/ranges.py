"""Where a program's values must lie, by its rows as well as by its columns' own bounds."""

import numpy as np

from milebound.models.gateway.program import Program
from milebound.runtime.arrays import Floats

FAR = 2.0**20
_ROUNDS = 100


def implied_ranges(program: Program) -> tuple[Floats, Floats]:
    """A rough lower and upper end for each column: good to within `FAR` at best, and no proof of anything."""
    lower, upper = program.lower.copy(), program.upper.copy()
    kept = program.coefficients != 0
    rows, columns, factors = program.rows[kept], program.columns[kept], program.coefficients[kept]
    for _ in range(_ROUNDS):
        before = lower.copy(), upper.copy()
        for sign, limits in ((1, program.row_upper), (-1, -program.row_lower)):  # each side as a row of ≤
            signed = sign * factors
            least = signed * np.where(signed > 0, lower[columns], upper[columns])
            endless = ~np.isfinite(least)
            least[endless] = 0
            ends = (limits[rows] - np.bincount(rows, least)[rows] + least) / signed
            known = np.bincount(rows, endless)[rows] == endless
            np.minimum.at(upper, columns[known & (signed > 0)], ends[known & (signed > 0)])
            np.maximum.at(lower, columns[known & (signed < 0)], ends[known & (signed < 0)])
        if np.any(lower > upper + FAR):  # infeasible, and the ends would only run further apart
            return before
        if not (np.any(lower > before[0] + FAR) or np.any(upper < before[1] - FAR)):
            break
    return lower, upper
