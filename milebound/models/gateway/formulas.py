"""A nonlinear Pyomo expression as plain data, free of its model, so that it can be sent to another process."""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from milebound.data.errors import UnsupportedError
from milebound.models.lazy_pyomo import pyo

Formula: TypeAlias = "float | int | tuple[str, tuple[Formula, ...]]"
"""A constant (float), a column (int), or an operation and its arguments."""

_OPERATORS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: sum(terms),
    "neg": operator.neg,
    "mon": operator.mul,
    "prod": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
}


def formula_of(expression: Any, owner: Any, column: dict[int, int]) -> Formula:
    from pyomo.core.expr import UnaryFunctionExpression

    if pyo.is_fixed(expression):
        return float(pyo.value(expression))
    if expression.is_variable_type():
        return column[id(expression)]
    if expression.is_named_expression_type():
        return formula_of(expression.expr, owner, column)
    if not (expression.getname() in _OPERATORS or isinstance(expression, UnaryFunctionExpression)):
        raise UnsupportedError(f"{owner.name} uses {expression.getname()}, which cannot be passed to a solver.")
    return expression.getname(), tuple(formula_of(argument, owner, column) for argument in expression.args)


def evaluate(formula: Formula, columns: Any) -> Any:
    """A number where the columns are numbers, and an expression where they are Pyomo variables."""
    if isinstance(formula, tuple):
        name, arguments = formula
        return (_OPERATORS.get(name) or getattr(pyo, name))(*(evaluate(argument, columns) for argument in arguments))
    return columns[formula] if isinstance(formula, int) else formula
