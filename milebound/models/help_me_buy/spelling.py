"""Expressions spelled out by name, so that those of two models can be compared. Printing them takes far longer."""

from collections.abc import Iterator
from typing import Any

from milebound.models.formulation import Model
from milebound.models.lazy_pyomo import pyo


def spelled(expression: Any, closed: str = "") -> list[Any]:
    """Operators, numbers and (name, index) pairs. The Expression named `closed` counts as a name, and is not opened."""
    words, waiting = [], [expression]
    while waiting:
        node = waiting.pop()
        if not hasattr(node, "is_expression_type"):
            words.append(node)
        elif node.is_expression_type() and not (node.is_named_expression_type() and node.local_name == closed):
            words += type(node), node.nargs()
            waiting += node.args
        elif node.is_component_type():
            words.append((getattr(node.parent_component(), "local_name", None), node.index()))
        else:
            words.append(node.value)
    return words


def names_in_use(model: Model) -> Iterator[tuple[Any, set[str]]]:
    """Each active row and objective, and each variable with a changing bound, with the components that it names.

    The objective may charge `paid` without naming the duals in it.
    """
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective, pyo.Var), active=True):
        expressions = (part.lower, part.upper) if part.ctype is pyo.Var else (part.expr,)
        closed = "paid" if part.ctype is pyo.Objective else ""
        if names := {word[0] for e in expressions for word in spelled(e, closed) if isinstance(word, tuple)}:
            yield part, names
