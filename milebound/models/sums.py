"""Sums for Pyomo rules."""

from collections.abc import Iterable
from typing import Any

from milebound.models.lazy_pyomo import pyo


def total(terms: Iterable[Any]) -> Any:
    """The sum of numbers, variables and terms `number * variable`.

    Unlike `sum`, it is an expression even when there are no terms, so a constraint such as 0 = 1 stays in the model.
    """
    return pyo.expr.LinearExpression(list(terms))
