"""A Pyomo model as sparse matrices, which HiGHS and SCIP take directly. Other solvers may take nonlinear terms too."""

import math
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from milebound.data.errors import UnsupportedError
from milebound.models.formulation import Model
from milebound.models.gateway.components import require_known_components
from milebound.models.gateway.domains import domain_rows, has_holes
from milebound.models.gateway.formulas import Formula, evaluate, formula_of
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline

FEASIBILITY_TOLERANCE = 1e-7
"""For rows and integrality. The solvers' own 1e-6 could move an objective by all that "optimal" allows."""
_INFINITE = 1e30  # a stand-in such as sys.float_info.max, which would overflow


class OutOfTime(Exception):
    """The deadline passed before the solver had the model."""


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset subject to row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper, with A stored by rows."""

    variables: list[Any]
    constraints: list[Any]
    sign: int  # −1 where the model maximises, and `cost` and `offset` are its objective negated
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    continuous: Bools  # in the model itself: a relaxed binary is still no quantity
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    columns: Ints
    coefficients: Floats
    nonlinear_cost: Formula = 0.0
    nonlinear_rows: dict[int, Formula] = field(default_factory=dict)

    @property
    def linear(self) -> bool:
        return not (self.nonlinear_cost != 0.0 or self.nonlinear_rows)

    @property
    def rows(self) -> Ints:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def term_sizes(self) -> Floats:
        """For each coefficient, the largest size of its term within its column's bounds."""
        largest = np.maximum(np.abs(self.lower), np.abs(self.upper))[self.columns]
        return np.abs(self.coefficients) * np.where(self.coefficients == 0, 0, largest)

    def objective(self, values: Floats) -> float:
        """Summed exactly, since a large constant may cancel large terms and leave only the small ones."""
        terms = self.cost * values
        return math.fsum([self.offset, *terms[terms != 0].tolist()]) + _value(self.nonlinear_cost, values)

    def admits(self, values: Floats, slack: float = FEASIBILITY_TOLERANCE, rounding: float = 0.0) -> bool:
        """Whether the values are a solution. A missing value is NaN, and fails every comparison.

        A row or a bound may be off by `slack`, and by the share `rounding` of its own terms.
        """
        terms = self.coefficients * values[self.columns]
        activity = np.bincount(self.rows, terms, len(self.row_lower)).astype(np.float64)
        for row, formula in self.nonlinear_rows.items():
            activity[row] += _value(formula, values)
        in_row = slack + rounding * np.bincount(self.rows, np.abs(terms), len(self.row_lower))
        in_column = slack + rounding * np.abs(values)
        return bool(
            np.all((self.row_lower - in_row <= activity) & (activity <= self.row_upper + in_row))
            and np.all((self.lower - in_column <= values) & (values <= self.upper + in_column))
            and np.all(np.abs(values - np.round(values))[self.integer] <= slack)
            and not math.isnan(self.objective(values))
        )

    def current_values(self) -> Floats:
        return np.array([math.nan if v.value is None else v.value for v in self.variables], dtype=np.float64)

    def store(self, values: Floats) -> None:
        """Set the Pyomo variables, the integer ones to whole numbers."""
        for variable, value in zip(
            self.variables, np.where(self.integer, values.round(), values).tolist(), strict=True
        ):
            if not variable.fixed:
                variable.set_value(value + 0.0, skip_validation=True)


def _value(formula: Formula, values: Floats) -> float:
    if isinstance(formula, float):
        return formula
    try:
        return float(evaluate(formula, values.tolist()))
    except (ArithmeticError, ValueError, TypeError):  # outside a function's domain
        return math.nan


def compile_model(model: Model, deadline: Deadline, *, relax: bool, nonlinear: bool = False) -> Program:
    """One column a variable and one row a constraint, in the model's order. A deactivated constraint's row is empty.

    Unless the model is relaxed, those that keep variables out of the holes of their domains follow.
    """
    require_known_components(model)
    variables = list(model.component_data_objects(pyo.Var))
    parts = [model]
    if not relax and (holed := [v for v in variables if not v.fixed and has_holes(v)]):
        parts.append(domain_rows(holed))
        variables += parts[-1].component_data_objects(pyo.Var)
    constraints = [row for part in parts for row in part.component_data_objects(pyo.Constraint)]
    column = {id(variable): index for index, variable in enumerate(variables)}
    sign, cost, offset, curve = _objective(model, column, nonlinear)
    curves: dict[int, Formula] = {}
    active = {id(row) for part in parts for row in part.component_data_objects(pyo.Constraint, active=True)}
    starts = [0]
    limits: list[tuple[float, float]] = []
    columns: list[int] = []
    coefficients: list[float] = []
    for constraint in constraints:
        if len(starts) % 256 == 0 and deadline.passed:
            raise OutOfTime
        low, body, high = constraint.to_bounded_expression(True) if id(constraint) in active else (None, 0, None)
        indices, factors, constant, rest = _terms(body, constraint, column, nonlinear)
        if rest is not None:
            curves[len(limits)] = rest
        columns += indices
        coefficients += factors
        starts.append(len(columns))
        limits.append(_interval(low, high, constant))
    bounds = [_interval(v.value, v.value) if v.fixed else _interval(*v.bounds) for v in variables]
    lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T.copy()
    row_lower, row_upper = np.array(limits, dtype=np.float64).reshape(-1, 2).T.copy()
    return Program(
        variables=variables,
        constraints=constraints,
        sign=sign,
        cost=sign * cost,
        offset=sign * offset,
        lower=lower,
        upper=upper,
        integer=np.array([not (relax or v.fixed) and v.is_integer() for v in variables], dtype=np.bool_),
        continuous=np.array([not v.is_integer() for v in variables], dtype=np.bool_),
        row_lower=row_lower,
        row_upper=row_upper,
        starts=np.array(starts, dtype=np.int64),
        columns=np.array(columns, dtype=np.int64),
        coefficients=np.array(coefficients, dtype=np.float64),
        nonlinear_cost=0.0 if curve is None else ("prod", (float(sign), curve)),
        nonlinear_rows=curves,
    )


def linear_terms(expression: Any, column: dict[int, int]) -> tuple[list[int], list[float], float]:
    """Columns, coefficients and constant. `column` has each variable's, by its `id`."""
    return _terms(expression, SimpleNamespace(name="An expression"), column, nonlinear=False)[:3]


def linear_row(constraint: Any, column: dict[int, int]) -> tuple[list[int], list[float], float, float] | None:
    """Columns, coefficients and limits, or None if it is not linear. `column` has each variable's, by its `id`."""
    low, body, high = constraint.to_bounded_expression(True)
    indices, factors, constant, rest = _terms(body, constraint, column, nonlinear=True)
    return (indices, factors, *_interval(low, high, constant)) if rest is None else None


def _objective(model: Model, column: dict[int, int], nonlinear: bool) -> tuple[int, Floats, float, "Formula | None"]:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    cost = np.zeros(len(column))
    if len(objectives) > 1:
        raise UnsupportedError(f"The model has {len(objectives)} active objectives; deactivate all but one.")
    if not objectives:
        return 1, cost, 0.0, None
    indices, factors, constant, rest = _terms(objectives[0].expr, objectives[0], column, nonlinear)
    cost[indices] = factors
    return (1 if objectives[0].is_minimizing() else -1), cost, constant, rest


def _terms(
    expression: Any, owner: Any, column: dict[int, int], nonlinear: bool
) -> tuple[list[int], list[float], float, "Formula | None"]:
    """Columns, coefficients, constant and nonlinear rest. Fixed variables count as constants."""
    from pyomo.repn import generate_standard_repn

    terms = generate_standard_repn(expression, quadratic=False)
    if terms.nonlinear_expr is not None and not nonlinear:
        raise UnsupportedError(
            f"{owner.name} is not linear, so it needs a solver such as scip_direct, and cannot be exported."
        )
    if not all(map(math.isfinite, (terms.constant, *terms.linear_coefs))):
        raise UnsupportedError(f"{owner.name} has a coefficient that is not a finite number.")
    try:
        rest = None if terms.nonlinear_expr is None else formula_of(terms.nonlinear_expr, owner, column)
        return [column[id(v)] for v in terms.linear_vars], list(terms.linear_coefs), float(terms.constant), rest
    except KeyError:
        raise UnsupportedError(f"{owner.name} uses a variable of another model.") from None


def _interval(low: float | None, high: float | None, shift: float = 0.0) -> tuple[float, float]:
    if low is not None and high is not None and low > high and math.isclose(low, high, rel_tol=1e-14, abs_tol=1e-12):
        low, high = high, low  # crossed only by rounding, as 0.1 + 0.2 and 0.3 are
    return (
        -math.inf if low is None or low <= -_INFINITE else low - shift,
        math.inf if high is None or high >= _INFINITE else high - shift,
    )
