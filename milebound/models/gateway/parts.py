"""A compiled model whose blocks share no row, as one program for each block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.errors import InputError
from milebound.models.formulation import Model
from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, Program
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Bools, Ints

_NOBODY = -1


def split_program(program: Program, blocks: Sequence[Model]) -> list[Program]:
    """A variable outside the blocks goes with the one that rows tie it to. What is tied to none goes with each."""
    position = {id(v): k for k, block in enumerate(blocks) for v in block.component_data_objects(pyo.Var)}
    owner = np.array([position.get(id(variable), _NOBODY) for variable in program.variables], dtype=np.int64)
    rows, columns = _ties(program)
    while True:
        row_owner, before = np.full(len(program.row_lower), _NOBODY), owner.copy()
        np.maximum.at(row_owner, rows, owner[columns])
        if len(torn := np.flatnonzero((owner[columns] != _NOBODY) & (owner[columns] != row_owner[rows]))):
            row, column = rows[torn[0]], columns[torn[0]]
            ends = f"{blocks[owner[column]].name} to {blocks[row_owner[row]].name}"
            raise InputError(f"{program.constraints[row].name} ties {ends}, which are solved apart")
        np.maximum.at(owner, columns, row_owner[rows])
        if np.array_equal(owner, before):
            break
    return [_part(program, np.isin(row_owner, (k, _NOBODY)), np.isin(owner, (k, _NOBODY))) for k in range(len(blocks))]


def with_limit(program: Program, like: Model, columns: Sequence[int], most: float) -> Program:
    """With one more row, a limit on the sum of these columns. Messages call it by the name of the constraint `like`."""
    return replace(
        program,
        constraints=[*program.constraints, like],
        row_lower=np.append(program.row_lower, -np.inf),
        row_upper=np.append(program.row_upper, most),
        starts=np.append(program.starts, program.starts[-1] + len(columns)),
        columns=np.append(program.columns, columns),
        coefficients=np.append(program.coefficients, np.ones(len(columns))),
    )


def _ties(program: Program) -> tuple[Ints, Ints]:
    """The row and column of each coefficient. A row that fixed variables have emptied and broken is still theirs."""
    from pyomo.core.expr import identify_variables

    column = {id(variable): index for index, variable in enumerate(program.variables)}
    broken = (program.row_lower > FEASIBILITY_TOLERANCE) | (program.row_upper < -FEASIBILITY_TOLERANCE)
    emptied = [
        (row, column[id(variable)])
        for row in np.flatnonzero(broken & (np.diff(program.starts) == 0)).tolist()
        for variable in identify_variables(program.constraints[row].expr)
        if id(variable) in column
    ]
    rows, columns = np.array(emptied, dtype=np.int64).reshape(-1, 2).T
    return np.append(program.rows, rows), np.append(program.columns, columns)


def _part(program: Program, rows: Bools, columns: Bools) -> Program:
    entries = rows[program.rows]
    return Program(
        variables=[program.variables[j] for j in np.flatnonzero(columns).tolist()],
        constraints=[program.constraints[i] for i in np.flatnonzero(rows).tolist()],
        sign=program.sign,
        cost=program.cost[columns],
        offset=0.0,
        lower=program.lower[columns],
        upper=program.upper[columns],
        integer=program.integer[columns],
        continuous=program.continuous[columns],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        starts=np.append(0, np.cumsum(np.diff(program.starts)[rows])),
        columns=(np.cumsum(columns) - 1)[program.columns[entries]],
        coefficients=program.coefficients[entries],
    )
