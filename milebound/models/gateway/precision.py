"""The guard on proofs: whether a program's numbers lie within what a solver's tolerances can prove.

Tolerances are absolute, and no change of unit mends a ratio. Where numbers that meet are too far apart, a solver may
cut off the optimum in presolve or by a cut. Each limit lies below the smallest ratio at which that was seen to happen.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, Program
from milebound.models.gateway.ranges import implied_ranges
from milebound.models.gateway.units import Units, quantities
from milebound.runtime.arrays import Floats, Ints

_DROPPED = 1e-9  # HiGHS and SCIP take a coefficient this small for zero
_WIDEST_IN_QUANTITY = 1e5
_WIDEST_IN_ROW = 1e6
_WIDEST_BIG_M = 1 / FEASIBILITY_TOLERANCE
_MOST_STEPS = 1e8
_ALLOWANCE = 1e-5  # a smaller limit only allows for rounding
_ADVICE = "which is more than a solver's tolerances can tell apart. Tighten the large number, or drop the small one."

_doubts: ContextVar[list[str]] = ContextVar("doubts")


@contextmanager
def collecting_doubts(doubts: list[str]) -> Iterator[None]:
    """Meanwhile, the doubt about any model that is solved, however deep in a method, is added to the list."""
    token = _doubts.set(doubts)
    try:
        yield
    finally:
        _doubts.reset(token)


def voice(doubt: str) -> None:
    _doubts.get([]).append(doubt)


def doubt_about(program: Program, units: Units) -> str | None:
    """Why no bound and no claim of infeasibility can be trusted, naming the row; None if they can."""
    scaled = units.convert(program)
    sizes, rows, continuous = np.abs(scaled.coefficients), scaled.rows, scaled.continuous[scaled.columns]
    lost = np.where(sizes <= _DROPPED, scaled.term_sizes(), 0)
    if np.bincount(rows, lost).max(initial=0) > _DROPPED:
        return (
            f"{_coefficient(program, int(lost.argmax()))} is so small beside the rest that a solver takes it for zero."
        )
    quantity = quantities(scaled)[len(scaled.cost) :]
    kept = np.flatnonzero(sizes > _DROPPED)
    in_quantity = np.isin(quantity[rows[kept]], quantity[rows[continuous]])
    amounts = kept[in_quantity & ~continuous[kept]]  # each is an amount of time or load that an integer switches on
    for entries, groups, widest in (
        (amounts, quantity[rows[amounts]], _WIDEST_IN_QUANTITY),
        (kept, 2 * rows[kept] + continuous[kept], _WIDEST_IN_ROW),
    ):
        large, small, ratio = _widest_pair(sizes[entries], groups, sizes[entries], groups)
        if ratio > widest:
            pair = _coefficient(program, entries[large]), _coefficient(program, entries[small])
            return f"{pair[0]} is {ratio:.2g} times {pair[1][0].lower()}{pair[1][1:]}, {_ADVICE}"
    limits, limited = _limits(scaled, amounts, units)
    gears = _gears(scaled, kept[~in_quantity])[scaled.columns[amounts]]
    large, small, ratio = _widest_pair(sizes[amounts] * gears, quantity[rows[amounts]], limits, quantity[limited])
    if ratio > _WIDEST_BIG_M:
        limit = (
            f"the amount {limits[small] * units.row[limited[small]]:.6g} in {program.constraints[limited[small]].name}"
        )
        geared = f", with the factor {gears[large]:.6g} that another row gives it," if gears[large] > 1 else ""
        return f"{_coefficient(program, amounts[large])}{geared} is {ratio:.2g} times {limit}, {_ADVICE}"
    if (entry := _uncountable(scaled, kept)) is not None:
        return (
            f"{_coefficient(program, entry)} fits into that row's limit more than {_MOST_STEPS:g} times, which is more "
            "whole steps than a solver can count. Give the row's variables closer bounds."
        )
    return None


def doubt_about_costs(program: Program) -> str:
    """For an objective whose margin kept the gap open."""
    costs = np.abs(program.cost)
    dearest, cheapest = (program.variables[j].name for j in (costs.argmax(), np.where(costs, costs, np.inf).argmin()))
    return f"In the objective, the costs of {dearest} and {cheapest} are further apart than a solver can tell."


def _gears(scaled: Program, entries: Ints) -> Floats:
    """How many steps of each column one step of another allows, in rows of integers such as `trucks ≤ 1e5 open`."""
    sizes, rows = np.abs(scaled.coefficients[entries]), scaled.rows[entries]
    largest, gears = np.zeros(len(scaled.row_lower)), np.ones(len(scaled.cost))
    np.maximum.at(largest, rows, sizes)
    np.maximum.at(gears, scaled.columns[entries], largest[rows] / sizes)
    return np.minimum(gears, np.maximum(1, scaled.upper - scaled.lower))


def _uncountable(scaled: Program, kept: Ints) -> int | None:
    """An integer column's coefficient that is lost beside its row's limit, where the row's terms range that widely."""
    sizes, entries = np.abs(scaled.coefficients), kept[scaled.integer[scaled.columns[kept]]]
    limits = np.abs(np.nan_to_num([scaled.row_lower, scaled.row_upper], posinf=0, neginf=0)).max(axis=0)
    entries = entries[limits[scaled.rows[entries]] > _MOST_STEPS * sizes[entries]]
    if len(entries):
        lower, upper = implied_ranges(scaled)
        row_ranges = np.bincount(scaled.rows[kept], (upper - lower)[scaled.columns[kept]] * sizes[kept], len(limits))
        entries = entries[row_ranges[scaled.rows[entries]] > _MOST_STEPS * sizes[entries]]
    return int(entries[0]) if len(entries) else None


def _limits(scaled: Program, amounts: Ints, units: Units) -> tuple[Floats, Ints]:
    """The sizes of the rows' limits, and their rows. A big-M hides one, which shows when its variable is 1."""
    sides, switched = np.array([scaled.row_lower, scaled.row_upper]), scaled.rows[amounts]
    sizes = np.abs(np.append(sides, sides[:, switched] - scaled.coefficients[amounts]))
    rows = np.append(np.tile(np.arange(sides.shape[1]), 2), np.tile(switched, 2))
    shifts = np.bincount(
        scaled.rows, np.abs(scaled.coefficients * (units.origin / units.column)[scaled.columns]), sides.shape[1]
    )
    real = np.isfinite(sizes) & (sizes * units.row[rows] > _ALLOWANCE) & (sizes > 4 * np.spacing(shifts[rows]))
    return sizes[real], rows[real]


def _widest_pair(large: Floats, large_groups: Ints, small: Floats, small_groups: Ints) -> tuple[int, int, float]:
    """The positions of the large and the small number of one group that are furthest apart, and their ratio."""
    if not (len(large) and len(small)):
        return 0, 0, 0.0
    least = np.full(max(large_groups.max(), small_groups.max()) + 1, np.inf)
    np.minimum.at(least, small_groups, small)
    ratios = large / least[large_groups]
    widest = int(ratios.argmax())
    return widest, int(np.where(small_groups == large_groups[widest], small, np.inf).argmin()), float(ratios[widest])


def _coefficient(program: Program, entry: int) -> str:
    row, variable = program.constraints[program.rows[entry]], program.variables[program.columns[entry]]
    return f"The coefficient {abs(program.coefficients[entry]):.6g} of {variable.name} in {row.name}"
