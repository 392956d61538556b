"""A `Structure` from a master and a pricing model, for those who have no compact model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from milebound.data.errors import InputError
from milebound.models.blocks.reading import compile_linear, sub_program
from milebound.models.blocks.structure import Family, Structure, matrix_of, whole_bounds, with_implied_bounds
from milebound.models.formulation import Model
from milebound.models.gateway.program import Program, linear_terms
from milebound.models.gateway.slots import Slot
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.deadlines import Deadline

CONSTANT = "(one)"
"""The label of a variable that is always 1, and carries a column's constants."""


def explicit_structure(
    master: Model, subproblem: Model, cost: Any, entries: Mapping[Any, Any], most: float, deadline: Deadline
) -> tuple[Structure, Program]:
    """With the master's own program, whose variables are the structure's own."""
    for name, model in (("master", master), ("subproblem", subproblem)):
        if getattr(model, "ctype", None) is not pyo.Block:
            raise InputError(f"{name}: must be a Pyomo ConcreteModel, not {type(model).__name__}")
    if objective := next(subproblem.component_data_objects(pyo.Objective, active=True), None):
        raise InputError(
            f"subproblem: deactivate {objective.name}. The objective is made from cost, entries and the duals."
        )
    own, block = compile_linear(master, deadline), compile_linear(subproblem, deadline)
    column = {id(variable): index for index, variable in enumerate(block.variables)}
    row = {id(constraint): index for index, constraint in enumerate(own.constraints)}
    if not isinstance(entries, Mapping) or not entries:
        raise InputError("entries: must be a dict from the master's constraints to expressions of the subproblem")
    table = np.zeros((len(row) + 1, len(column) + 1))
    for constraint, expression in (*entries.items(), (None, cost)):
        name = "cost" if constraint is None else f"entries: {getattr(constraint, 'name', constraint)}"
        if constraint is not None and id(constraint) not in row:
            raise InputError(f"{name} is not a single constraint of the master")
        if constraint is not None and _has_two_open_sides(constraint):
            raise InputError(
                f"{name} has variables or Expressions on both sides, so it is unclear to which a column adds. "
                "Move them all to one side."
            )
        try:
            indices, factors, constant = linear_terms(expression, column)
        except (InputError, TypeError, AttributeError, ValueError):
            raise InputError(f"{name}: must be a number, or linear in the subproblem's variables") from None
        table[-1 if constraint is None else row[id(constraint)], [*indices, -1]] = [*factors, constant]

    part = sub_program(block, matrix_of(block), np.arange(len(block.row_lower)), np.arange(len(column)))
    implied = with_implied_bounds(replace(part, integer=np.ones_like(part.integer)))  # only to see which are finite
    if len(endless := np.flatnonzero(np.isinf(implied).any(axis=0) | part.integer & np.isinf(part.upper - part.lower))):
        raise InputError(f"subproblem: {part.variables[endless[0]].name} needs finite bounds")
    part = replace(
        part,
        variables=[*part.variables, Slot(CONSTANT)],
        cost=own.sign * table[-1],
        lower=np.append(part.lower, 1),
        upper=np.append(part.upper, 1),
        integer=np.append(part.integer, True),
        continuous=np.append(part.continuous, False),
    )
    lower, upper = whole_bounds(own.lower, own.upper, own.integer)
    structure = Structure(
        families=[Family("subproblem", part, 0, most, [variable.name for variable in part.variables])],
        cost=np.append(part.cost, own.cost),
        offset=own.offset,
        sign=own.sign,
        lower=np.append(part.lower, lower),
        upper=np.append(part.upper, upper),
        integer=np.append(part.integer, own.integer),
        linking=csr_array(hstack([csr_array(table[:-1]), matrix_of(own)])),
        row_lower=own.row_lower,
        row_upper=own.row_upper,
        row_names=[constraint.name for constraint in own.constraints],
        own_names=[variable.name for variable in own.variables],
    )
    return structure, own


def _has_two_open_sides(constraint: Any) -> bool:
    """Pyomo then takes the difference for the body, and in `a >= b` that is `b - a`."""
    return sum(map(pyo.is_potentially_variable, constraint.expr.args)) > 1
