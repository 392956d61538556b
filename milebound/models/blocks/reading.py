"""From a Pyomo model and its blocks to a `Structure`, and from a solution back to the model's variables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from milebound.data.errors import InputError, UnsupportedError
from milebound.models.blocks.structure import (
    ROW_ROUNDING,
    ROW_SLACK,
    BlockSolution,
    Family,
    Structure,
    matrix_of,
    whole_bounds,
    with_implied_bounds,
)
from milebound.models.formulation import Model
from milebound.models.gateway.domains import has_holes
from milebound.models.gateway.program import Program, compile_model
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats, Ints
from milebound.runtime.deadlines import Deadline

_OUTSIDE = -1


def compile_linear(model: Model, deadline: Deadline) -> Program:
    """With one column for each variable of the model, and no other."""
    from pyomo.common.gc_manager import PauseGC

    try:
        with PauseGC():  # it would go over the whole model again and again
            program = compile_model(model, deadline, relax=True)
    except UnsupportedError as error:
        raise UnsupportedError(
            str(error).replace(", so it needs a solver such as scip_direct, and cannot be exported", "")
        ) from None
    if holed := next((v for v in program.variables if not v.fixed and has_holes(v)), None):
        raise UnsupportedError(f"{holed.name} has a domain with holes. State its choices with binary variables.")
    integer = ~program.continuous & ~np.array([variable.fixed for variable in program.variables], dtype=np.bool_)
    return replace(program, integer=integer)


def sub_program(program: Program, matrix: csr_array, rows: Ints, columns: Ints) -> Program:
    """These rows over these columns, which must be all that they use."""
    part = matrix[rows][:, columns]
    part.sort_indices()
    block = Program(
        variables=[program.variables[j] for j in columns.tolist()],
        constraints=[program.constraints[i] for i in rows.tolist()],
        sign=1,
        cost=program.cost[columns],
        offset=0.0,
        lower=program.lower[columns],
        upper=program.upper[columns],
        integer=program.integer[columns],
        continuous=~program.integer[columns],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        starts=part.indptr.astype(np.int64),
        columns=part.indices.astype(np.int64),
        coefficients=part.data,
    )
    lower, upper = with_implied_bounds(block)
    return replace(block, lower=lower, upper=upper)


def listed_blocks(model: Model, given: object) -> list[Any]:
    """The active blocks, one by one."""
    if not isinstance(model, pyo.Block) and getattr(model, "ctype", None) is not pyo.Block:
        raise InputError(f"model: must be a Pyomo ConcreteModel, not {type(model).__name__}")
    if given is None:
        given = list(model.component_objects(pyo.Block, active=True, descend_into=False))
    blocks = [block for block in _flattened(given) if block.active]
    if not blocks:
        named = getattr(given, "name", model.name)
        raise InputError(
            f"blocks: {named} has no active block. Put each subproblem's variables and rows in a pyo.Block."
        )
    seen: set[int] = set()
    for block in blocks:
        if block is model or not any(ancestor is model for ancestor in _ancestors(block)):
            raise InputError(f"blocks: {block.name} is not a block inside the model {model.name}")
        if id(block) in seen:
            raise InputError(f"blocks: {block.name} is given twice")
        seen.add(id(block))
    for block in blocks:
        if outer := next((ancestor for ancestor in _ancestors(block) if id(ancestor) in seen), None):
            raise InputError(f"blocks: {block.name} lies inside {outer.name}, which is given too")
    return blocks


def _flattened(given: Any) -> Iterator[Any]:
    if getattr(given, "ctype", None) is pyo.Block:
        yield from given.values() if given.is_indexed() else [given]
    elif hasattr(given, "ctype") or isinstance(given, str) or not hasattr(given, "__iter__"):
        what = f"{given.name}, a {given.ctype.__name__}" if hasattr(given, "ctype") else type(given).__name__
        raise InputError(f"blocks: must be an indexed Block or a list of Blocks, not {what}")
    else:
        for each in given:
            yield from _flattened(each)


def _ancestors(block: Any) -> Iterator[Any]:
    while (block := block.parent_block()) is not None:
        yield block


class BlockReading:
    """A variable that the rows of several blocks use gets a copy in each, and a linking row that holds it equal.

    One that lies outside every block, but is used by the rows of only one, moves into that block. The bound is the
    same.
    """

    def __init__(self, model: Model, blocks: Sequence[Any], deadline: Deadline) -> None:
        self.program = program = compile_linear(model, deadline)
        self.blocks, matrix = blocks, matrix_of(program)
        row_owner, owner = (
            _owners(listed, blocks, kind)
            for listed, kind in ((program.constraints, pyo.Constraint), (program.variables, pyo.Var))
        )
        limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        entries = matrix.tocoo()
        in_block = (row_owner[entries.row] >= 0) & limited[entries.row] & (row_owner[entries.row] != owner[entries.col])
        borrowed = np.unique(np.column_stack([row_owner[entries.row[in_block]], entries.col[in_block]]), axis=0)
        moves = (owner[borrowed[:, 1]] == _OUTSIDE) & (
            np.bincount(borrowed[:, 1], minlength=len(owner))[borrowed[:, 1]] == 1
        )
        owner[borrowed[moves, 1]], copies = borrowed[moves, 0], borrowed[~moves]
        self._originals = np.concatenate([np.arange(len(owner)), copies[:, 1]])
        """For each column, and then for each copy, the model's column."""
        linking_rows = np.flatnonzero((row_owner == _OUTSIDE) & limited)
        linking = _with_copies(matrix[linking_rows], copies[:, 1]).tocsc()
        cost = np.append(program.cost, np.zeros(len(copies)))
        columns_of = _by_owner(np.append(owner, copies[:, 0]), len(blocks))
        rows_of = _by_owner(np.where(limited, row_owner, _OUTSIDE), len(blocks))

        alike: dict[object, list[int]] = defaultdict(list)
        programs: dict[object, Program] = {}
        for number, (rows, columns) in enumerate(zip(rows_of[1:], columns_of[1:], strict=True)):
            block = replace(sub_program(program, matrix, rows, self._originals[columns]), cost=cost[columns])
            programs.setdefault(key := _likeness(block, linking[:, columns], number), block)
            alike[key].append(number)
        self.members: list[list[int]] = list(alike.values())
        """The blocks of each family."""
        self._columns_of, self._own = columns_of[1:], columns_of[0]
        families = [
            Family(blocks[members[0]].name, block, len(members), len(members), _labels(block, blocks[members[0]]))
            for block, members in zip(programs.values(), self.members, strict=True)
        ]
        kept = np.concatenate([*(self._columns_of[members[0]] for members in self.members), self._own])
        own_bounds = whole_bounds(program.lower[self._own], program.upper[self._own], program.integer[self._own])
        copy_names = [f"{program.variables[column].name} in {blocks[block].name}" for block, column in copies.tolist()]
        self.structure = Structure(
            families=families,
            cost=cost[kept],
            offset=program.offset,
            sign=program.sign,
            lower=np.concatenate([*(family.program.lower for family in families), own_bounds[0]]),
            upper=np.concatenate([*(family.program.upper for family in families), own_bounds[1]]),
            integer=program.integer[self._originals[kept]],
            linking=csr_array(linking[:, kept]),
            row_lower=np.append(program.row_lower[linking_rows], np.zeros(len(copies))),
            row_upper=np.append(program.row_upper[linking_rows], np.zeros(len(copies))),
            row_names=[*(program.constraints[row].name for row in linking_rows.tolist()), *copy_names],
            own_names=[program.variables[column].name for column in self._own.tolist()],
        )

    def values(self, solution: BlockSolution) -> Floats:
        """Of the model's variables. A family's points go to its blocks in order, the fullest first."""
        values, waiting = np.zeros(len(self._originals)), [iter(members) for members in self.members]
        values[self._own] = solution.own
        for family, point, count in sorted(solution.points, key=lambda entry: not entry[1].any()):
            for _ in range(count):
                values[self._columns_of[next(waiting[family])]] = point
        return values[: len(self.program.variables)]

    def solution(self, values: Floats) -> BlockSolution:
        spread = values[self._originals]
        points = [
            (family, spread[self._columns_of[b]], 1) for family, members in enumerate(self.members) for b in members
        ]
        return BlockSolution(points, spread[self._own])

    def variables_of(self, block: int) -> list[Any]:
        return [self.program.variables[column] for column in self._originals[self._columns_of[block]].tolist()]

    def confirms(self, solution: BlockSolution) -> float | None:
        """The solution's objective by the whole model as it was written, or None if it breaks a row of that."""
        values = self.values(solution)
        return self.program.objective(values) if self.program.admits(values, ROW_SLACK, ROW_ROUNDING) else None


def _owners(components: Sequence[Any], blocks: Sequence[Any], kind: Any) -> Ints:
    number = {id(each): k for k, block in enumerate(blocks) for each in block.component_data_objects(kind)}
    return np.array([number.get(id(component), _OUTSIDE) for component in components], dtype=np.int64)


def _by_owner(owner: Ints, count: int) -> list[Ints]:
    """What is outside, and then what each block has."""
    order = np.argsort(owner, kind="stable")
    return np.split(order, np.searchsorted(owner[order], np.arange(count)))


def _with_copies(linking: csr_array, originals: Ints) -> csr_array:
    count, width = len(originals), linking.shape[1]
    rows, columns = np.tile(np.arange(count), 2), np.append(width + np.arange(count), originals)
    equal = csr_array((np.repeat([1.0, -1.0], count), (rows, columns)), (count, width + count))
    linking.resize((linking.shape[0], width + count))
    return csr_array(vstack([linking, equal]))


def _likeness(block: Program, linking: Any, number: int) -> object:
    """Branching on identical blocks needs bounds on their integer variables, so a block without is on its own."""
    if np.isinf([block.lower, block.upper])[:, block.integer].any():
        return number
    linking.sort_indices()
    own = block.cost, block.lower, block.upper, block.integer, block.row_lower, block.row_upper
    matrices = block.starts, block.columns, block.coefficients, linking.indptr, linking.indices, linking.data
    return tuple((np.asarray(array, dtype=np.float64) + 0.0).tobytes() for array in (*own, *matrices))


def _labels(program: Program, block: Any) -> list[str]:
    prefix = f"{block.name}."
    return [variable.name.removeprefix(prefix) for variable in program.variables]
