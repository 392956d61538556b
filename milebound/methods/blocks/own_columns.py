"""Columns from a user: first ones, and those of a pricing function. Each is checked against its block."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from milebound.data.errors import InputError
from milebound.decomposition.blocks.master import BlockMaster, BlockRelaxation
from milebound.decomposition.blocks.restriction import Point
from milebound.decomposition.interfaces import Pricer, Round
from milebound.methods.blocks.run import BlockRun
from milebound.methods.own.crashes import Crash, call_own, describe
from milebound.models.blocks.explicit import CONSTANT
from milebound.models.blocks.structure import ROW_ROUNDING, ROW_SLACK, Family, matrix_of, whole_bounds
from milebound.models.gateway.program import Program
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import Overrun


@dataclass(frozen=True)
class NamedBlock:
    """One of the user's blocks, with its variables in the order of its family's."""

    block: Any
    number: int
    family: Family
    variables: Sequence[Any]

    def point(self, given: object) -> Point:
        """From pairs or a mapping, whose keys are variables or their names. Whatever is left out is 0, unless fixed."""
        program = self.family.program
        position: dict[object, int] = {}
        for index, variable in enumerate(self.variables):
            position |= dict.fromkeys(
                (id(variable), variable.name, variable.name.removeprefix(f"{self.block.name}.")), index
            )
        values = np.where(program.lower == program.upper, program.lower, 0.0)
        for key, value in pairs_of(given):
            if (index := position.get(key if isinstance(key, str) else id(key), -1)) < 0:
                raise InputError(f"{getattr(key, 'name', key)} is no variable of {self.block.name}")
            if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
                raise InputError(f"{self.variables[index].name} must be a number, not {value!r}")
            values[index] = value
        if not program.admits(values, ROW_SLACK, ROW_ROUNDING):
            raise InputError(f"it breaks {_broken(program, values, self.variables)}")
        return Point(self.number, np.where(program.integer, values.round(), values) + 0.0)


def starting_values(program: Program) -> Floats:
    """Those that the variables have. One that the model does not use may have none, as after another solver's run."""
    values = program.current_values()
    unused = (program.cost == 0) & (np.bincount(matrix_of(program).indices, minlength=len(values)) == 0)
    nearest = np.clip(0, *whole_bounds(program.lower, program.upper, program.integer))
    values = np.where(unused & np.isnan(values), nearest, values)
    if len(missing := np.flatnonzero(np.isnan(values))):
        raise InputError(f"warm_start: {program.variables[missing[0]].name} has no value")
    if not program.admits(values, ROW_SLACK, ROW_ROUNDING):
        raise InputError(f"warm_start: the variables' values break {_broken(program, values, program.variables)}")
    return np.where(program.integer, values.round(), values)


def _broken(program: Program, values: Floats, variables: Sequence[Any]) -> str:
    activity = matrix_of(program) @ values
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if excess.max(initial=0) > ROW_SLACK:
        return str(program.constraints[int(excess.argmax())].name)
    off = np.maximum(program.lower - values, values - program.upper).clip(
        np.abs(values - values.round()) * program.integer
    )
    return f"the domain or the bounds of {variables[int(off.argmax())].name}"


def pairs_of(given: Any) -> list[tuple[Any, Any]]:
    try:
        return [(key, value) for key, value in (given.items() if isinstance(given, Mapping) else given)]
    except (TypeError, ValueError):
        raise InputError(
            f"a column maps variables, or their names, to values; it is no {type(given).__name__}"
        ) from None


def first_points(columns: object, blocks: Callable[[Any], NamedBlock]) -> Iterator[Point]:
    """`blocks` finds the block of a variable or of a name."""
    if isinstance(columns, Mapping | str) or not isinstance(columns, Iterable):
        raise InputError(f"columns: must be a list of columns, not {type(columns).__name__}")
    for number, column in enumerate(columns, 1):
        try:
            pairs = pairs_of(column)
            yield blocks(pairs[0][0] if pairs else None).point(pairs)
        except InputError as error:
            raise InputError(f"columns: column {number}: {error}") from None


class FunctionPricer(Pricer):
    """It prices first in every round, gives no bound, and is dropped at its first fault."""

    leads = True

    def __init__(
        self, function: Callable[..., Any], blocks: Sequence[NamedBlock], master: BlockMaster, run: BlockRun
    ) -> None:
        self._function, self._blocks, self._master, self._run = function, blocks, master, run
        self._name, self._dropped = getattr(function, "__name__", "the pricing function"), False
        run.statistics.update(routine_calls=0, routine_accepted=0)

    @property
    def applies(self) -> bool:
        return not self._dropped

    def price(self, duals: Floats, relaxation: BlockRelaxation, deadline: Deadline) -> Round:
        master, run, points = self._master, self._run, []
        costs, allowance = master.structure.sign * master.variable_costs(duals), Deadline(run.options.time_limit / 2)

        def call_each() -> None:
            for block in self._blocks:
                prices = zip(block.variables, costs[master.structure.spans[block.number]].tolist(), strict=True)
                answer = self._function(
                    block.block, pyo.ComponentMap(pair for pair in prices if pair[0].name != CONSTANT)
                )
                run.statistics["routine_calls"] += 1
                for column in [answer] if isinstance(answer, Mapping) else answer or ():
                    try:
                        points.append(block.point(column))
                    except InputError as error:
                        return self._drop(f"offered a column for {block.block.name}, but {error}")
            return None

        with suppress(Overrun):
            try:
                call_own(Deadline(allowance.remaining, run.deadline), call_each)
            except Crash as crash:
                self._drop(f"raised {describe(crash.__cause__ or crash)}")
        if allowance.passed:
            self._drop("was stopped, as one round had taken half the time limit")
        added = master.add_columns(master.within_restriction(points), duals)
        run.statistics["routine_accepted"] += added
        return Round(added, -math.inf, duals)

    def _drop(self, reason: str) -> None:
        self._dropped = True
        self._run.fail(f"{self._name} {reason}.")
