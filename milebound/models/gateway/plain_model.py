"""A `Program` as a Pyomo model again, without the cases that writers and solver interfaces get wrong."""

import math

import numpy as np

from milebound.models.formulation import Model
from milebound.models.gateway.formulas import evaluate
from milebound.models.gateway.program import FEASIBILITY_TOLERANCE, Program
from milebound.models.lazy_pyomo import pyo
from milebound.runtime.arrays import Floats


def plain_model(program: Program, sign: int = 1) -> Model:
    """Columns are `x[j]` and rows `rows[i]`. It minimises, or with `sign` −1 maximises the negated cost.

    The constant is the cost of the variable `one`, so no solver can leave it out of a value, a bound or a gap.
    """
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    lower, upper = column_bounds(program)
    model = pyo.ConcreteModel(name="milebound")
    model.x = pyo.Var(range(len(lower)))
    model.one = pyo.Var(bounds=(1, 1), initialize=1)
    model.is_one = pyo.Constraint(expr=model.one == 1)
    model.rows = pyo.Constraint(pyo.Any)
    model.crossed = pyo.Constraint(pyo.Any)
    x = list(model.x.values())
    for j, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        if program.integer[j]:
            x[j].domain = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
        if low > high:  # readers refuse crossed bounds, and writers drop a variable that is in no row
            model.crossed[j] = x[j] <= high
        x[j].bounds = (low, high if low <= high else None)
    starts, columns, factors = program.starts.tolist(), program.columns.tolist(), program.coefficients.tolist()
    for i, (low, high) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        terms = [MonomialTermExpression((factors[k], x[columns[k]])) for k in range(starts[i], starts[i + 1])]
        if not terms and i not in program.nonlinear_rows:
            if low > FEASIBILITY_TOLERANCE or high < -FEASIBILITY_TOLERANCE:
                model.rows[i] = model.one <= 0
        elif math.isfinite(low) or math.isfinite(high):
            body = LinearExpression(terms) + evaluate(program.nonlinear_rows.get(i, 0.0), x)
            model.rows[i] = body == low if low == high else (low, body, high)
    costs = [(sign * cost, x[j]) for j, cost in enumerate(program.cost.tolist()) if cost]
    linear = LinearExpression([MonomialTermExpression(term) for term in [*costs, (sign * program.offset, model.one)]])
    sense = pyo.minimize if sign == 1 else pyo.maximize
    model.cost = pyo.Objective(expr=linear + sign * evaluate(program.nonlinear_cost, x), sense=sense)
    return model


def column_bounds(program: Program) -> tuple[Floats, Floats]:
    """Whole numbers for the integer columns, as GLPK demands."""
    return (
        np.where(program.integer, np.ceil(program.lower - FEASIBILITY_TOLERANCE), program.lower) + 0.0,
        np.where(program.integer, np.floor(program.upper + FEASIBILITY_TOLERANCE), program.upper) + 0.0,
    )
