"""Programs over a whole `Structure`: its LP relaxation, and the MIP that is left of it within given bounds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from milebound.models.blocks.structure import Structure, matrix_of
from milebound.models.gateway.highs import loaded_highs
from milebound.models.gateway.program import Program
from milebound.models.gateway.slots import Slot
from milebound.runtime.arrays import Bools, Floats
from milebound.runtime.deadlines import Deadline


class LpRelaxation(NamedTuple):
    """`duals` are those of the linking rows, if it was solved.

    If it is `unbounded`, so is a model that has a solution, unless it may use any number of columns.
    """

    duals: Floats | None
    unbounded: bool


def lp_relaxation(structure: Structure, deadline: Deadline) -> LpRelaxation:
    if any(family.fewest == 0 for family in structure.families):
        return LpRelaxation(None, _has_gainful_direction(_with_free_counts(structure)))
    program = program_in_totals(structure, structure.lower, structure.upper)
    covering = np.pad(structure.droppable_rows, (0, len(program.row_lower) - len(structure.row_lower)))
    money = float(np.abs(program.cost).max(initial=0)) / 1024 or 1.0
    program = replace(
        program,
        cost=program.cost / money,
        integer=np.zeros_like(program.integer),
        row_upper=np.where(covering, np.inf, program.row_upper),
    )
    if _has_gainful_direction(program):
        return LpRelaxation(None, True)
    highs = loaded_highs(program)
    highs.setOptionValue("time_limit", deadline.remaining)
    highs.run()
    solved = highs.getModelStatus().name == "kOptimal"
    return LpRelaxation(
        money * np.array(highs.getSolution().row_dual[: len(structure.row_lower)]) if solved else None, False
    )


def directions_of(structure: Structure) -> Structure:
    """For a family with any number of columns: the ways to go on for ever, cut off at one column and at unit steps."""
    (family,), own = structure.families, structure.family_of == 1
    return replace(
        structure,
        families=[replace(family, most=1)],
        offset=0.0,
        lower=np.where(own, -1.0 * np.isinf(structure.lower), structure.lower),
        upper=np.where(own, 1.0 * np.isinf(structure.upper), structure.upper),
        row_lower=np.where(np.isinf(structure.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(structure.row_upper), np.inf, 0.0),
    )


def _with_free_counts(structure: Structure) -> Program:
    """For one family whose last variable is always 1, so that its total is the number of columns."""
    (family,), block = structure.families, structure.families[0].program
    size, own = len(block.cost), structure.spans[-1]
    rows = vstack([matrix_of(block), eye_array(size)]).tocsr()
    parts, limits = [structure.linking], [(structure.row_lower, structure.row_upper)]
    for sign, ends in ((1, np.append(block.row_lower, block.lower)), (-1, np.append(block.row_upper, block.upper))):
        finite = np.isfinite(ends)
        per_column = csr_array(np.outer(ends[finite], np.arange(size) == size - 1))
        parts.append(hstack([sign * (rows[finite] - per_column), csr_array((finite.sum(), own.stop - own.start))]))
        limits.append((np.zeros(finite.sum()), np.full(finite.sum(), np.inf)))
    lower = np.concatenate([np.full(size - 1, -np.inf), [0], structure.lower[own]])
    upper = np.concatenate([np.full(size - 1, np.inf), [family.most], structure.upper[own]])
    return program_of(structure.cost, (lower, upper), structure.integer, vstack(parts), tuple(np.hstack(limits)))


def _has_gainful_direction(program: Program) -> bool:
    lower, upper = -1.0 * np.isinf(program.lower), 1.0 * np.isinf(program.upper)
    if not ((program.cost > 0) * lower - (program.cost < 0) * upper).any():
        return False
    row_lower, row_upper = (
        np.where(np.isinf(limits), limits, 0.0) for limits in (program.row_lower, program.row_upper)
    )
    cost = np.where(lower < upper, program.cost, 0)
    continuous = np.zeros_like(program.integer)
    directions = program_of(
        cost / np.abs(cost).max(), (lower, upper), continuous, matrix_of(program), (row_lower, row_upper)
    )
    highs = loaded_highs(directions)
    highs.run()
    values = np.array(highs.getSolution().col_value)
    return bool(
        highs.getModelStatus().name == "kOptimal"
        and directions.objective(values) < -1e-9
        and directions.admits(values, 0, 1e-9)
    )


def program_of(
    cost: Floats,
    bounds: Sequence[Floats],
    integer: Bools,
    matrix: csr_array,
    limits: Sequence[Floats],
    offset: float = 0.0,
) -> Program:
    rows = csr_array(matrix)
    return Program(
        variables=[Slot() for _ in cost],
        constraints=[Slot()] * rows.shape[0],
        sign=1,
        cost=cost,
        offset=offset,
        lower=bounds[0],
        upper=bounds[1],
        integer=integer,
        continuous=~integer,
        row_lower=limits[0],
        row_upper=limits[1],
        starts=rows.indptr.astype(np.int64),
        columns=rows.indices.astype(np.int64),
        coefficients=rows.data.astype(np.float64),
    )


def program_in_totals(structure: Structure, lower: Floats, upper: Floats) -> Program:
    """The linking rows first. Each family's rows and bounds are taken once for each copy, so it needs their number.

    That is the whole model if every family is single. Otherwise it has the same LP relaxation.
    """
    families, own_count = structure.families, len(structure.own_names)
    copies = np.array([*(family.most for family in families), 1.0])[structure.family_of]
    inner = block_diag([*(matrix_of(family.program) for family in families), csr_array((0, own_count))])
    limits = (
        np.concatenate([structure.row_lower, *(family.most * family.program.row_lower for family in families)]),
        np.concatenate([structure.row_upper, *(family.most * family.program.row_upper for family in families)]),
    )
    matrix, bounds = vstack([structure.linking, inner]), (copies * lower, copies * upper)
    return program_of(structure.cost, bounds, structure.integer, matrix, limits, structure.offset)


def program_in_copies(structure: Structure, families: Sequence[int], counts: Sequence[int]) -> Program:
    """A block for each entry, which stands for that many equal ones. The master's variables come last."""
    blocks, own = [structure.families[family].program for family in families], structure.spans[-1]
    variables = np.concatenate([np.arange(len(structure.cost))[structure.spans[k]] for k in (*families, -1)])
    weights = np.repeat([*counts, 1.0], [*(len(block.cost) for block in blocks), own.stop - own.start])
    inner = block_diag([*map(matrix_of, blocks), csr_array((0, own.stop - own.start))])
    limits = (
        np.concatenate([structure.row_lower, *(block.row_lower for block in blocks)]),
        np.concatenate([structure.row_upper, *(block.row_upper for block in blocks)]),
    )
    matrix = vstack([csr_array(structure.by_columns[:, variables] * weights), inner])
    bounds = structure.lower[variables], structure.upper[variables]
    return program_of(
        structure.cost[variables] * weights, bounds, structure.integer[variables], matrix, limits, structure.offset
    )
