"""Pyomo models read by name, as rows over the sums to which columns add."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from milebound.data.errors import InputError
from milebound.models.formulation import Model
from milebound.models.gateway.program import Program, compile_model
from milebound.models.help_me_buy.aggregates import PROFITS, Aggregates, Key, Terms, combined
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_CONSTANT: Key = ("constant",)


class MasterRow(NamedTuple):
    kind: str  # the name of a constraint, or of an aggregate whose bounds these are
    position: Any  # its index
    lower: float
    upper: float
    terms: Terms


class FreeVariable(NamedTuple):
    """One that is no aggregate, and so has a column of its own."""

    key: Key
    lower: float
    upper: float
    integer: bool


class MasterRows:
    """First `read` each model and set the `objective`, which is maximised. Then ask for columns' coefficients."""

    def __init__(self) -> None:
        self.rows: list[MasterRow] = []
        self.free: list[FreeVariable] = []
        self.objective: Terms = {}
        self._meanings: list[tuple[Any, Terms]] = []

    @classmethod
    def of(cls, model: Model, aggregates: Aggregates) -> "MasterRows":
        rows = cls()
        rows.objective = rows.read(model, aggregates)
        return rows

    def read(self, model: Model, aggregates: Aggregates, name: str = "") -> Terms:
        """Take in the model's rows and bounds, and return its objective. Rows of the f-master need no `name`."""
        prefix, kinds = f"{name}." if name else "", dict[int, str]()
        program = linear_program(model, name or "f-master")
        stands_for = {
            id(variables[index]): (kind, terms)
            for kind, sums in aggregates.items()
            for variables in [model.component(kind)]
            for index, terms in sums.items()
        }
        meanings = []
        limits = program.lower.tolist(), program.upper.tolist(), program.integer.tolist()
        for variable, lower, upper, integer in zip(program.variables, *limits, strict=True):
            if id(variable) in stands_for:
                kind, terms = stands_for[id(variable)]
                if kind in PROFITS and integer:
                    raise InputError(f"{variable.name} must stay continuous. Equate an integer variable with it.")
                # Bounds that every legal plan keeps would only take a share of the duals.
                least, most = -math.inf if kind in PROFITS else 0, math.inf if kind in (*PROFITS, "taken") else 1
                if lower > least or upper < most:
                    self.add_row(prefix + kind, variable.index(), lower if lower > least else -math.inf, upper, terms)
            else:
                self.free.append(FreeVariable(("free", len(self.free)), lower, upper, integer))
                terms = {self.free[-1].key: 1}
            meanings.append(terms)
        self._meanings += zip(program.variables, meanings, strict=True)
        starts, columns, factors = program.starts.tolist(), program.columns.tolist(), program.coefficients.tolist()
        for i, constraint in enumerate(program.constraints):
            terms = combined((factors[n], meanings[columns[n]]) for n in range(starts[i], starts[i + 1]))
            # The rows that the gateway adds for a domain with holes belong to no component.
            if id(component := constraint.parent_component()) not in kinds:
                kinds[id(component)] = prefix + ("domain" if component is None else component.name)
            index = i if component is None else constraint.index()
            self.add_row(kinds[id(component)], index, program.row_lower[i], program.row_upper[i], terms)
        costs = ((-float(program.cost[j]), meanings[j]) for j in np.flatnonzero(program.cost))
        return combined([*costs, (-program.offset, {_CONSTANT: 1})])

    def add_row(self, kind: str, index: Any, lower: float, upper: float, terms: Terms) -> None:
        terms = dict(terms)
        shift = terms.pop(_CONSTANT, 0.0)
        if terms or not lower <= shift <= upper:
            self.rows.append(MasterRow(kind, index, lower - shift, upper - shift, terms))

    @property
    def offset(self) -> float:
        return self.objective.get(_CONSTANT, 0.0)

    @cached_property
    def limits(self) -> Floats:
        """The rows' lower limits, and their upper ones."""
        return np.array([(row.lower, row.upper) for row in self.rows], dtype=np.float64).reshape(-1, 2).T.copy()

    @cached_property
    def _numbers(self) -> dict[Key, int]:
        keys = dict.fromkeys(key for terms in (*(row.terms for row in self.rows), self.objective) for key in terms)
        return {key: number for number, key in enumerate(keys)}

    @cached_property
    def _matrix(self) -> Any:
        """[key, row], with the objective as a last row."""
        return self._sparse([*(row.terms for row in self.rows), self.objective]).T.tocsr()

    def _sparse(self, sums: Sequence[Terms]) -> Any:
        from scipy.sparse import csr_array

        numbers, starts, keys, values = self._numbers, [0], [], []
        for terms in sums:
            for key, value in terms.items():
                if key in numbers:
                    keys.append(numbers[key])
                    values.append(value)
            starts.append(len(keys))
        return csr_array((values, keys, starts), shape=(len(sums), len(numbers)), dtype=np.float64)

    def coefficients(self, columns: Sequence[Terms]) -> tuple[Floats, Any]:
        """The columns' coefficients in the objective, and a sparse [column, row] of those in the rows."""
        product = self._sparse(columns) @ self._matrix
        product.sort_indices()
        return product[:, -1:].toarray().ravel(), product[:, :-1]

    def prices(self, duals: Floats, weight: float = 1.0) -> dict[Key, float]:
        """What one unit of each key adds to a column's reduced profit, if the objective has this weight."""
        return dict(zip(self._numbers, (self._matrix @ np.append(-duals, weight)).tolist(), strict=True))

    def named(self, duals: Floats) -> Iterator[tuple[str, str, float]]:
        """Each row's component, its index as text, and its dual."""
        for row, dual in zip(self.rows, duals.tolist(), strict=True):
            parts = () if row.position is None else row.position if isinstance(row.position, tuple) else (row.position,)
            yield row.kind, ", ".join(map(str, parts)), dual

    def store(self, solution: Terms) -> None:
        """Set the models' variables, given the value of each key."""
        for variable, terms in self._meanings:
            if not variable.fixed:
                variable.set_value(value_of(terms, solution), skip_validation=True)


def value_of(terms: Terms, solution: Terms) -> float:
    return math.fsum(factor * (1 if key == _CONSTANT else solution.get(key, 0)) for key, factor in terms.items())


def linear_program(model: Model, name: str) -> Program:
    program = compile_model(model, Deadline(), relax=False, nonlinear=True)
    if not program.linear:
        culprit = next((program.constraints[row].name for row in program.nonlinear_rows), "the objective")
        raise InputError(f"{name}: {culprit} is not linear, as everything in the loop must be")
    if program.sign > 0:
        raise InputError(f"{name}: needs an objective that is maximised. To minimise something, maximise its negative.")
    return program
